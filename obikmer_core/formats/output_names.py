"""What the name of an output asks for. An ending that names a format or a compression is honoured or refused."""

from __future__ import annotations

import os
from collections.abc import Sequence

from ..errors import UsageError
from ..runtime.files import PathLike
from ..runtime.messages import warn

# Each format, by its name after `--format`, with its endings. Those that no command writes are here to be refused.
FORMAT_ENDINGS = {
    "fasta": "fasta fa fna fas fsa ffn mfa",
    "fastq": "fastq fq",
    "tsv": "tsv tab",
    "csv": "csv",
    "json": "json",
    "gfa": "gfa gfa1",
    "phylip": "phylip phy",
    "newick": "newick nwk nw",
    "bed": "bed",
    "kff": "kff",
    "rtab": "rtab",
    "pyseer": "pyseer",
    "kraken": "kraken",
    "cami": "cami",
    "wide": "wide",
    "genbank": "genbank gb gbk gbff",
    "gff": "gff gff3 gtf",
    "nexus": "nexus nex",
    "excel": "xlsx xls",
    "yaml": "yaml yml",
    "html": "html htm",
    **{
        name: name
        for name in "sam bam ubam cram embl fastg gfa2 2bit vcf jsonl xml parquet h5 npy pdf png svg".split()
    },
}
# These decide what a command works out and which options it takes, so a name alone does not choose them.
_ONLY_BY_FLAG = ("kraken", "cami", "wide")
_COMPRESSION_ENDINGS = {
    "gzip": "gz gzip",
    "bgzf": "bgz bgzf",
    "zstd": "zst zstd",
    "bzip2": "bz2 bzip2",
    "xz": "xz",
}
_REFUSED_PACKINGS = "zip 7z rar tar tgz tbz2 txz lz4 lz lzma lzo br sz".split()

_FORMATS = {ending: name for name, endings in FORMAT_ENDINGS.items() for ending in endings.split()}
_COMPRESSIONS = {ending: name for name, endings in _COMPRESSION_ENDINGS.items() for ending in endings.split()}


def _endings(path: PathLike | None) -> list[str]:
    """The last first, and then empty ones."""
    endings = os.path.basename(path or "").split(".")[1:]
    return [*(ending if ending == "Z" else ending.lower() for ending in reversed(endings)), "", ""]


def compression_named(path: PathLike | None) -> str | None:
    last, inner, *_ = _endings(path)
    refused = (*_REFUSED_PACKINGS, "Z")
    if last in refused or (last in _COMPRESSIONS and (inner in refused or inner in _COMPRESSIONS)):
        ending = last if last in refused else f"{inner}.{last}"
        remedy = "end the name with one of .gz, .bgz, .zst, .bz2 and .xz, or with none"
        raise UsageError(f"cannot be packed as .{ending}", path=path, remedy=remedy)
    return _COMPRESSIONS.get(last)


def format_named(path: PathLike | None) -> str | None:
    last, inner, *_ = _endings(path)
    return _FORMATS.get(inner if compression_named(path) else last)


def choose_format(path: PathLike | None, offered: Sequence[str], asked: str | None = None) -> str:
    """The format in which to write `path`: the one `asked` for by a flag, or named, or the first `offered`."""
    named = format_named(path)
    if asked is None and named is None:  # as in `x.kraken.txt`
        endings = [ending for ending in _endings(path) if ending not in _COMPRESSIONS]
        named = endings[1] if endings[1] in offered else None
    if named in _ONLY_BY_FLAG and named in offered and named != asked:
        remedy = f"give --format {named}, or choose another ending"
        raise UsageError(
            f"its name says {named}, but it would be {asked or offered[0]}", path=path, remedy=remedy
        )
    if named is not None and named not in offered and (asked is None or named in _ONLY_BY_FLAG):
        endings = [
            f".{FORMAT_ENDINGS[name].split()[0]}"
            for name in dict.fromkeys(offered)
            if name in FORMAT_ENDINGS and name not in _ONLY_BY_FLAG
        ]
        remedy = f"end the name with {' or '.join(endings or ['.txt'])}"
        raise UsageError(f"its name says {named}, which this output cannot be", path=path, remedy=remedy)
    if asked is not None and named not in (None, asked):
        warn(f"{os.fspath(path or '')}: written as {asked}, as asked, although its name says {named}")
    return asked or named or offered[0]


def choose_delimiter(path: PathLike | None, default: str) -> str:
    """Of a table that is written as `default`, `csv` or `tsv`, unless its name says the other."""
    return "\t" if choose_format(path, (default, "csv", "tsv")) == "tsv" else ","


def table_delimiter(path: PathLike | None, asked: str | None) -> str:
    """Of a table that is TSV by default. `--format wide` asks for a shape, and leaves the delimiter to the name."""
    if asked == "wide":
        return "\t" if format_named(path) == "wide" else choose_delimiter(path, "tsv")
    return "," if choose_format(path, ("tsv", "csv", "wide"), asked) == "csv" else "\t"
