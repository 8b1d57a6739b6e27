"""Follow the links between fragments, and list each unitig as steps through them.

The result depends on the graph alone, not on how it was cut: a path is read on its alphabetically smaller
strand, a cycle starts with its smallest k-mer, and the unitigs are sorted.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, helper, inline, kernel
from ...jit.ops import copy
from ..common.dna import reverse_complement
from .unitig_ends import FREE
from .unitig_pieces import Pieces, bases_at, entered_by, kmers_in

_WALKED = -2

# A step is `end << 10 | start << 5 | stop`: enter a fragment by `end`, and take `kmers[start:stop]`.
END_SHIFT, START_SHIFT, OFFSET_MASK = 10, 5, 31


class Paths(NamedTuple):
    """Unitig u has `sizes[u]` k-mers, in `steps[starts[u]:starts[u + 1]]`."""

    steps: I64
    starts: I64
    sizes: I64


@helper
def _precedence(fragments: Pieces, end: int, offset: int, kmer_size: int) -> int:
    """A number that is greater for a k-mer that comes earlier in the alphabet."""
    first, rest = entered_by(fragments, end, kmer_size)
    return reverse_complement(bases_at(first, rest, kmer_size, offset, kmer_size), kmer_size)


@helper
def _follow(fragments: Pieces, links: I64, end: int, paths: Paths, unitig: int) -> None:
    """Record whole fragments from `end` on, up to a free end or once around."""
    at, size, origin = paths.starts[unitig], 0, end
    while True:
        n_kmers = kmers_in(fragments.rest[end >> 1])
        paths.steps[at] = end << END_SHIFT | n_kmers
        at, size = at + 1, size + n_kmers
        following = links[end ^ 1]
        links[end] = links[end ^ 1] = _WALKED
        end = following
        if end < 0 or end == origin:
            break
    paths.starts[unitig + 1], paths.sizes[unitig] = at, size


@inline
def _orient(fragments: Pieces, steps: I64, kmer_size: int) -> None:
    last, flip = len(steps) - 1, 1 << END_SHIFT
    forwards = _precedence(fragments, steps[0] >> END_SHIFT, 0, kmer_size)
    if _precedence(fragments, steps[last] >> END_SHIFT ^ 1, 0, kmer_size) > forwards:
        for step in range(last // 2 + 1):
            steps[step], steps[last - step] = steps[last - step] ^ flip, steps[step] ^ flip


@inline
def _smallest_kmer(fragments: Pieces, links: I64, origin: int, kmer_size: int) -> tuple[int, int]:
    """The end and the offset at which a cycle has its smallest k-mer, on either strand."""
    best, best_end, best_offset, end = -1, origin, 0, origin
    while best < 0 or end != origin:
        for place in range(2 * kmers_in(fragments.rest[end >> 1])):
            precedence = _precedence(fragments, end ^ place & 1, place >> 1, kmer_size)
            if precedence > best:
                best, best_end, best_offset = precedence, end ^ place & 1, place >> 1
        end = links[end ^ 1]
    return best_end, best_offset


@inline
def _walk_cycle(
    fragments: Pieces, links: I64, origin: int, kmer_size: int, paths: Paths, unitig: int
) -> None:
    end, offset = _smallest_kmer(fragments, links, origin, kmer_size)
    _follow(fragments, links, end, paths, unitig)
    if offset:  # the k-mers before it move to a last step of their own
        paths.steps[paths.starts[unitig]] |= offset << START_SHIFT
        paths.steps[paths.starts[unitig + 1]] = end << END_SHIFT | offset
        paths.starts[unitig + 1] += 1


@kernel
def walk_paths(fragments: Pieces, links: I64, kmer_size: int, paths: Paths) -> int:
    """Use up `links`, and return the number of unitigs. A cycle may have one more step than fragments."""
    unitig = 0
    for end in range(len(links)):
        if links[end] == FREE:
            _follow(fragments, links, end, paths, unitig)
            _orient(fragments, paths.steps[paths.starts[unitig] : paths.starts[unitig + 1]], kmer_size)
            unitig += 1
    for end in range(0, len(links), 2):
        if links[end] >= 0:
            _walk_cycle(fragments, links, end, kmer_size, paths, unitig)
            unitig += 1
    return unitig


@kernel
def rank_paths(fragments: Pieces, paths: Paths, kmer_size: int, ranks: I64) -> None:
    """A number of 2k bits for each unitig, in the alphabetical order of their first k-mers."""
    for unitig in range(len(ranks)):
        step = paths.steps[paths.starts[unitig]]
        precedence = _precedence(fragments, step >> END_SHIFT, step >> START_SHIFT & OFFSET_MASK, kmer_size)
        ranks[unitig] = (1 << 2 * kmer_size) - 1 - precedence


@kernel
def reorder_paths(paths: Paths, order: I64, result: Paths) -> None:
    """`result.starts` comes zeroed."""
    for place in range(len(order)):
        start, stop = paths.starts[order[place]], paths.starts[order[place] + 1]
        copy(result.steps, result.starts[place], paths.steps, start, stop - start)
        result.starts[place + 1] = result.starts[place] + stop - start
        result.sizes[place] = paths.sizes[order[place]]
