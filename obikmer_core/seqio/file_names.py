"""What the name of an input file says about it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

_COMPRESSION = r"(?:\.(?:gz|gzip|bgz|bgzf|bz2|bzip2|xz|zst|zstd)){0,4}\Z"
_PLAIN_FORMATS = r"fasta|fas|fa|fna|ffn|frn|fsa|fst|mfa|fastq|fq|genbank|gbff|gbk|gbf|gb|sam|u?bam|cram"
_SIDE_FORMATS = r"embl|emb|gff3?|gfa[12]?"  # which often lie beside the same genome in a plain format

SEQUENCE_NAME = re.compile(rf"(?i)\.(?:{_PLAIN_FORMATS}|{_SIDE_FORMATS}){_COMPRESSION}")
PLAIN_NAME = re.compile(rf"(?i)\.(?:{_PLAIN_FORMATS}){_COMPRESSION}")  # such a file must hold sequences
KFF_NAME = re.compile(rf"(?i)\.kff{_COMPRESSION}")
PROTEIN_NAME = re.compile(rf"(?i)\.(?:faa|pep|gpff|gp){_COMPRESSION}")
NO_LETTERS_NAME = re.compile(rf"(?i)\.(?:qual|dict){_COMPRESSION}")
UNREADABLE_NAME = re.compile(  # of sequences, if the content is not recognised
    rf"(?i)\.(?:(?:{_PLAIN_FORMATS})\.(?:lzma|br|ora|gpg|spring|dsrc)|embl|gfa|fast5|[bs]low5|agc|naf|phy|aln){_COMPRESSION}"
)
_ANY_ENDING = re.compile(
    rf"(?i)(?<=.)(?:\.(?:{_PLAIN_FORMATS}|{_SIDE_FORMATS}|faa|seq|txt|kff))?{_COMPRESSION}"
)

# NCBI names its files `ASSEMBLY_KIND.FORMAT`, and in a package of its Datasets often leaves the assembly out.
_NCBI_NAME = re.compile(
    r"(?:(?P<assembly>.+?)_)??(?:(?P<part>(?:cds|rna|pseudo)_from_genomic|pseudo_without_product|rna|cds)\.(?:fna|gbff)"
    rf"|genomic\.(?P<format>fna|gbff|gff)){_COMPRESSION}"
)
_NCBI_RANKS = {"fna": 0, "gbff": 1, "gff": 2, None: 3}  # the lowest is the one to read
_NCBI_CHROMOSOME = re.compile(rf"chr\w+\.fna{_COMPRESSION}")
# `R1` as a word of a file's name, or `_1` before the ending of FASTQ.
_FIRST_IN_NAME = re.compile(r"(?i)(?:(?<=(?<![a-z0-9])r)|(?<=read))1(?![0-9])|(?<=[._])1(?=\.f(?:ast)?q)")
_NUMBERED_READS = re.compile(rf"(?i)(.*[._])(\d{{1,9}})\.(?:fastq|fq|u?bam){_COMPRESSION}")
_FIRST_MATE = re.compile(r"(.+?)(?:[._-]L\d{3})?[._-](?:R|read)?1(?:_001)?", re.IGNORECASE)
_LANE = re.compile(r"(?i)(?:^|[._-])(?:l|lane|run|part|chunk)[._-]?\d+(?![a-z0-9])")


def bare_name(path: Path) -> str:
    """The file's name less its format and compression endings."""
    return _ANY_ENDING.sub("", path.name, count=1)


def ncbi_renderings(paths: Sequence[Path]) -> dict[Path, Path]:
    """The files that only repeat an assembly, or a part of it, each with the file that holds that assembly."""
    named = [(path, name) for path in paths if (name := _NCBI_NAME.fullmatch(path.name))]
    best: dict[tuple[Path, str | None], tuple[int, Path]] = {
        (path.parent, None): (0, path) for path in paths if _NCBI_CHROMOSOME.fullmatch(path.name)
    }
    for path, name in named:
        candidate = _NCBI_RANKS[name["format"]], path
        for key in ((path.parent, name["assembly"]), (path.parent, None)) if name["format"] else ():
            best[key] = min(best.get(key, candidate), candidate)
    renderings = {}
    for path, name in named:
        rank, whole = best.get((path.parent, name["assembly"]), (len(_NCBI_RANKS), path))
        if rank < _NCBI_RANKS[name["format"]]:
            renderings[path] = whole
    return renderings


def numbered_series(paths: Sequence[Path]) -> list[list[Path]]:
    """Files of reads that differ only by a last number, as a sequencer's chunks do, unless they are just 1 and 2."""
    by_stem: dict[tuple[Path, str], dict[int, Path]] = {}
    for path in paths:
        if numbered := _NUMBERED_READS.fullmatch(path.name):
            by_stem.setdefault((path.parent, numbered[1]), {})[int(numbered[2])] = path
    return [list(files.values()) for files in by_stem.values() if len(files) > 1 and set(files) != {1, 2}]


def named_as_mates(paths: Sequence[Path]) -> tuple[Path, Path] | None:
    """Two of the files, if their names differ only as R1 and R2 do. A longer series is no pair."""
    in_series = {path for series in numbered_series(paths) for path in series}
    paths = [path for path in paths if path not in in_series]
    by_name = {path.name: path for path in paths}
    for path in paths:
        for digit in _FIRST_IN_NAME.finditer(path.name):
            if mate := by_name.get(f"{path.name[: digit.start()]}2{path.name[digit.end() :]}"):
                return path, mate
    return None


def name_of_pair(first: str) -> str:
    """From the bare name of the first mates' file: `gut_1` and `gut_L001_R1_001` give `gut`."""
    marked = _FIRST_MATE.fullmatch(first)
    return marked[1] if marked else first


def without_lane(name: str) -> str:
    """A sample's name less any number of a lane or a run: `gut_run2` gives `gut`."""
    return _LANE.sub("", name)
