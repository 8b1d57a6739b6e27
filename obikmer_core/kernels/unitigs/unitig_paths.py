"""Follow the links between subpaths, and list each unitig as steps through them.

The result depends on the graph alone, not on how it was cut: a path is read on its alphabetically smaller
strand, a cycle starts with its smallest k-mer, and the unitigs are sorted.

A *step* enters a subpath by one of its ends, and takes `kmers[start:stop]`:

    bits 0-4    stop
    bits 5-9    start
    the rest    the end
"""

from typing import NamedTuple

from ...jit import I64, helper, inline, kernel
from ...jit.ops import copy
from ..common.dna import first_bases, low_bits, reverse_complement
from .unitig_ends import FREE
from .unitig_pieces import (
    ENDS,
    MAX_PIECE_KMERS,
    UnitigPieces,
    bases_at,
    entered_by,
    kmers_in,
    opposite,
    piece_of,
)

_WALKED = -2  # in place of a link. Like FREE, it is negative
_OFFSET_BITS = MAX_PIECE_KMERS.bit_length()
_START_SHIFT, _END_SHIFT = _OFFSET_BITS, 2 * _OFFSET_BITS


class UnitigPaths(NamedTuple):
    """Unitig u has `sizes[u]` k-mers, in `steps[starts[u]:starts[u + 1]]`."""

    steps: I64
    starts: I64
    sizes: I64


@inline
def _step(end: int, start: int, stop: int) -> int:
    return end << _END_SHIFT | start << _START_SHIFT | stop


@inline
def step_end(step: int) -> int:
    return step >> _END_SHIFT


@inline
def step_start(step: int) -> int:
    return low_bits(step >> _START_SHIFT, _OFFSET_BITS)


@inline
def step_stop(step: int) -> int:
    return low_bits(step, _OFFSET_BITS)


@inline
def _turned(step: int) -> int:
    """A step through a whole subpath, from its opposite end."""
    return step ^ 1 << _END_SHIFT


@helper
def _precedence(subpaths: UnitigPieces, end: int, offset: int, kmer_size: int) -> int:
    """A number that is greater for a k-mer that comes earlier in the alphabet."""
    first, rest = entered_by(subpaths, end, kmer_size)
    return reverse_complement(bases_at(first, rest, kmer_size, offset, kmer_size), kmer_size)


@helper
def _follow(subpaths: UnitigPieces, links: I64, end: int, paths: UnitigPaths, unitig: int) -> None:
    """Superkmer whole subpaths from `end` on, up to a free end or once around."""
    at, size, origin = paths.starts[unitig], 0, end
    while True:
        n_kmers = kmers_in(subpaths.rest[piece_of(end)])
        paths.steps[at] = _step(end, 0, n_kmers)
        at, size = at + 1, size + n_kmers
        following = links[opposite(end)]
        links[end] = links[opposite(end)] = _WALKED
        end = following
        if end < 0 or end == origin:
            break
    paths.starts[unitig + 1], paths.sizes[unitig] = at, size


@inline
def _orient(subpaths: UnitigPieces, steps: I64, kmer_size: int) -> None:
    last = len(steps) - 1
    forwards = _precedence(subpaths, step_end(steps[0]), 0, kmer_size)
    backwards = _precedence(subpaths, opposite(step_end(steps[last])), 0, kmer_size)
    if backwards > forwards:
        for step in range(last // 2 + 1):
            steps[step], steps[last - step] = _turned(steps[last - step]), _turned(steps[step])


@inline
def _smallest_kmer(subpaths: UnitigPieces, links: I64, origin: int, kmer_size: int) -> tuple[int, int]:
    """The end and the offset at which a cycle has its smallest k-mer, on either strand."""
    best, best_end, best_offset, end = -1, origin, 0, origin
    while best < 0 or end != origin:
        for offset in range(kmers_in(subpaths.rest[piece_of(end)])):
            for entry in (end, opposite(end)):
                precedence = _precedence(subpaths, entry, offset, kmer_size)
                if precedence > best:
                    best, best_end, best_offset = precedence, entry, offset
        end = links[opposite(end)]
    return best_end, best_offset


@inline
def _walk_cycle(
    subpaths: UnitigPieces, links: I64, origin: int, kmer_size: int, paths: UnitigPaths, unitig: int
) -> None:
    end, offset = _smallest_kmer(subpaths, links, origin, kmer_size)
    _follow(subpaths, links, end, paths, unitig)
    if offset:  # the k-mers before it move to a last step of their own
        first = paths.starts[unitig]
        paths.steps[first] = _step(end, offset, step_stop(paths.steps[first]))
        paths.steps[paths.starts[unitig + 1]] = _step(end, 0, offset)
        paths.starts[unitig + 1] += 1


@kernel
def walk_paths(subpaths: UnitigPieces, links: I64, kmer_size: int, paths: UnitigPaths) -> int:
    """Use up `links`, and return the number of unitigs. A cycle may have one more step than subpaths."""
    unitig = 0
    for end in range(len(links)):
        if links[end] == FREE:
            _follow(subpaths, links, end, paths, unitig)
            _orient(subpaths, paths.steps[paths.starts[unitig] : paths.starts[unitig + 1]], kmer_size)
            unitig += 1
    for end in range(0, len(links), ENDS):
        if links[end] >= 0:
            _walk_cycle(subpaths, links, end, kmer_size, paths, unitig)
            unitig += 1
    return unitig


@kernel
def rank_paths(subpaths: UnitigPieces, paths: UnitigPaths, kmer_size: int, ranks: I64) -> None:
    """A number of 2k bits for each unitig, in the alphabetical order of their first k-mers."""
    for unitig in range(len(ranks)):
        step = paths.steps[paths.starts[unitig]]
        precedence = _precedence(subpaths, step_end(step), step_start(step), kmer_size)
        ranks[unitig] = first_bases(~precedence, kmer_size)


@kernel
def reorder_paths(paths: UnitigPaths, order: I64, result: UnitigPaths) -> None:
    """`result.starts` comes zeroed."""
    for place in range(len(order)):
        start, stop = paths.starts[order[place]], paths.starts[order[place] + 1]
        copy(result.steps, result.starts[place], paths.steps, start, stop - start)
        result.starts[place + 1] = result.starts[place] + stop - start
        result.sizes[place] = paths.sizes[order[place]]
