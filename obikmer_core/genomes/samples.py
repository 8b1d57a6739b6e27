"""A sample: the reads or the assembly that one label stands for. It becomes a genome, or gets a profile."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ..errors import ObikmerError, UsageError
from ..formats.streams import is_stdin
from ..params import MAX_GENOMES, Abundance
from ..runtime.files import PathLike
from ..seqio.file_names import bare_name
from ..seqio.reads import Reads
from .columns import as_unicode


class Sample(NamedTuple):
    label: str
    reads: Reads
    meta: dict[str, str]
    min_abundance: int | None = None  # None is left to the options
    max_abundance: int | None = None

    def limits(self, minimum: int | None, maximum: int | None) -> Abundance:
        """Its own, from the sheet, or else these options'."""
        try:
            return Abundance.of(self.min_abundance or minimum, self.max_abundance or maximum)
        except UsageError as error:
            raise UsageError(error.cause, place=f"genome {self.label!r}", remedy=error.remedy) from None


def label_of(path: Path) -> str:
    """The file's name less its format and compression endings. NCBI's `genomic.gbff` takes its folder's."""
    name = "stdin" if is_stdin(path) else bare_name(path)
    if name == "genomic":
        name = path.absolute().parent.name or name
    if (label := as_unicode(name)) is None:
        remedy = "rename it, or give --label"
        raise ObikmerError("the name is not UTF-8, so it cannot be a label", path=path, remedy=remedy)
    return label


def check_genome_count(count: int, path: PathLike | None = None) -> None:
    if count > MAX_GENOMES:
        raise ObikmerError(
            f"more genomes than the limit of {MAX_GENOMES:,}",
            path=path,
            remedy="pool them, or build several indexes",
        )


def check_counting(per_record: bool, dedup: bool, use_counts: bool) -> None:
    if use_counts and dedup:
        raise UsageError(
            "--use-counts counts the copies of a read, and --dedup leaves them out", remedy="drop one"
        )
    if use_counts and per_record:
        raise UsageError(
            "--use-counts is for read sets, and --per-record makes each read a genome", remedy="drop one"
        )
    if per_record and dedup:
        raise UsageError(
            "--dedup is for read sets, and --per-record makes each read a genome", remedy="drop one"
        )
