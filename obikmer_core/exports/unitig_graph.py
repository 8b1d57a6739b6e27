"""From pieces to the paths of the maximal unitigs: cut where the graph may branch, glue where it does not."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ..jit import I32, I64, U32
from ..kernels.common.dna import BASE_BITS
from ..kernels.unitigs.unitig_cuts import cut_pieces, find_cuts, hash_nodes, mark_nodes
from ..kernels.unitigs.unitig_ends import (
    END_WORDS,
    FREE,
    NO_RECORD,
    chain_ends,
    count_ends,
    glue_ends,
    scatter_ends,
)
from ..kernels.unitigs.unitig_paths import Paths, rank_paths, reorder_paths, walk_paths
from ..kernels.unitigs.unitig_pieces import ENDS, Pieces
from ..partition.records import sort_keys
from ..runtime.threads import ordered_map
from .unitig_workspace import Workspace

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK_PIECES = 1 << 14
BUCKET_ENDS = 1 << 15  # with its hash table, a bucket stays in a core's cache
_MAX_BUCKETS = 1 << 12
_SCATTER_ENDS = 1 << 19
_NODES_PER_BLOOM_WORD = 4  # about one needless cut per 70 k-mers


class Job(NamedTuple):
    kmer_size: int
    threads: int
    workspace: Workspace

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        for result in ordered_map(function, items, self.threads):
            self.workspace.evict()
            yield result


class Graph(NamedTuple):
    fragments: Pieces  # no k-mer joins or leaves one but at its ends
    paths: Paths


class Bucket(NamedTuple):
    """All the ends that touch some of the nodes, chained by node."""

    records: I64
    heads: I32
    previous: I32


class _Chunk(NamedTuple):
    pieces: Pieces
    n_kmers: int


def compact(batches: Iterable[Pieces], job: Job) -> Graph:
    fragments, keys = _cut(_gather(batches, job.workspace), job)
    links = _glue(keys, job)
    count = len(fragments.first)
    paths = _new_paths(2 * count, count, job.workspace)  # a cycle of one fragment may take two steps
    n_unitigs = walk_paths(fragments, links, job.kmer_size, paths)
    ranks = np.empty(n_unitigs, np.int64)
    rank_paths(fragments, paths, job.kmer_size, ranks)
    in_order = _new_paths(int(paths.starts[n_unitigs]), n_unitigs, job.workspace)
    _, order = sort_keys(ranks, BASE_BITS * job.kmer_size)
    reorder_paths(paths, order, in_order)
    return Graph(fragments, in_order)


def _new_paths(n_steps: int, n_unitigs: int, workspace: Workspace) -> Paths:
    return Paths(
        steps=workspace.zeros(n_steps, streamed=True),
        starts=workspace.zeros(n_unitigs + 1, streamed=True),
        sizes=workspace.zeros(n_unitigs, streamed=True),
    )


def _count_kmers(pieces: Pieces) -> int:
    """A closing 1 after n bases gives the exponent 2n + 1, or 2n + 2 where the conversion rounds up."""
    _, exponents = np.frexp(pieces.rest)
    return int(((exponents + 1) // BASE_BITS).sum())


def _gather(batches: Iterable[Pieces], workspace: Workspace) -> list[_Chunk]:
    chunks = []
    for batch in batches:
        for start in range(0, len(batch.first), CHUNK_PIECES):
            pieces = Pieces(*(workspace.store(words[start : start + CHUNK_PIECES]) for words in batch))
            chunks.append(_Chunk(pieces, _count_kmers(pieces)))
            workspace.evict()
    workspace.end_storing()
    return chunks


def _node_hashes(chunk: _Chunk, kmer_size: int) -> I64:
    hashes = np.empty(chunk.n_kmers + len(chunk.pieces.first), np.int64)
    return hashes[: hash_nodes(chunk.pieces, kmer_size, hashes)]


def _spans(sizes: Iterable[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(np.cumsum([0, *sizes]).tolist())]


def _cut(chunks: list[_Chunk], job: Job) -> tuple[Pieces, I64]:
    """The fragments, and the keys of their ends."""
    sizes = [len(chunk.pieces.first) for chunk in chunks]
    all_cuts = job.workspace.zeros(sum(sizes), np.uint32, streamed=True)
    cuts = [all_cuts[span] for span in _spans(sizes)]
    counts = _find_cuts(chunks, cuts, job)
    fragments = Pieces(job.workspace.zeros(sum(counts)), job.workspace.zeros(sum(counts)))
    keys = job.workspace.zeros(ENDS * sum(counts))
    spans = _spans(counts)

    def cut(chunk: int) -> None:
        span = spans[chunk]
        share = Pieces(fragments.first[span], fragments.rest[span])
        cut_pieces(chunks[chunk].pieces, cuts[chunk], job.kmer_size, share, keys[ENDS * span.start :])

    list(job.map(cut, range(len(chunks))))
    return fragments, keys


def _find_cuts(chunks: list[_Chunk], cuts: list[U32], job: Job) -> list[int]:
    """Fill `cuts`, and count each chunk's fragments. One thread marks the filter, so that no mark is lost."""
    bloom = job.workspace.zeros(sum(chunk.n_kmers for chunk in chunks) // _NODES_PER_BLOOM_WORD + 1)
    for hashes in job.map(lambda chunk: _node_hashes(chunk, job.kmer_size), chunks):
        mark_nodes(hashes, bloom)

    def find(chunk: int) -> int:
        hashes = _node_hashes(chunks[chunk], job.kmer_size)
        return find_cuts(chunks[chunk].pieces.rest, hashes, bloom, cuts[chunk])

    return list(job.map(find, range(len(chunks))))


def _glue(keys: I64, job: Job) -> I64:
    """For each end, the end that it is glued to. The result takes the place of `keys`."""
    buckets, links = fill_buckets(keys, job), keys
    links.fill(FREE)
    list(job.map(lambda records: glue_ends(*chained(records), links), buckets))
    return links


def fill_buckets(keys: I64, job: Job) -> list[I64]:
    """Each bucket's records, in the order of their ends however many threads share the work."""
    n_buckets = min(len(keys) // BUCKET_ENDS + 1, _MAX_BUCKETS)
    borders = [len(keys) * share // job.threads for share in range(job.threads + 1)]
    counts = np.zeros((job.threads, n_buckets), np.int64)
    list(job.map(lambda s: count_ends(keys[borders[s] : borders[s + 1]], counts[s]), range(job.threads)))
    sizes = counts.sum(axis=0)
    bucket_starts, of_earlier_threads = sizes.cumsum() - sizes, counts.cumsum(axis=0) - counts
    cursors = bucket_starts + of_earlier_threads
    records = job.workspace.zeros(END_WORDS * len(keys), streamed=True)

    def scatter(share: int) -> None:
        stop = borders[share + 1]
        for start in range(borders[share], stop, _SCATTER_ENDS):
            scatter_ends(keys[start : min(start + _SCATTER_ENDS, stop)], start, cursors[share], records)
            job.workspace.evict()

    list(job.map(scatter, range(job.threads)))
    return [records[span] for span in _spans(END_WORDS * sizes)]


def chained(records: I64) -> Bucket:
    n_slots = 1 << len(records).bit_length()  # a power of two, which the records fill less than half
    latest = np.full(n_slots, NO_RECORD, np.int32)
    previous = np.empty(len(records) // END_WORDS, np.int32)
    chain_ends(records, latest, previous)
    return Bucket(records, latest.compress(latest != NO_RECORD), previous)
