"""All that is known of an index before its partitions are written."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..params import Params
from .manifest import Genome, Origin, Spectrum


class Column(NamedTuple):
    """A genome, with what an index keeps of it beside its k-mers."""

    genome: Genome  # its figures are counted when the index is finished
    origin: Origin
    spectrum: Spectrum | None = None  # None leaves it to the partitions, as they are written


class Description(NamedTuple):
    params: Params
    columns: list[Column]  # in the user's order
    seating: list[int]  # the genome at each seat of a row

    @property
    def lacks_spectra(self) -> bool:
        return any(column.spectrum is None for column in self.columns)

    def after_filter(self, options: str) -> Description:
        return self._replace(
            columns=[each._replace(origin=each.origin.after_filter(options)) for each in self.columns]
        )

    @classmethod
    def side_by_side(
        cls, params: Params, parts: Iterable[Description], genomes: Sequence[Genome]
    ) -> Description:
        """Of a merge, in which each part is seated after the last. `genomes` have the new labels and metadata."""
        columns: list[Column] = []
        seating: list[int] = []
        for part in parts:
            seating += [len(columns) + genome for genome in part.seating]
            columns += part.columns
        renamed = [column._replace(genome=genome) for column, genome in zip(columns, genomes, strict=True)]
        return cls(params, renamed, seating)
