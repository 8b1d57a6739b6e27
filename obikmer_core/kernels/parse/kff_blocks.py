"""The parser of KFF's raw and minimizer sections, which `formats/kff.py` outlines.

A section is its letter, its minimizer if it has one, and a number of blocks. A block is its number of k-mers,
the place of the minimizer, its bases less the minimizer, and a datum per k-mer. Bases come four to a byte from
the top, after the padding.
"""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import choose
from ..common.dna import BASE_BITS, BASE_MASK, BYTE_BASES, at_base, base_of, skip_bases, whole_bases

MAX_BLOCK_KMERS = 1 << 22
MAX_DATUM = (1 << 32) - 1
# The slots of the state, which comes zeroed.
BLOCKS_LEFT, HAS_MINIMIZER, MINIMIZER, N_KMERS, VERDICT, STATE_SLOTS = range(6)
# Why the parser stopped.
GOING, NEEDS_MORE, OTHER_SECTION, LACKS_VALUES, BAD_BLOCK_COUNT, BAD_LENGTH, TOO_LONG, BAD_PLACE = range(8)
_RAW_MARK, _MINIMIZER_MARK = b"rm"
_COUNT_BYTES = 8


class Scope(NamedTuple):
    """What the header and the last section of values say."""

    bases: int  # a word whose base c is the one that has the code c
    k: int  # 0 while no section of blocks can be read
    m: int  # -1 while no minimizer section can
    most_kmers: int  # in a block
    length_bytes: int
    place_bytes: int
    datum_bytes: int


class Counted(NamedTuple):
    """With room for a k-mer per base of the data."""

    kmers: I64
    counts: I64


@inline
def _bytes_for(n_bases: int) -> int:
    return whole_bases(whole_bases(n_bases + BYTE_BASES - 1))


@inline
def _number_at(data: U8, at: int, n_bytes: int) -> int:
    number = 0
    for i in range(n_bytes):
        number = number << 8 | data[at + i]
    return number


@inline
def _base_at(data: U8, end: int, n_after: int, scope: Scope) -> int:
    """Of a sequence that ends before the byte `end`: the base that has `n_after` others after it."""
    byte = data[end - _bytes_for(n_after + 1)]
    return base_of(scope.bases, byte >> BASE_BITS * (n_after & (BYTE_BASES - 1)) & BASE_MASK)


@inline
def _stop(state: I64, verdict: int, at: int) -> int:
    state[VERDICT] = verdict
    return at


@helper
def _open_section(data: U8, at: int, scope: Scope, state: I64) -> int:
    if at == len(data):
        return _stop(state, NEEDS_MORE, at)
    has_minimizer = data[at] == _MINIMIZER_MARK
    if not has_minimizer and data[at] != _RAW_MARK:
        return _stop(state, OTHER_SECTION, at)
    m = choose(has_minimizer, scope.m, 0)
    if scope.k == 0 or m < 0:
        return _stop(state, LACKS_VALUES, at)
    end = at + 1 + _bytes_for(m)
    if end + _COUNT_BYTES > len(data):
        return _stop(state, NEEDS_MORE, at)
    state[HAS_MINIMIZER], state[MINIMIZER] = has_minimizer, 0
    for place in range(m):
        state[MINIMIZER] |= at_base(_base_at(data, end, m - 1 - place, scope), place)
    state[BLOCKS_LEFT] = _number_at(data, end, _COUNT_BYTES)
    return _stop(state, BAD_BLOCK_COUNT, at) if state[BLOCKS_LEFT] < 0 else end + _COUNT_BYTES


@inline
def _count_at(data: U8, at: int, scope: Scope) -> int:
    datum = choose(scope.datum_bytes > 0, _number_at(data, at, scope.datum_bytes), 1)
    return choose(datum & MAX_DATUM == datum, datum, MAX_DATUM)


@inline
def _take_block(data: U8, at: int, scope: Scope, state: I64, found: Counted) -> int:
    m, place_bytes = scope.m * state[HAS_MINIMIZER], scope.place_bytes * state[HAS_MINIMIZER]
    start = at + scope.length_bytes + place_bytes
    if start > len(data):
        return _stop(state, NEEDS_MORE, at)
    n_kmers = choose(scope.length_bytes > 0, _number_at(data, at, scope.length_bytes), 1)
    if not 1 <= n_kmers <= scope.most_kmers:
        return _stop(state, BAD_LENGTH, at)
    if n_kmers > MAX_BLOCK_KMERS:
        return _stop(state, TOO_LONG, at)
    n_stored, minimizer_place = n_kmers + scope.k - 1 - m, _number_at(data, start - place_bytes, place_bytes)
    if not 0 <= minimizer_place <= n_stored:
        return _stop(state, BAD_PLACE, at)
    end = start + _bytes_for(n_stored)
    if end + n_kmers * scope.datum_bytes > len(data):
        return _stop(state, NEEDS_MORE, at)
    kmer, count = 0, state[N_KMERS]
    for place in range(n_stored + m):
        if minimizer_place <= place < minimizer_place + m:
            base = base_of(state[MINIMIZER], place - minimizer_place)
        else:
            n_stored -= 1
            base = _base_at(data, end, n_stored, scope)
        kmer = skip_bases(kmer, 1) | at_base(base, scope.k - 1)
        if place >= scope.k - 1:
            found.kmers[count] = kmer
            found.counts[count] = _count_at(data, end + (place - scope.k + 1) * scope.datum_bytes, scope)
            count += found.counts[count] > 0
    state[N_KMERS] = count
    state[BLOCKS_LEFT] -= 1
    return end + n_kmers * scope.datum_bytes


@kernel
def parse_blocks(data: U8, scope: Scope, state: I64, found: Counted) -> int:
    """Go on until there is a verdict, and return the bytes used. A k-mer whose count is 0 is left out."""
    at = state[N_KMERS] = 0
    state[VERDICT] = GOING
    while state[VERDICT] == GOING:
        if state[BLOCKS_LEFT]:
            at = _take_block(data, at, scope, state, found)
        else:
            at = _open_section(data, at, scope, state)
    return at
