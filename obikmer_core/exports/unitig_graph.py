"""From pieces to the paths of the maximal unitigs: cut where the graph may branch, glue where it does not."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ..jit import I32, I64, U8, U32
from ..kernels.common.dna import BASE_BITS
from ..kernels.unitigs.unitig_cuts import cut_pieces, find_cuts, hash_nodes, mark_nodes
from ..kernels.unitigs.unitig_ends import (
    END_WORDS,
    FREE,
    NO_SUPERKMER,
    chain_ends,
    count_ends,
    glue_ends,
    scatter_ends,
)
from ..kernels.unitigs.unitig_paths import UnitigPaths, rank_paths, reorder_paths, walk_paths
from ..kernels.unitigs.unitig_pieces import ENDS, UnitigPieces
from ..kernels.unitigs.unitig_sets import part_links
from ..partition.packed_arrays import NOTHING
from ..partition.superkmer_arrays import sort_keys
from ..runtime.threads import ordered_map
from .unitig_workspace import Workspace

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK_PIECES = 1 << 14
BUCKET_ENDS = 1 << 15  # with its hash table, a bucket stays in a core's cache
_MAX_BUCKETS = 1 << 12
_SCATTER_ENDS = 1 << 19
_NODES_PER_BLOOM_WORD = 4  # about one needless cut per 70 k-mers


class GraphJob(NamedTuple):
    kmer_size: int
    threads: int
    workspace: Workspace

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        for result in ordered_map(function, items, self.threads):
            self.workspace.evict()
            yield result


class Noted(NamedTuple):
    """Pieces, with what holds for every k-mer of each. A note that is not wanted is empty."""

    pieces: UnitigPieces
    sets: I64 = NOTHING  # of genomes, as `unitig_sets.py` lays them out
    totals: I64 = NOTHING  # the sum of a k-mer's values

    def arrays(self) -> list[I64]:
        return [*self.pieces, self.sets, self.totals]

    @classmethod
    def of(cls, arrays: Iterable[I64]) -> Noted:
        first, rest, sets, totals = arrays
        return cls(UnitigPieces(first, rest), sets, totals)


class Graph(NamedTuple):
    subpaths: Noted  # no k-mer joins or leaves one but at its ends
    paths: UnitigPaths
    pool: U8  # of the sets


class Bucket(NamedTuple):
    """All the ends that touch some of the nodes, chained by node."""

    superkmers: I64
    heads: I32
    previous: I32


class _GraphPart(NamedTuple):
    noted: Noted
    n_kmers: int

    @property
    def pieces(self) -> UnitigPieces:
        return self.noted.pieces


def compact(batches: Iterable[Noted], job: GraphJob, close_pool: Callable[[], U8] | None = None) -> Graph:
    """With `close_pool`, which gives the pool once all batches are read, a unitig ends where its set changes."""
    noted, keys = _cut(_gather(batches, job.workspace), job)
    pool = close_pool() if close_pool else np.empty(0, np.uint8)
    links = _glue(keys, job)
    if close_pool:
        _part(links, noted.sets, pool, job)
    subpaths, count = noted.pieces, len(noted.pieces.first)
    paths = _new_paths(2 * count, count, job.workspace)  # a cycle of one subpath may take two steps
    n_unitigs = walk_paths(subpaths, links, job.kmer_size, paths)
    ranks = np.empty(n_unitigs, np.int64)
    rank_paths(subpaths, paths, job.kmer_size, ranks)
    in_order = _new_paths(int(paths.starts[n_unitigs]), n_unitigs, job.workspace)
    _, order = sort_keys(ranks, BASE_BITS * job.kmer_size)
    reorder_paths(paths, order, in_order)
    return Graph(noted, in_order, pool)


def _new_paths(n_steps: int, n_unitigs: int, workspace: Workspace) -> UnitigPaths:
    return UnitigPaths(
        steps=workspace.zeros(n_steps, streamed=True),
        starts=workspace.zeros(n_unitigs + 1, streamed=True),
        sizes=workspace.zeros(n_unitigs, streamed=True),
    )


def _count_kmers(pieces: UnitigPieces) -> int:
    """A closing 1 after n bases gives the exponent 2n + 1, or 2n + 2 where the conversion rounds up."""
    _, exponents = np.frexp(pieces.rest)
    return int(((exponents + 1) // BASE_BITS).sum())


def _gather(batches: Iterable[Noted], workspace: Workspace) -> list[_GraphPart]:
    chunks = []
    for batch in batches:
        for start in range(0, len(batch.pieces.first), CHUNK_PIECES):
            noted = Noted.of(workspace.store(words[start : start + CHUNK_PIECES]) for words in batch.arrays())
            chunks.append(_GraphPart(noted, _count_kmers(noted.pieces)))
            workspace.evict()
    workspace.end_storing()
    return chunks


def _node_hashes(chunk: _GraphPart, kmer_size: int) -> I64:
    hashes = np.empty(chunk.n_kmers + len(chunk.pieces.first), np.int64)
    return hashes[: hash_nodes(chunk.pieces, kmer_size, hashes)]


def _spans(sizes: Iterable[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(np.cumsum([0, *sizes]).tolist())]


def _cut(chunks: list[_GraphPart], job: GraphJob) -> tuple[Noted, I64]:
    """The subpaths, and the keys of their ends."""
    sizes = [len(chunk.pieces.first) for chunk in chunks]
    all_cuts = job.workspace.zeros(sum(sizes), np.uint32, streamed=True)
    cuts = [all_cuts[span] for span in _spans(sizes)]
    counts = _find_cuts(chunks, cuts, job)
    model = chunks[0].noted if chunks else Noted(UnitigPieces(NOTHING, NOTHING))
    subpaths = Noted.of(job.workspace.zeros(sum(counts) if len(words) else 0) for words in model.arrays())
    keys = job.workspace.zeros(ENDS * sum(counts))
    spans = _spans(counts)

    def cut(chunk: int) -> None:
        span, whole = spans[chunk], chunks[chunk].noted
        share = Noted.of(words[span] for words in subpaths.arrays())
        cut_pieces(whole.pieces, cuts[chunk], job.kmer_size, share.pieces, keys[ENDS * span.start :])
        for notes, shared in ((whole.sets, share.sets), (whole.totals, share.totals)):
            if len(notes):
                shared[:] = np.repeat(notes, np.bitwise_count(cuts[chunk]))

    list(job.map(cut, range(len(chunks))))
    return subpaths, keys


def _find_cuts(chunks: list[_GraphPart], cuts: list[U32], job: GraphJob) -> list[int]:
    """Fill `cuts`, and count each chunk's subpaths. One thread marks the filter, so that no mark is lost."""
    bloom = job.workspace.zeros(sum(chunk.n_kmers for chunk in chunks) // _NODES_PER_BLOOM_WORD + 1)
    for hashes in job.map(lambda chunk: _node_hashes(chunk, job.kmer_size), chunks):
        mark_nodes(hashes, bloom)

    def find(chunk: int) -> int:
        hashes = _node_hashes(chunks[chunk], job.kmer_size)
        return find_cuts(chunks[chunk].pieces.rest, hashes, bloom, cuts[chunk])

    return list(job.map(find, range(len(chunks))))


def _glue(keys: I64, job: GraphJob) -> I64:
    """For each end, the end that it is glued to. The result takes the place of `keys`."""
    buckets, links = fill_buckets(keys, job), keys
    links.fill(FREE)
    list(job.map(lambda superkmers: glue_ends(*chained(superkmers), links), buckets))
    return links


def _part(links: I64, sets: I64, pool: U8, job: GraphJob) -> None:
    def part(start: int) -> None:
        part_links(links, start, min(start + _SCATTER_ENDS, len(links)), sets, pool)

    list(job.map(part, range(0, len(links), _SCATTER_ENDS)))


def fill_buckets(keys: I64, job: GraphJob) -> list[I64]:
    """Each bucket's superkmers, in the order of their ends however many threads share the work."""
    n_buckets = min(len(keys) // BUCKET_ENDS + 1, _MAX_BUCKETS)
    borders = [len(keys) * share // job.threads for share in range(job.threads + 1)]
    counts = np.zeros((job.threads, n_buckets), np.int64)
    list(job.map(lambda s: count_ends(keys[borders[s] : borders[s + 1]], counts[s]), range(job.threads)))
    sizes = counts.sum(axis=0)
    bucket_starts, of_earlier_threads = sizes.cumsum() - sizes, counts.cumsum(axis=0) - counts
    cursors = bucket_starts + of_earlier_threads
    superkmers = job.workspace.zeros(END_WORDS * len(keys), streamed=True)

    def scatter(share: int) -> None:
        stop = borders[share + 1]
        for start in range(borders[share], stop, _SCATTER_ENDS):
            scatter_ends(keys[start : min(start + _SCATTER_ENDS, stop)], start, cursors[share], superkmers)
            job.workspace.evict()

    list(job.map(scatter, range(job.threads)))
    return [superkmers[span] for span in _spans(END_WORDS * sizes)]


def chained(superkmers: I64) -> Bucket:
    n_slots = 1 << len(superkmers).bit_length()  # a power of two, which the superkmers fill less than half
    latest = np.full(n_slots, NO_SUPERKMER, np.int32)
    previous = np.empty(len(superkmers) // END_WORDS, np.int32)
    chain_ends(superkmers, latest, previous)
    return Bucket(superkmers, latest.compress(latest != NO_SUPERKMER), previous)
