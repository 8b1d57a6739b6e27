"""A sample: the reads or the assembly that one label stands for. It becomes a genome, or gets a profile."""

from __future__ import annotations

from typing import NamedTuple

from ..errors import ObikmerError, UsageError
from ..params import MAX_GENOMES, Abundance
from ..runtime.files import PathLike
from ..seqio.reads import Reads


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


def check_genome_count(count: int, path: PathLike | None = None) -> None:
    if count > MAX_GENOMES:
        raise ObikmerError(
            f"more genomes than the limit of {MAX_GENOMES:,}",
            path=path,
            remedy="pool them, or build several indexes",
        )


def check_counting(per_record: bool, dedup: bool) -> None:
    if per_record and dedup:
        raise UsageError(
            "--dedup is for read sets, and --per-record makes each read a genome", remedy="drop one"
        )
