"""Route the counted k-mers of KFF files to partitions, and hand the other files on to `scatter`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ..kernels.common.dna import with_sentinel
from ..kernels.layer import kmer_text
from ..kernels.parse.kff_blocks import Counted
from ..kernels.superkmers.cells import cell_of
from ..kernels.superkmers.routes import minimizer_position
from ..params import Params
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.inputs import total_size
from ..seqio.kff_reader import is_kff, read_kff
from ..seqio.reads import Reads
from .pile import Chunk, Pile
from .scan import find_routed
from .scatter import scatter

_KMERS_AT_ONCE = 1 << 15


def scatter_inputs(
    genomes: Sequence[Reads],
    params: Params,
    pile: Pile,
    threads: int,
    on_positions: Callable[[int], None] | None = None,
) -> None:
    """`scatter`, for genomes that may have KFF files among their sequence files. Then no positions are told."""
    counted = [(column, path) for column, reads in enumerate(genomes) for path in reads.paths if is_kff(path)]
    if counted:
        _scatter_counted(counted, params, pile, threads)
        taken = {path for _, path in counted}
        genomes = [_without(reads, taken) for reads in genomes]
    if any(reads.lanes for reads in genomes):
        scatter(genomes, params, pile, threads, None if counted else on_positions)


def _without(reads: Reads, taken: set[Path]) -> Reads:
    lanes = (tuple(path for path in lane if path not in taken) for lane in reads.lanes)
    return reads._replace(lanes=[lane for lane in lanes if lane])


def _chunk(column: int, counted: Counted, params: Params) -> Chunk:
    """Each k-mer becomes a superkmer of its own, behind a marker with its count."""
    (kmers, counts), k = counted, params.stored_kmer_size
    lines, no_more_bases = np.empty(len(kmers) * (k + 1), np.uint8), np.full_like(kmers, with_sentinel(0, 0))
    kmer_text.spell_paths(kmers, no_more_bases, k, lines, np.empty_like(kmers))
    routed = find_routed(lines, params, filtered=True, anchored=True)
    owners = minimizer_position(routed.anchors) // (k + 1)  # type: ignore[arg-type]
    return Chunk.of_cells(routed.records, routed.starts, cell_of(column, counts[owners], 1))  # type: ignore[arg-type]


def _scatter_counted(files: Sequence[tuple[int, Path]], params: Params, pile: Pile, threads: int) -> None:
    def slices(advance: Callable[[int], None]) -> Iterator[tuple[int, Counted]]:
        for column, path in files:
            for kmers, counts in read_kff(path, params.stored_kmer_size, advance):
                for start in range(0, len(kmers), _KMERS_AT_ONCE):
                    share = slice(start, start + _KMERS_AT_ONCE)
                    yield column, Counted(kmers[share], counts[share])

    with progress("reading", total_size([path for _, path in files]), "bytes") as advance:
        for chunk in ordered_map(lambda work: _chunk(*work, params), slices(advance), threads):
            if len(chunk.records):
                pile.add(chunk)
