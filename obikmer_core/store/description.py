"""All that is known of an index before its partitions are written."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..params import Params
from .manifest import Genome, InputFacts, Spectrum


class GenomeEntry(NamedTuple):
    """A genome, with what an index keeps of it beside its k-mers."""

    genome: Genome  # its figures are counted when the index is finished
    input_facts: InputFacts
    spectrum: Spectrum | None = None  # None leaves it to the partitions, as they are written


class Description(NamedTuple):
    params: Params
    entries: list[GenomeEntry]  # in the user's order
    column_order: list[int]  # the genome at each column of a row

    @property
    def lacks_spectra(self) -> bool:
        return any(entry.spectrum is None for entry in self.entries)

    def after_filter(self, options: str) -> Description:
        return self._replace(
            entries=[
                each._replace(input_facts=each.input_facts.after_filter(options)) for each in self.entries
            ]
        )

    @classmethod
    def side_by_side(
        cls, params: Params, parts: Iterable[Description], genomes: Sequence[Genome]
    ) -> Description:
        """Of a merge, in which each part is ordered after the last. `genomes` have the new labels and metadata."""
        entries: list[GenomeEntry] = []
        column_order: list[int] = []
        for part in parts:
            column_order += [len(entries) + genome for genome in part.column_order]
            entries += part.entries
        renamed = [entry._replace(genome=genome) for entry, genome in zip(entries, genomes, strict=True)]
        return cls(params, renamed, column_order)
