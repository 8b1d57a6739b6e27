"""Which genomes are compared: an index's, or some of them, and perhaps new ones that it does not hold."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

from ..genomes.earlier_filters import tell_of_filters
from ..genomes.genome_stats import GenomeStats, read_genome_stats, spectrum_of_molecules
from ..jit import I64
from ..kernels.layer.structures import Partition
from ..kernels.rows.run_length import Rows
from ..partition.assembly import row_weights
from ..partition.column_order import ColumnOrder, selecting
from ..partition.row_tables import decode_rows
from ..store.manifest import READS, Spectrum
from ..store.source import Source
from .evenness import uneven_depth


class Contents(NamedTuple):
    """Of one partition. Its own rows are over all genomes, and `rows` over those that are compared."""

    partition: Partition
    rows: Rows
    weights: I64  # by row: its number of k-mers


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
        self.n_columns = len(everyone)
        all_input_facts = [facts for each in self._sources for facts in each.manifest.all_input_facts]
        self.all_input_facts = [all_input_facts[number] for number in self._kept]
        self.n_kmers = sum(each.manifest.n_kmers for each in self._sources)
        self.n_bytes = sum(part.file.size for each in self._sources for part in each.manifest.partitions)
        if added and added.params.with_counts and not self.params.with_counts:
            has_reads = any(stats.is_reads for stats in self.genome_stats[self.lines])
            self.params = self.params._replace(with_counts=has_reads)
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

    def has_counts(self, genome: int) -> bool:
        """New read sets may have them where the index has none."""
        return self.params.with_counts if genome >= self.columns.stop else self._sources[0].params.with_counts

    @functools.cached_property
    def counted_spectra(self) -> list[Spectrum]:
        """Of the reads."""
        spectra = [spectrum for source in self._sources for spectrum in source.spectra()]
        return [spectra[number] for number in self._kept]

    @functools.cached_property
    def spectra(self) -> list[Spectrum]:
        """Of molecules, and not of reads."""
        return list(map(spectrum_of_molecules, self.all_input_facts, self.counted_spectra))

    @functools.cached_property
    def uneven_depths(self) -> dict[int, float]:
        """Of the read sets that are deep and uneven."""
        depths = {
            genome: uneven_depth(stats, self.spectra[genome], self.counted_spectra[genome])
            for genome, stats in enumerate(self.genome_stats)
            if stats.is_reads
        }
        return {genome: depth for genome, depth in depths.items() if depth}

    @functools.cached_property
    def weighed_stats(self) -> list[GenomeStats]:
        """With a rough depth for those too: without one, only their read errors would weigh."""
        genome_stats = list(self.genome_stats)
        for genome, depth in self.uneven_depths.items():
            genome_stats[genome] = GenomeStats(READS, depth, limits=genome_stats[genome].limits)
        return genome_stats

    def rewrite(self, rows: Rows) -> Rows:
        """From the columns of all genomes to those that are compared."""
        return self._rewrite(rows) if self._rewrite else rows

    def contents(self, number: int) -> Contents:
        """New genomes are merged with the partition in memory."""
        partition, *others = (source.partition(number) for source in self._sources)
        if others:
            from ..partition.merger import merge_partitions

            partition, rows, weights = merge_partitions(
                partition, others, number, self.params.exact(), self.n_columns
            )
        else:
            rows = decode_rows(partition.rows)
            weights = row_weights(partition, self.params)
        return Contents(partition, self.rewrite(rows), weights)
