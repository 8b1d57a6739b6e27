"""Join one partition of a sample with the index's, which gives its share of the sample's histograms."""

from __future__ import annotations

import numpy as np

from ..jit import I64, Table
from ..kernels.layer.matches import BLOCK
from ..kernels.layer.structures import Partition
from ..kernels.query import profile_counts
from ..kernels.query.profile_counts import (
    COUNT_BITS,
    MET_WORDS,
    N_KMERS,
    N_MET,
    N_ROW_SUMS,
    N_SUPERKMERS,
    N_TOTALS,
    UNPLACED,
    Bins,
    Counts,
    EntropyCheck,
    PlacedLayer,
    SampleBlock,
)
from ..kernels.rows.run_length import Rows
from ..kernels.superkmers.entropy_bound import KMER_BYTES
from ..kernels.superkmers.flanks import SUPERKMER_WORDS, Shape
from ..params import Params
from ..partition.assembly import row_weights
from ..partition.layers import unpack_values
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import count_rows, decode_rows, decode_some_rows, no_limits, restrict
from ..partition.superkmer_arrays import new_matcher, shape_of
from ..partition.superkmer_counts import Streams
from ..store.manifest import Manifest
from ..store.partition_file import OpenPartition, layers_of
from ..superkmers.entropy import NO_TABLES, new_entropy_scratch
from ..superkmers.scan import entropy_filter
from .histograms import NO_HISTOGRAMS, Histograms
from .skim_sums import SkimReferences


def _place_kmers(partition: Partition, shape: Shape) -> tuple[Table[PlacedLayer], I64, I64, int]:
    """The layers, where each run ends, its row, and the number of k-mers."""
    layers, stops, rows, place = [], [NOTHING], [NOTHING], 0
    for layer in layers_of(partition):
        runs, origins = unpack_values(layer), np.empty(layer.sequences.n_strings, np.int64)
        stops.append(np.empty_like(runs.rows))
        rows.append(runs.rows)
        place = profile_counts.place_strings(layer.sequences, runs, shape, place, origins, stops[-1])
        layers.append(PlacedLayer(*layer, origins))
    return Table.of(PlacedLayer, layers), np.concatenate(stops), np.concatenate(rows), place


def _new_block(shape: Shape) -> SampleBlock:
    most_edges = 2 * BLOCK * (shape.w + 1) + 1
    return SampleBlock(
        superkmers=np.empty(SUPERKMER_WORDS * BLOCK, np.int64),
        weights=np.empty(BLOCK, np.int64),
        missing=np.empty(BLOCK, np.int64),
        pending=np.empty(BLOCK, np.int32),
        edge_queries=np.empty(most_edges, np.int32),
        edge_levels=np.empty(most_edges, np.int32),
        edge_places=np.empty(most_edges, np.int64),
    )


def _entropy_check(params: Params, skims: SkimReferences | None) -> EntropyCheck:
    """Against skims the losses give the identity, which low entropy must not lower."""
    tables = entropy_filter(params) if skims else NO_TABLES
    return EntropyCheck(tables, new_entropy_scratch(), np.zeros(KMER_BYTES, np.uint8))


def _new_counts(n_places: int, n_met: int) -> Counts:
    changes, lost, totals = (np.zeros(size, np.int64) for size in (n_places + 1, n_places + 1, N_TOTALS))
    return Counts(changes, lost, totals, np.empty(MET_WORDS * n_met, np.int64))


def _count_streams(
    layers: Table[PlacedLayer],
    opened: OpenPartition,
    number: int,
    streams: Streams,
    params: Params,
    entropy_check: EntropyCheck,
    counts: Counts,
) -> Histograms:
    """Fills `counts`. The result has only the sample's totals."""
    shape = shape_of(params)
    matcher, block = new_matcher(shape), _new_block(shape)
    for stream, _ in streams:
        opened.check_for(stream, number, shape, True)
        profile_counts.count_sample(layers, number, stream, shape, matcher, block, entropy_check, counts)
    n_kmers, n_superkmers = counts.totals[[N_KMERS, N_SUPERKMERS]].tolist()
    return NO_HISTOGRAMS._replace(n_kmers=n_kmers, n_superkmers=n_superkmers)


def _skim_sums(skims: SkimReferences, rows: Rows, counts: Counts, run_stops: I64, run_rows: I64) -> I64:
    row_sums = np.zeros((count_rows(rows), N_ROW_SUMS), np.int64)
    profile_counts.sum_rows(counts, run_stops, run_rows, row_sums.ravel())
    return skims.sample_sums(rows, row_sums)


class PartitionCounter:
    """The streams pass through, so memory follows the index's partition. Serves any number of threads."""

    def __init__(self, manifest: Manifest, skims: SkimReferences | None) -> None:
        self._manifest, self._skims = manifest, skims
        self._params, self._shape = manifest.params, shape_of(manifest.params)
        self.needs_bins = skims is None or skims.has_whole_genomes

    def _presence(self, rows: Rows) -> Rows:
        if not self._params.with_counts:
            return rows
        limits = self._skims.whole_limits if self._skims else no_limits(len(self._manifest.genomes))
        return restrict(rows, limits, False)

    def _summed(
        self, totals: Histograms, rows: Rows, counts: Counts, run_stops: I64, run_rows: I64
    ) -> Histograms:
        if self._skims:
            totals = totals._replace(skim_sums=_skim_sums(self._skims, rows, counts, run_stops, run_rows))
        if not self.needs_bins:
            return totals
        n_places = int(run_stops[-1]) if len(run_stops) else 0
        bins = Bins(
            slots=np.zeros(2 * n_places + 1, np.int32),
            bins=np.empty(n_places, np.int64),
            sizes=np.empty(n_places, np.int64),
            lost=np.zeros(count_rows(rows), np.int64),
            lost_once=np.zeros(count_rows(rows), np.int64),
        )
        n_bins = profile_counts.fill_bins(counts, run_stops, run_rows, bins)
        return totals._replace(
            rows=self._presence(rows),
            bins=bins.bins[:n_bins].copy(),
            sizes=bins.sizes[:n_bins].copy(),
            lost=bins.lost,
            lost_once=bins.lost_once,
        )

    def count_all(self, opened: OpenPartition, number: int, streams: Streams) -> Histograms:
        """Every k-mer of the partition gets its bin, seen or not."""
        partition = opened.whole()
        layers, run_stops, run_rows, n_places = _place_kmers(partition, self._shape)
        counts, entropy_check = _new_counts(n_places, 0), _entropy_check(self._params, self._skims)
        totals = _count_streams(layers, opened, number, streams, self._params, entropy_check, counts)
        return self._summed(totals, decode_rows(partition.rows), counts, run_stops, run_rows)

    def count_met(
        self, opened: OpenPartition, number: int, streams: Streams, n_superkmers: float
    ) -> Histograms:
        """Only the strings and the rows that at most `n_superkmers` meet are read.

        The bins say how the sample changes those of `count_none`, so the ones of count 0 are negative.
        """
        partition, most_levels = opened.partition, self._shape.w + 1
        layers = [
            PlacedLayer(*each, np.full(each.sequences.n_strings, UNPLACED)) for each in layers_of(partition)
        ]
        most_met = int(min(sum(len(layer.origins) for layer in layers), n_superkmers * most_levels))
        most_places = min(most_met * most_levels, self._manifest.partitions[number].n_kmers)
        counts, table = _new_counts(most_places, most_met), Table.of(PlacedLayer, layers)
        entropy_check = _entropy_check(self._params, self._skims)
        totals = _count_streams(table, opened, number, streams, self._params, entropy_check, counts)
        met = counts.met[: MET_WORDS * counts.totals[N_MET]]
        run_stops, run_rows = np.empty((2, most_places), np.int64)
        n_runs = profile_counts.list_met_runs(table, met, self._shape, run_stops, run_rows)
        chosen, run_rows = np.unique(run_rows[:n_runs], return_inverse=True)
        found = self._summed(
            totals, decode_some_rows(partition.rows, chosen), counts, run_stops[:n_runs], run_rows
        )
        as_unseen = found.bin_rows << COUNT_BITS
        return found._replace(
            bins=np.append(found.bins, as_unseen), sizes=np.append(found.sizes, -found.sizes)
        )

    def count_none(self, partition: Partition) -> Histograms:
        """`count_all` of a sample with no reads."""
        weights = row_weights(partition, self._params)
        return NO_HISTOGRAMS._replace(
            rows=self._presence(decode_rows(partition.rows)),
            bins=np.arange(len(weights)) << COUNT_BITS,
            sizes=weights,
            lost=np.zeros_like(weights),
            lost_once=np.zeros_like(weights),
        )
