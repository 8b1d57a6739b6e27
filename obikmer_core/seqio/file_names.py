"""What the name of an input file says about it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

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
# Few commands need the patterns that are left as text, and compiling them all takes milliseconds.
_NCBI_NAME = (
    r"(?:(?P<assembly>.+?)_)??(?:(?P<part>(?:cds|rna|pseudo)_from_genomic|pseudo_without_product|rna|cds)\.(?:fna|gbff)"
    rf"|genomic\.(?P<format>fna|gbff|gff)){_COMPRESSION}"
)
_NCBI_RANKS = {"fna": 0, "gbff": 1, "gff": 2, None: 3}  # the lowest is the one to read
_NCBI_CHROMOSOME = rf"chr\w+\.fna{_COMPRESSION}"
READS_NAME = re.compile(rf"(?i)\.(?:fastq|fq){_COMPRESSION}")
# The marks of mates in a bare name, from the plainest: `R1` or `read1`, `fwd`, and a number alone.
_WORD_START, _WORD_END = r"(?:^|[._-])", r"(?![^._-])"
_RANKS = {"f": 1, "fwd": 1, "forward": 1, "left": 1, "r": 2, "rev": 2, "reverse": 2, "right": 2}
_MATE_MARKS = (
    rf"(?:(?i:{_WORD_START}(?:r|pair|mate|end)|[._-]?reads?)|(?<![A-Z])R)(\d{{1,9}})P?{_WORD_END}",
    rf"(?i){_WORD_START}({'|'.join(_RANKS)}){_WORD_END}",
    rf"{_WORD_START}(\d{{1,9}})P?{_WORD_END}",
)
_TRIM_GALORE = r"_val_[12]\Z"
_UNPAIRED = (
    rf"[._-](?:R?[12]?U|(?i:unpaired(?:_[12])?|singles?|singletons?|orphans?|merged|collapsed)){_WORD_END}"
)
_OF_PAIR = rf"_00\d\Z|[._-](?i:paired|p){_WORD_END}"  # what may follow the mark
_ILLUMINA_LANE = r"[._-]L\d{3}\Z"
_SINGLE_LANE = rf"(.+)_L\d{{3}}_R1_\d{{3}}\.(?:fastq|fq){_COMPRESSION}"
_LANE = rf"(?i)[._-](?:l|(?:lane|part|chunk)[._-]?)\d+{_WORD_END}"
_RUN = rf"(?i){_WORD_START}(?:l|lane|run)[._-]?\d+{_WORD_END}"


def bare_name(path: Path) -> str:
    """The file's name less its format and compression endings."""
    return _ANY_ENDING.sub("", path.name, count=1)


def ncbi_renderings(paths: Sequence[Path]) -> dict[Path, Path]:
    """The files that only repeat an assembly, or a part of it, each with the file that holds that assembly."""
    named = [(path, name) for path in paths if (name := re.fullmatch(_NCBI_NAME, path.name))]
    best: dict[tuple[Path, str | None], tuple[int, Path]] = {
        (path.parent, None): (0, path) for path in paths if re.fullmatch(_NCBI_CHROMOSOME, path.name)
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


class MateMark(NamedTuple):
    """What in a file's name may say which mate it holds."""

    rank: int  # 1 for the first
    before: str
    after: str
    is_plain: bool  # or else it is a number alone

    @property
    def template(self) -> tuple[str, str, bool]:
        """What the names of mates share."""
        return self[1:]


def _mark_in(name: str) -> MateMark | None:
    name = re.sub(_TRIM_GALORE, "", name)
    for pattern in _MATE_MARKS:
        if found := list(re.finditer(pattern, name)):
            mark = found[-1]
            rank = int(mark[1]) if mark[1].isdecimal() else _RANKS[mark[1].lower()]
            return MateMark(rank, name[: mark.start()], name[mark.end() :], pattern is not _MATE_MARKS[-1])
    return None


def mate_mark(path: Path) -> MateMark | None:
    return _mark_in(bare_name(path))


def _without_mark(mark: MateMark) -> str:
    return (re.sub(_ILLUMINA_LANE, "", mark.before) + re.sub(_OF_PAIR, "", mark.after)).strip("._-")


def name_of_pair(first: Path, second: Path) -> str:
    """`gut_1` and `gut_L001_R1_001` give `gut`. Names that share nothing give the first."""
    mark = mate_mark(first)
    other = mate_mark(second)
    is_marked = mark and (mark.template == other.template if other else mark.rank == 1 and not mark.after)
    return (mark and is_marked and _without_mark(mark)) or bare_name(first)


def name_of_orphans(path: Path) -> str | None:
    """`gut_1U` and `gut_R2_unpaired` give `gut`."""
    name, n_found = re.subn(_UNPAIRED, "", bare_name(path))
    mark = _mark_in(name)
    if mark and mark.is_plain:
        name = _without_mark(mark)
    return name if n_found else None


def name_of_single_lane(path: Path) -> str | None:
    """Of a file of single reads that is named as Illumina names a lane."""
    named = re.fullmatch(_SINGLE_LANE, path.name)
    return named[1] if named else None


def without_lane(name: str) -> str:
    """`gut_L2` and `gut_lane2` give `gut`."""
    return re.sub(_LANE, "", name)


def without_run(name: str) -> str:
    """Likewise, and `gut_run2` too."""
    return re.sub(_RUN, "", without_lane(name))
