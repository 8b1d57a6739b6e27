"""Sheets that we wrote must read back the same; damaged sheets and configs must not crash the readers."""

import contextlib
import csv
import io
import re

if __package__:
    from . import driver
else:
    import driver

import yaml

from obikmer_core.errors import ObikmerError
from obikmer_core.formats.table import format_row
from obikmer_core.formats.yaml_file import load_yaml
from obikmer_core.genomes.sheets import read_metadata_sheet, read_sample_sheet

PIECES = [*"\"',;\t\n\r =+-@#é😀\xa0\x1c\u2028\\", "\r\n", "a", "007", "NA", "{x}", "$(x)", "genome"]
TOKENS = [bytes([byte]) for byte in b'",;\t\n\r #\0\x81\xe9:-[]{}&*!|?%'] + [
    b"\xff\xfe",
    b"<<: ",
    b"&a ",
    b"*a",
    b"---",
]
SAMPLE_SHEET = b'label,path,min_abundance,species\na,a.fa,2,"x, y"\na,b.fa,,\nb,c.fa,3,z\n'
CONFIG = (
    b'samples: "a.tsv"\nindex: &a {k: 31, x: [1, ~]}\nq:\n  <<: *a\n  files:\n  - r.fq\n  t: |\n    text\n'
)


def random_text(rng):
    return "".join(rng.choices(PIECES, k=rng.randint(0, 4)))


def check_round_trip(rng, folder):
    keys = [key for key in dict.fromkeys(random_text(rng) for _ in range(rng.randrange(4))) if key]
    table = {
        label: {key: random_text(rng) or None for key in keys}
        for label in (random_text(rng) for _ in range(rng.randrange(5)))
        if label.strip()
    }
    delimiter, path = rng.choice([(",", folder / "sheet.csv"), ("\t", folder / "sheet.tsv")])
    rows = [
        ["label", *keys],
        *([label, *(value or "" for value in meta.values())] for label, meta in table.items()),
    ]
    text = "".join(format_row(row, delimiter) for row in rows)
    assert len(list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))) == len(rows)
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    assert read_metadata_sheet(path) == table, text
    return "round trip"


def same_but_for_nulls(ours, theirs):
    if isinstance(ours, dict):
        return "<<" in theirs or (
            list(ours) == list(theirs) and same_but_for_nulls(*(list(x.values()) for x in (ours, theirs)))
        )
    if isinstance(ours, list):
        return all(same_but_for_nulls(*pair) for pair in zip(ours, theirs, strict=True))
    return ours is None or ours == theirs


def check(rng, folder):
    if rng.random() < 0.4:
        return check_round_trip(rng, folder)
    path = folder / "input"
    kind, sound = rng.choice([("sheet", SAMPLE_SHEET), ("config", CONFIG)])
    path.write_bytes(data := driver.mutate(rng, sound, TOKENS))
    try:
        with contextlib.redirect_stderr(io.StringIO()):
            found = load_yaml(path) if kind == "config" else read_sample_sheet(path, check_files=False)
    except ObikmerError as error:
        assert error.path and error.remedy, error
        return f"{kind} refused"
    if kind == "sheet":
        assert all(genome.label and genome.reads.paths for genome in found), data
    elif data.isascii() and not re.search(rb"(?s)\0|---|&.*&", data):
        # PyYAML refuses UTF-16 without a mark, an empty second document and a reused anchor.
        assert same_but_for_nulls(found, yaml.load(data, getattr(yaml, "CBaseLoader", yaml.BaseLoader))), data
    return f"{kind} read"


if __name__ == "__main__":
    driver.main(check)
