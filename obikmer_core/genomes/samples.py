"""A sample: the reads or the assembly that one label stands for. It becomes a genome, or gets a profile."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import ObikmerError, UsageError
from ..formats.streams import is_stdin
from ..params import MAX_GENOMES, Abundance
from ..runtime.files import PathLike
from ..seqio.file_names import bare_name, name_of_pair
from ..seqio.mate_files import Lane, libraries_among
from ..seqio.reads import Reads
from ..store.manifest import ASSEMBLY, READS
from .metadata import as_unicode

IS_ASSEMBLY: dict[str | None, bool] = {ASSEMBLY: True, READS: False}  # by kind


class Sample(NamedTuple):
    label: str
    reads: Reads
    meta: dict[str, str]
    min_abundance: int | None = None  # None is left to the options
    max_abundance: int | None = None

    @classmethod
    def of(cls, label: str, reads: Reads, meta: dict[str, str], *limits: int | None) -> Sample:
        """The metadata `kind` says what its files hold."""
        is_assembly = IS_ASSEMBLY.get(meta.get("kind"), reads.is_assembly)
        return cls(label, reads._replace(is_assembly=is_assembly), meta, *limits)

    def limits(self, minimum: int | None, maximum: int | None) -> Abundance:
        """Its own, from the sheet, or else these options'."""
        try:
            return Abundance.of(self.min_abundance or minimum, self.max_abundance or maximum)
        except UsageError as error:
            raise UsageError(error.cause, place=f"genome {self.label!r}", remedy=error.remedy) from None


def label_of(path: Path, mate: Path | None = None) -> str:
    """The file's name less its format and compression endings, or the name that two files of mates share.

    NCBI's `genomic.gbff` takes its folder's.
    """
    name = "stdin" if is_stdin(path) else name_of_pair(path, mate) if mate else bare_name(path)
    if name == "genomic":
        name = path.absolute().parent.name or name
    return _as_label(name, path)


def libraries_in(paths: Sequence[Path], how: Reads) -> list[tuple[str, list[Lane]]]:
    """Each with its label: a file, or two of mates with their other lanes and their single reads."""
    if how.is_raw or how.is_interleaved or len(paths) == 1:
        return [(label_of(path), [(path,)]) for path in paths]
    return [
        (_as_label(name, lanes[0][0]) if name else label_of(lanes[0][0]), lanes)
        for name, lanes in libraries_among(paths, how.reference)
    ]


def _as_label(name: str, path: Path) -> str:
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
