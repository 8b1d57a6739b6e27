"""For each sequence of a batch, a sum for each genome or class: kept as runs, like a row, and written as text."""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import byte_mask, choose, copy, ctz, fill, greater
from ..common.dna import without_lowest
from ..common.text import Phrases, write_byte, write_number, write_phrase, write_slice
from ..rows.adder import Adder, take_sum

TIED, UNCLASSIFIED = -1, -2  # in place of the winning class
FLAGS_AT_ONCE = 64
_COPIED_AT_ONCE = 64  # bytes: a copy of a fixed size takes no branch. The output has that much to spare
(_COMMA,) = b","


class ColumnSums(NamedTuple):
    """An *entry* holds the sums of one sequence or fragment."""

    owner_at: I64  # by column: its genome or class
    firsts: I64  # by entry, like the next: where its steps are. Empty if none is wanted
    stops: I64
    columns: I64  # by step, like the next, with room for one per column and one more in every entry
    sums: I64
    used: I64  # one item: the number of steps


@inline
def is_wanted(column_sums: ColumnSums) -> bool:
    return len(column_sums.firsts) > 0


@inline
def clear_column_sums(column_sums: ColumnSums) -> None:
    fill(column_sums.firsts, 0)
    fill(column_sums.stops, 0)
    fill(column_sums.used, 0)


@inline
def close_sums(adder: Adder, column_sums: ColumnSums, entry: int) -> None:
    first = column_sums.firsts[entry] = column_sums.used[0]
    count = take_sum(adder, column_sums.columns[first:], column_sums.sums[first:])
    column_sums.stops[entry] = column_sums.used[0] = first + count


@inline
def spread_sums(column_sums: ColumnSums, entry: int, figures: I64) -> None:
    """Set those of `figures`, by owner, that are not 0."""
    for step in range(column_sums.firsts[entry], column_sums.stops[entry] - 1):
        figure = column_sums.sums[step]
        if figure:
            for column in range(column_sums.columns[step], column_sums.columns[step + 1]):
                figures[column_sums.owner_at[column]] = figure


@inline
def count_reaching(column_sums: ColumnSums, entry: int, least: int) -> int:
    """The owners whose figure is at least `least`, which is above 0."""
    count = 0
    for step in range(column_sums.firsts[entry], column_sums.stops[entry] - 1):
        count += (column_sums.sums[step] >= least) * (
            column_sums.columns[step + 1] - column_sums.columns[step]
        )
    return count


@inline
def _set_flags(column_sums: ColumnSums, first: int, stop: int, flag: int, flags: U8) -> None:
    for column in range(first, stop):
        flags[column_sums.owner_at[column]] = flag


@inline
def flag_owners(column_sums: ColumnSums, entry: int, least: int, flags: U8) -> None:
    """Set to 1 the zeroed `flags`, by owner, of the figures that reach `least`, which is above 0.

    If most do, it is quicker to set them all and to clear the others.
    """
    columns, sums = column_sums.columns, column_sums.sums
    first, last, n_owners = column_sums.firsts[entry], column_sums.stops[entry] - 1, len(column_sums.owner_at)
    are_most = 2 * count_reaching(column_sums, entry, least) > n_owners
    if are_most:
        fill(flags[:n_owners], 1)
        _set_flags(column_sums, 0, columns[first], 0, flags)
        _set_flags(column_sums, columns[last], n_owners, 0, flags)
    for step in range(first, last):
        if (sums[step] >= least) != are_most:
            _set_flags(column_sums, columns[step], columns[step + 1], 1 - are_most, flags)


@kernel
def spread_column_sums(column_sums: ColumnSums, matrix: I64) -> None:
    """`matrix` is by entry and owner, and zeroed."""
    for entry in range(len(column_sums.firsts)):
        spread_sums(column_sums, entry, matrix[entry * len(column_sums.owner_at) :])


@inline
def best_of(column_sums: ColumnSums, entry: int) -> tuple[int, int]:
    """Its highest figure, and the owner that has it or TIED."""
    top, winner = 0, TIED
    for step in range(column_sums.firsts[entry], column_sums.stops[entry] - 1):
        figure, column = column_sums.sums[step], column_sums.columns[step]
        is_alone = (figure > top) & (column_sums.columns[step + 1] == column + 1)
        winner = choose(is_alone, column_sums.owner_at[column], choose(figure >= top, TIED, winner))
        top = greater(top, figure)
    return top, winner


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
def write_best(
    out: U8, at: int, scores: ColumnSums, fragment: int, least: int, names: Phrases, flags: U8
) -> int:
    """The `names`, which end in commas, of the classes whose score is at least `least`."""
    flag_owners(scores, fragment, least, flags)
    for offset in range(0, len(scores.owner_at), FLAGS_AT_ONCE):
        bits = _take_flags(flags, offset)
        while bits:
            first = ctz(bits)
            carried = bits + (1 << first)  # the lowest run of ones is gone, and the bit after it is set
            at = write_phrases(out, at, names, offset + first, offset + ctz(carried))
            bits &= carried
    return at


@helper
def write_sparse(out: U8, at: int, totals: ColumnSums, sequence: int, keys: Phrases, lineup: Lineup) -> int:
    """The key and figure of each genome whose figure is not 0, each with a comma after it."""
    flag_owners(totals, sequence, 1, lineup.flags)
    spread_sums(totals, sequence, lineup.figures)
    for offset in range(0, len(totals.owner_at), FLAGS_AT_ONCE):
        bits = _take_flags(lineup.flags, offset)
        while bits:
            owner = offset + ctz(bits)
            bits = without_lowest(bits)
            at = write_number(out, write_phrase(out, at, keys, owner), lineup.figures[owner])
            at = write_byte(out, at, _COMMA)
            lineup.figures[owner] = 0
    return at
