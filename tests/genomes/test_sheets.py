"""Sample sheets, metadata sheets and YAML."""

import os
import subprocess
import sys

import pytest
from fuzz import driver, fuzz_sheets

from obikmer_core.errors import ObikmerError
from obikmer_core.formats.table import format_row
from obikmer_core.formats.yaml_file import MAX_YAML_BYTES, load_yaml
from obikmer_core.genomes import samples
from obikmer_core.genomes.samples import Sample
from obikmer_core.genomes.sheets import read_metadata_sheet, read_sample_sheet
from obikmer_core.seqio.reads import Reads

LABELS = ["007", "NA", "GCF_1.1", "a b", "é/x", "{x}", "$(x)"]
SHEET = "label,path,Species\n" + "".join(f"{label},my reads.fa,{label}\n" for label in LABELS)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
SAVED = {
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "header case": lambda text: text.replace("label,path", "SAMPLE,File"),
    "commented header": lambda text: "# " + text + "# the end\n",
    "empty rows and columns": lambda text: "\n" + text.replace("\n", ",,\n,,,,\n\n"),
    "title line": lambda text: 'Sample\n"My genomes, 2024;,,\n' + text,
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "spaces": lambda text: text.replace(",", " ,\xa0 ").replace("\n", " \n"),
    "quotes": lambda text: '"' + text.strip().replace(",", '", "').replace("\n", '"\n"') + '"',
}


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="sheet.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    for name in ("my reads.fa", "a.fa", "b.fa"):
        write_file(f">{name}\nACGT\n", name)
    return write_file


def expected_genomes(folder):
    return [Sample(label, Reads.of_files([folder / "my reads.fa"]), {"Species": label}) for label in LABELS]


@pytest.mark.parametrize("saved", SAVED)
def test_every_layout_gives_the_same_genomes(write, tmp_path, saved):
    assert read_sample_sheet(write(SAVED[saved](SHEET))) == expected_genomes(tmp_path)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(write, tmp_path, capsys, encoding):
    assert read_sample_sheet(write(SHEET.encode(encoding))) == expected_genomes(tmp_path)
    assert ("line 6: read as Windows-1252" in capsys.readouterr().err) == (encoding == "cp1252")
    assert load_yaml(write("a: é\r\nb: c\r\n".encode(encoding))) == {"a": "é", "b": "c"}


def test_a_small_utf8_sheet_that_is_valid_windows_1252_too(write):
    found = read_metadata_sheet(write("label,x\ns0,β\ns1,ñ\ns2,α\n"))
    assert [meta["x"] for meta in found.values()] == ["β", "ñ", "α"]


def test_rows_pool_their_files(write, tmp_path):
    write(">a\nAC\n", "folder/c.fa")
    sheet = "genome,fq1,fq2,Min abundance,max_abundance,x,y\n"
    sheet += "z,a.fa,b.fa,2.0,,1,\nq,a.fa\nz,folder,,2,1E+03,,'=2\n"
    pooled = [tmp_path / name for name in ("a.fa", "b.fa", "folder/c.fa")]
    assert read_sample_sheet(write(sheet)) == [
        Sample("z", Reads([tuple(pooled[:2]), tuple(pooled[2:])]), {"x": "1", "y": "=2"}, 2, 1000),
        Sample("q", Reads.of_files(pooled[:1]), {}),
    ]


def test_rows_that_may_be_mistakes_give_warnings(write, tmp_path, capsys):
    found = read_sample_sheet(write("label,path\na,a.fa\na,./a.fa\n#b,b.fa\n"))
    assert [(genome.label, len(genome.reads.paths)) for genome in found] == [("a", 1), ("#b", 1)]
    warnings = capsys.readouterr().err
    assert "it counts once" in warnings and "row 4: read as a sample" in warnings


def test_row_numbers_and_a_second_label_column(write, tmp_path):
    found = read_sample_sheet(write('"",sample,label,path\n1,"Big" one,a,a.fa\n'))
    assert found == [Sample("a", Reads.of_files([tmp_path / "a.fa"]), {"sample": '"Big" one'})]


def test_paths_are_absolute_and_links_stay(write, tmp_path, monkeypatch):
    write("label,path\na,missing.fa\n", "real/sheet.csv")
    (tmp_path / "link").symlink_to("real")
    monkeypatch.chdir(tmp_path)
    assert read_sample_sheet("link/sheet.csv", check_files=False)[0].reads.paths == [
        tmp_path / "link/missing.fa"
    ]


def test_accented_paths_in_an_ascii_locale(write):
    write(">a\nAC\n", "é.fa")
    code = "import sys, obikmer_core.genomes.sheets as s; print(ascii(s.read_sample_sheet(sys.argv[1])[0].label))"
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", code, write("label,path\né,é.fa\n")]
    assert subprocess.run(command, env=environment, capture_output=True).stdout == b"'\\xe9'\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("label,path\n", "no samples"),
        ("name,place\na,a.fa\n", "no header with a `path`"),
        ("label,path,PATH\na,a.fa,b.fa\n", "row 1: the column 'PATH' occurs twice"),
        ("label,path\n\n,a.fa\n", "row 3: the label is empty"),
        ("title\nlabel,path\na,\n", "row 3: 'a' has no path"),
        ("label,path\na,c.fa\n", r"row 2: .*c\.fa: No such file.*relative to the sheet"),
        ("label,path\na,data\\a.fa\n", "write paths with /"),
        ("label,path,x\na,a.fa,b, c\n", "row 2: 'c' is in a column without a heading"),
        ('label,path,x\na,a.fa,"b\nb,b.fa,c\n', "row 2: a cell opens a quote"),
        ("label,path,x\na,a.fa,1\na,b.fa,2\n", "rows 2 and 3: 'a' has x '1' and '2'"),
        ("label,path,min_abundance\na,a.fa,1\na,b.fa,2\n", "rows 2 and 3: 'a' has min_abundance"),
        ("label,path,min_abundance\na,a.fa,1.000\n", "row 2: min_abundance is '1.000'"),
        ("label,path,min_abundance\na,a.fa,0\n", "row 2: min_abundance is '0'"),
        ("label,path,min_abundance,max_abundance\na,a.fa,3,2\n", "row 2: .* above max_abundance"),
        ("label,path\n" + "," * 100_000, "more columns than the limit"),
        (b"PK\x03\x04\0", r"Excel workbook \(.xlsx\)"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"Excel workbook \(.xls\)"),
        (b"label,path\n\xc3\xa9,a.fa\n\xe9,b.fa\n", "line 3: is not valid UTF-8"),
        (b"label,path\n\x81,a.fa\n", "line 2: is neither UTF-8 nor Windows-1252"),
        (b"label,path\na,a\0.fa\n", "line 2: holds binary data"),
    ],
    ids=lambda value: repr(value[:40]),
)
def test_bad_sheets(write, content, message):
    with pytest.raises(ObikmerError, match=message) as raised:
        read_sample_sheet(write(content))
    assert raised.value.path.endswith("sheet.csv") and raised.value.remedy


def test_the_genome_limit(write, monkeypatch):
    monkeypatch.setattr(samples, "MAX_GENOMES", 3)
    with pytest.raises(ObikmerError, match="more genomes than the limit"):
        read_sample_sheet(write(SHEET))


def test_metadata_sheets_ignore_paths_and_limits(write):
    sheet = write("Sample;path;min_abundance;x;X\na;nowhere;many;1\nb;;;;2\n")
    assert read_metadata_sheet(sheet) == {"a": {"x": "1", "X": None}, "b": {"x": None, "X": "2"}}


@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_what_we_write_reads_back(write, delimiter):
    texts = [*LABELS, " a ", "a\nb", "a\r\nb", 'a"b', "a,b;c\td", "=1+1", "-", "'x", "''", "#x", "label"]
    rows = [["label", *texts[:-1]], *([text, *[text] * (len(texts) - 1)] for text in texts)]
    sheet = write("".join(format_row(row, delimiter) for row in rows))
    assert read_metadata_sheet(sheet) == {text: dict.fromkeys(texts[:-1], text) for text in texts}
    assert read_metadata_sheet(write("label\ngenome;x\n")) == {"genome;x": {}}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# nothing\n", None),
        ("a: [007, NA, no, 1e3, 1.10, 2024-01-01]", {"a": ["007", "NA", "no", "1e3", "1.10", "2024-01-01"]}),
        ("007: ~\nnull:\non: 'null'\nx: ''", {"007": None, "null": None, "on": "null", "x": ""}),
        (
            "---\na: &a {x: 1, y: 2}\nb: {y: 3, <<: *a}\n---\n",
            {"a": {"x": "1", "y": "2"}, "b": {"x": "1", "y": "3"}},
        ),
    ],
)
def test_yaml_scalars_stay_text(write, text, expected):
    assert load_yaml(write(text)) == expected


def doubling_aliases(first):
    return f"a0: &a0 {first}\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\n'a': 3\n", "line 3: the key 'a' is already on line 1"),
        ("a:\n\tb: 1\n", "line 2: .*indent with spaces"),
        ("a: 1\noutgroup: [*]\n", "line 2: .*put quotes around"),
        ("a: 1\n---\nb: 2\n", "line 3: a second document"),
        ("a: !!python/name:os.getcwd\n", "line 1: the tag"),
        ("a: {{x}}\n", "line 1: a key must be text"),
        ("a: &a [*a]\n", "no complete anchor"),
        ("a: 1\nb: \x1a\n", "line 2: holds the control character"),
        ("[" * 100 + "]" * 100, "nested deeper than the limit"),
        ("[" * 1_000_000, "nested deeper|nesting depth"),
        ("- &a " + "[" * 40 + "]" * 40 + "\n- " + "[" * 40 + "*a" + "]" * 40, "line 2: nested deeper"),
        (doubling_aliases("x"), "with aliases expanded"),
        (doubling_aliases("x" * 100_000), "with aliases expanded"),
        ("#" * (MAX_YAML_BYTES + 1), "larger than the limit"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_bad_yaml(write, text, message):
    with pytest.raises(ObikmerError, match=message):
        load_yaml(write(text))


def test_a_short_fuzzing_run(tmp_path):
    assert len(driver.run(fuzz_sheets.check, 0, range(500), tmp_path)) == 5
