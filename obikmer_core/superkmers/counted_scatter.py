"""Route to partitions what comes with a count: the k-mers of KFF files, and records that have one in their title."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..genomes.read_stats import ReadStats
from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.common.dna import with_sentinel
from ..kernels.layer import kmer_text
from ..kernels.parse.kff_blocks import Counted
from ..kernels.superkmers.cells import cell_of
from ..kernels.superkmers.flanks import RIGHT, SUPERKMER_WORDS
from ..kernels.superkmers.positions import READ_STATS_SLOTS, count_positions
from ..kernels.superkmers.routes import REPEATS_SHIFT, minimizer_position, repeats_of
from ..params import Params
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.inputs import total_size
from ..seqio.kff_reader import read_kff
from .partition_buffers import Chunk, PartitionBuffers
from .scan import find_routed, windows

_KMERS_AT_ONCE = 1 << 15


def _chunk(genome: int, counted: Counted, params: Params) -> Chunk:
    """Each k-mer becomes a superkmer of its own, behind a header with its count."""
    (kmers, counts), k = counted, params.stored_kmer_size
    lines, no_more_bases = np.empty(len(kmers) * (k + 1), np.uint8), np.full_like(kmers, with_sentinel(0, 0))
    kmer_text.spell_paths(kmers, no_more_bases, k, lines, np.empty_like(kmers))
    routed = find_routed(lines, params, filtered=True, anchored=True)
    owners = minimizer_position(routed.anchors) // (k + 1)  # type: ignore[arg-type]
    return Chunk.of_cells(routed.superkmers, routed.starts, cell_of(genome, counts[owners], 1))  # type: ignore[arg-type]


def scatter_counted(
    files: Sequence[tuple[int, Path]], params: Params, buffers: PartitionBuffers, threads: int
) -> None:
    """Each file comes with the number of its genome."""

    def slices(advance: Callable[[int], None]) -> Iterator[tuple[int, Counted]]:
        for genome, path in files:
            for kmers, counts in read_kff(path, params.stored_kmer_size, advance):
                for start in range(0, len(kmers), _KMERS_AT_ONCE):
                    share = slice(start, start + _KMERS_AT_ONCE)
                    yield genome, Counted(kmers[share], counts[share])

    with progress("reading", total_size([path for _, path in files]), "bytes") as advance:
        for chunk in ordered_map(lambda work: _chunk(*work, params), slices(advance), threads):
            if len(chunk.superkmers):
                buffers.add(chunk)


def route_counted(
    batch: Batch, counts: I64, genome: int, params: Params, buffers: PartitionBuffers
) -> ReadStats:
    """Each record counts so many times. What has counts is a read set."""
    k = params.stored_kmer_size
    for origin, letters in windows(batch.bases, k):
        routed = find_routed(letters, params, filtered=True, anchored=True, origin=origin)
        places = np.asarray(minimizer_position(routed.anchors))  # type: ignore[arg-type]
        owners = batch.starts.searchsorted(places, "right") - 1
        routed.superkmers[RIGHT::SUPERKMER_WORDS] |= repeats_of(routed.anchors) << REPEATS_SHIFT  # type: ignore[arg-type]
        if len(routed.superkmers):
            buffers.add(Chunk.of_cells(routed.superkmers, routed.starts, cell_of(genome, counts[owners], 1)))  # type: ignore[arg-type]
    by_record = np.zeros((len(counts), READ_STATS_SLOTS), np.int64)
    count_positions(batch.bases, k, True, by_record.ravel())
    n_positions, n_unbroken, n_records = (counts @ by_record).tolist()
    return ReadStats(n_positions, n_unbroken, n_records, has_reads=True)
