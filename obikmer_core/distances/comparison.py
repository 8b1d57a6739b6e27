"""Which genomes are compared: an index's, or some of them, and perhaps new ones that it does not hold."""

from __future__ import annotations

import functools
from collections.abc import Sequence

from ..genomes.earlier_filters import tell_of_filters
from ..genomes.genome_stats import GenomeStats, read_genome_stats, spectrum_of_molecules
from ..jit import I64
from ..kernels.rows.run_length import Rows
from ..partition.assembly import row_weights
from ..partition.column_order import ColumnOrder, selecting
from ..partition.row_tables import decode_rows
from ..store.manifest import Spectrum
from ..store.source import Source


class Comparison:
    """Its genomes are the `chosen` ones of `source`, by default all, and then those of `added`."""

    def __init__(
        self, source: Source, chosen: Sequence[int] | None = None, added: Source | None = None
    ) -> None:
        tell_of_filters(source, "the distances are not those of the genomes")
        self.name = source.name
        self.params = source.params
        self._sources = [source] if added is None else [source, added]
        n_indexed = len(source.genomes)
        everyone = [genome for each in self._sources for genome in each.genomes]
        self._kept = [*(range(n_indexed) if chosen is None else chosen), *range(n_indexed, len(everyone))]
        self.genomes = [everyone[number] for number in self._kept]
        self.labels = [genome.label for genome in self.genomes]
        self.n_added = len(everyone) - n_indexed
        later_columns = [n_indexed + genome for genome in added.manifest.column_order] if added else []
        self.column_order = ColumnOrder.of([*source.manifest.column_order, *later_columns])
        self._n_columns = len(everyone)
        self._rewrite = None
        if len(self._kept) < len(everyone):
            self.column_order, self._rewrite = selecting(
                [[number] for number in self._kept], self.column_order, None
            )

    @property
    def columns(self) -> slice:
        """Of the matrix that is asked for: the genomes of the index."""
        return slice(len(self.genomes) - self.n_added)

    @property
    def lines(self) -> slice:
        """The new genomes, if there are any."""
        return slice(self.columns.stop, None) if self.n_added else self.columns

    @functools.cached_property
    def genome_stats(self) -> list[GenomeStats]:
        genome_stats = [
            each for source in self._sources for each in read_genome_stats(source.path, source.manifest)
        ]
        return [genome_stats[number] for number in self._kept]

    def spectra(self) -> list[Spectrum]:
        """Of molecules, and not of reads."""
        facts = [
            each
            for source in self._sources
            for each in zip(source.manifest.all_input_facts, source.spectra(), strict=True)
        ]
        return [spectrum_of_molecules(*facts[number]) for number in self._kept]

    def rows(self, number: int) -> tuple[Rows, I64]:
        """Of one partition, with the k-mers that each has. New genomes are merged with it in memory."""
        partition, *others = (source.partition(number) for source in self._sources)
        if others:
            from ..partition.merger import merge_partitions

            _, rows, weights = merge_partitions(
                partition, others, number, self.params.exact(), self._n_columns
            )
        else:
            rows = decode_rows(partition.rows)
            weights = row_weights(partition, self.params)
        return self._rewrite(rows) if self._rewrite else rows, weights
