"""From a sample's reads to its histograms: scatter them, then join each partition with the index's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ..builder.partition_map import over_partitions
from ..jit import I64, Table
from ..kernels.layer.matches import BLOCK
from ..kernels.layer.structures import Partition
from ..kernels.query import profile_counts
from ..kernels.query.profile_counts import (
    MET_WORDS,
    N_KMERS,
    N_MET,
    N_ROW_SUMS,
    N_SUPERKMERS,
    N_TOTALS,
    UNPLACED,
    Bins,
    Counts,
    Excuse,
    PlacedLayer,
    SampleBlock,
)
from ..kernels.rows.steps import Rows
from ..kernels.superkmers.cells import cell_of
from ..kernels.superkmers.entropy_bound import KMER_BYTES
from ..kernels.superkmers.flanks import RECORD_WORDS, Shape
from ..params import Params
from ..partition.assembly import shape_of
from ..partition.layers import unpack_values
from ..partition.merger import new_matcher
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import count_rows, decode_rows, decode_some_rows, no_limits, restrict
from ..partition.superkmer_counts import Streams
from ..runtime.threads import ordered_map
from ..seqio.reads import Reads
from ..store.partition_file import layers_of
from ..store.source import Source
from ..superkmers.entropy import NO_TABLES, new_entropy_scratch
from ..superkmers.pile import Budget, Pile
from ..superkmers.scan import entropy_filter, find_superkmers, windows
from ..superkmers.scatter import scatter
from ..superkmers.scatter_file import scatter_to_file, scattered_streams
from .histograms import NO_HISTOGRAMS, Histograms, add_histograms
from .skim_sums import SkimReferences


def _unfiltered(params: Params) -> Params:
    """A sample's k-mers of low entropy count too: they are unexplained."""
    return params._replace(theta=0.0)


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
        records=np.empty(RECORD_WORDS * BLOCK, np.int64),
        weights=np.empty(BLOCK, np.int64),
        missing=np.empty(BLOCK, np.int64),
        pending=np.empty(BLOCK, np.int32),
        edge_queries=np.empty(most_edges, np.int32),
        edge_levels=np.empty(most_edges, np.int32),
        edge_places=np.empty(most_edges, np.int64),
    )


def _excuse(params: Params, skims: SkimReferences | None) -> Excuse:
    """Against skims the losses give the identity, which low entropy must not lower."""
    tables = entropy_filter(params) if skims else NO_TABLES
    return Excuse(tables, new_entropy_scratch(), np.zeros(KMER_BYTES, np.uint8))


def _new_counts(n_places: int, n_met: int) -> Counts:
    changes, lost, totals = (np.zeros(size, np.int64) for size in (n_places + 1, n_places + 1, N_TOTALS))
    return Counts(changes, lost, totals, np.empty(MET_WORDS * n_met, np.int64))


def _count_streams(
    layers: Table[PlacedLayer],
    number: int,
    streams: Streams,
    params: Params,
    excuse: Excuse,
    counts: Counts,
) -> Histograms:
    """Fills `counts`. The result has only the sample's totals."""
    shape = shape_of(params)
    matcher, block = new_matcher(shape), _new_block(shape)
    for stream, _ in streams:
        profile_counts.count_sample(layers, number, stream, shape, matcher, block, excuse, counts)
    n_kmers, n_superkmers = counts.totals[[N_KMERS, N_SUPERKMERS]].tolist()
    return NO_HISTOGRAMS._replace(n_kmers=n_kmers, n_superkmers=n_superkmers)


def _skim_sums(skims: SkimReferences, rows: Rows, counts: Counts, run_stops: I64, run_rows: I64) -> I64:
    row_sums = np.zeros((count_rows(rows), N_ROW_SUMS), np.int64)
    profile_counts.sum_rows(counts, run_stops, run_rows, row_sums.ravel())
    return skims.sample_sums(rows, row_sums)


def _count_against_skims(
    source: Source, number: int, streams: Streams, skims: SkimReferences, n_records: int | None
) -> Histograms:
    """Only the strings and the rows that the sample meets are read."""
    partition, shape = source.partition(number), shape_of(source.params)
    layers = [
        PlacedLayer(*each, np.full(each.sequences.n_strings, UNPLACED)) for each in layers_of(partition)
    ]
    most_met = sum(len(layer.origins) for layer in layers)
    if n_records is not None:
        most_met = min(most_met, n_records * (shape.w + 1))
    most_places = min(most_met * (shape.w + 1), source.manifest.partitions[number].n_kmers)
    counts, table = _new_counts(most_places, most_met), Table.of(PlacedLayer, layers)
    histograms = _count_streams(table, number, streams, source.params, _excuse(source.params, skims), counts)
    met = counts.met[: MET_WORDS * counts.totals[N_MET]]
    run_stops, run_rows = np.empty((2, most_places), np.int64)
    n_runs = profile_counts.list_met_runs(table, met, shape, run_stops, run_rows)
    chosen, run_rows = np.unique(run_rows[:n_runs], return_inverse=True)
    rows = decode_some_rows(partition.rows, chosen)
    return histograms._replace(skim_sums=_skim_sums(skims, rows, counts, run_stops[:n_runs], run_rows))


def count_partition(
    source: Source,
    number: int,
    streams: Streams,
    skims: SkimReferences | None,
    n_records: int | None = None,
) -> Histograms:
    """The streams pass through, so memory follows the index's partition. They hold at most `n_records`, if given."""
    if skims and not skims.has_whole_genomes:
        return _count_against_skims(source, number, streams, skims, n_records)
    partition = source.partition(number)
    layers, run_stops, run_rows, n_places = _place_kmers(partition, shape_of(source.params))
    counts = _new_counts(n_places, 0)
    histograms = _count_streams(layers, number, streams, source.params, _excuse(source.params, skims), counts)
    rows = decode_rows(partition.rows)
    if skims:
        histograms = histograms._replace(skim_sums=_skim_sums(skims, rows, counts, run_stops, run_rows))
    bins = Bins(
        slots=np.zeros(2 * n_places + 1, np.int32),
        bins=np.empty(n_places, np.int64),
        sizes=np.empty(n_places, np.int64),
        lost=np.zeros(partition.rows.n_rows, np.int64),
    )
    n_bins = profile_counts.fill_bins(counts, run_stops, run_rows, bins)
    if source.params.with_counts:
        rows = restrict(rows, skims.whole_limits if skims else no_limits(len(source.genomes)), False)
    return histograms._replace(
        rows=rows, bins=bins.bins[:n_bins].copy(), sizes=bins.sizes[:n_bins].copy(), lost=bins.lost
    )


def _count_pile(source: Source, pile: Pile, threads: int) -> Histograms:
    skims = SkimReferences.of(source)

    def count(number: int) -> Histograms:
        return count_partition(source, number, pile.streams(number), skims, pile.size(number))

    pile.close_input()
    return add_histograms(over_partitions("profiling", count, source.params, threads, may_fork=False))


def count_files(source: Source, reads: Reads, budget: Budget) -> Histograms:
    """Of one sample, on this machine."""
    with Pile(source.params, budget) as pile:
        scatter([reads], _unfiltered(source.params), pile, budget.threads)
        return _count_pile(source, pile, budget.threads)


def count_sequences(source: Source, sequences: Iterable[bytes], budget: Budget) -> Histograms:
    """Of one sample that is held in memory."""
    with Pile(source.params, budget) as pile:
        for _, letters in windows(np.frombuffer(b"\n".join(sequences), np.uint8), shape_of(source.params).k):
            pile.route(find_superkmers(letters, source.params, filtered=False), cell_of(0, 1, 1))
        return _count_pile(source, pile, budget.threads)


def scatter_sample(reads: Reads, params: Params, target: Path, budget: Budget) -> None:
    """The first step of a profile in separate jobs."""
    scatter_to_file(reads, _unfiltered(params), target, budget)


def count_scattered(source: Source, scattered: Path, numbers: Sequence[int], threads: int) -> Histograms:
    """The second step, for some partitions of a file of `scatter_sample`. No other partition is opened."""

    skims = SkimReferences.of(source)

    def count(number: int) -> Histograms:
        return count_partition(source, number, scattered_streams([scattered], number), skims)

    return add_histograms(ordered_map(count, numbers, threads))
