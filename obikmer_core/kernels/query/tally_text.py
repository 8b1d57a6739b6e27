"""Write tallies as text, with their genomes or classes in the user's order."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I64, U8, helper, inline
from ...jit.ops import byte_mask, copy, ctz, fill
from ..common.dna import without_lowest
from ..common.text import Phrases, write_byte, write_number, write_phrase, write_slice
from .tallies import Tallies, flag_owners, spread_tally

FLAGS_AT_ONCE = 64
_COPIED_AT_ONCE = 64  # bytes: a copy of a fixed size takes no branch. The output has that much to spare
(_COMMA,) = b","


class Lineup(NamedTuple):
    """Scratch, by owner. It comes zeroed and is left so."""

    flags: U8  # with FLAGS_AT_ONCE to spare
    figures: I64


@inline
def _take_flags(flags: U8, first: int) -> int:
    """A bit for each of the flags from `first` on, which are cleared."""
    bits = byte_mask(flags, first, 0, 1, 1)
    if bits:
        fill(flags[first : first + FLAGS_AT_ONCE], 0)
    return bits


@inline
def write_phrases(out: U8, at: int, phrases: Phrases, first: int, stop: int) -> int:
    start, end = phrases.starts[first], phrases.starts[stop]
    if end - start > _COPIED_AT_ONCE or start + _COPIED_AT_ONCE > len(phrases.text):
        return write_slice(out, at, phrases.text, start, end)
    copy(out, at, phrases.text, start, _COPIED_AT_ONCE)
    return at + end - start


@helper
def write_best(out: U8, at: int, scores: Tallies, unit: int, least: int, names: Phrases, flags: U8) -> int:
    """The `names`, which end in commas, of the classes whose score is at least `least`."""
    flag_owners(scores, unit, least, flags)
    for offset in range(0, len(scores.owner_at), FLAGS_AT_ONCE):
        bits = _take_flags(flags, offset)
        while bits:
            first = ctz(bits)
            carried = bits + (1 << first)  # the lowest run of ones is gone, and the bit after it is set
            at = write_phrases(out, at, names, offset + first, offset + ctz(carried))
            bits &= carried
    return at


@helper
def write_sparse(out: U8, at: int, totals: Tallies, sequence: int, keys: Phrases, lineup: Lineup) -> int:
    """The key and figure of each genome whose figure is not 0, each with a comma after it."""
    flag_owners(totals, sequence, 1, lineup.flags)
    spread_tally(totals, sequence, lineup.figures)
    for offset in range(0, len(totals.owner_at), FLAGS_AT_ONCE):
        bits = _take_flags(lineup.flags, offset)
        while bits:
            owner = offset + ctz(bits)
            bits = without_lowest(bits)
            at = write_number(out, write_phrase(out, at, keys, owner), lineup.figures[owner])
            at = write_byte(out, at, _COMMA)
            lineup.figures[owner] = 0
    return at
