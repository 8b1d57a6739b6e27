"""Lay new genomes' values over an existing layer, and keep aside the k-mers that it lacks."""

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import ctz, fill, lesser
from ..common.bitpack import Packed, item
from ..common.dna import low_bits, without_lowest
from ..rows.row_set import RowSet, intern
from ..rows.run_length import Rows, column_of, put_run_start, row_at, value_of
from ..superkmers.flanks import (
    LEFT,
    RIGHT,
    SUPERKMER_WORDS,
    Shape,
    flank_length,
    flank_of,
    levels_of,
    put_superkmer,
    superkmer_at,
)
from .matches import BLOCK, Matcher, match_block
from .strings import Pieces, Runs
from .structures import Sequences

NO_ROW = -1
_NO_PATCH = -1
_ROW_BITS = 32


class Patches(NamedTuple):
    """The new rows that fall on each string, as linked lists."""

    newest: I32  # by string
    earlier: I32  # by patch
    levels: I64  # a bit per level
    rows: I64


class PiecePairs(NamedTuple):
    """The merged rows are those of the added layer, then the old ones, then pairs of an old and a new one."""

    n_added: int
    n_old: int
    pairs: RowSet  # each is one word, from `_pair_of`
    pair: I64  # scratch for one
    weights: I64  # by merged row


@inline
def _pair_of(old_row: int, new_row: int) -> int:
    return old_row << _ROW_BITS | new_row


@inline
def _rows_of(pair: int) -> tuple[int, int]:
    return pair >> _ROW_BITS, low_bits(pair, _ROW_BITS)


@inline
def _level_bits(first: int, stop: int) -> int:
    return (1 << stop) - (1 << first)


@kernel
def find_patches(
    sequences: Sequences,
    partition: int,
    pieces: Pieces,
    shape: Shape,
    matcher: Matcher,
    order: I32,
    found: I64,
    patches: Patches,
) -> int:
    """Returns the number of patches. `found` gains a bit for each level matched; `order` is scratch."""
    fill(patches.newest, 255)
    for i in range(BLOCK):
        order[i] = i
    count = 0
    for start in range(0, len(pieces.rows), BLOCK):
        pending = order[: lesser(BLOCK, len(pieces.rows) - start)]
        for i in range(
            match_block(
                sequences, partition, pieces.superkmers[SUPERKMER_WORDS * start :], pending, shape, matcher
            )
        ):
            piece, string = start + matcher.queries[i], matcher.strings[i]
            patches.levels[count] = _level_bits(matcher.firsts[i], matcher.stops[i])
            patches.rows[count] = pieces.rows[piece]
            patches.earlier[count], patches.newest[string] = patches.newest[string], count
            found[piece] |= patches.levels[count]
            count += 1
    return count


@inline
def _patch_at(patches: Patches, string: int, level: int) -> int:
    patch = patches.newest[string]
    while patch != _NO_PATCH and not patches.levels[patch] & (1 << level):
        patch = patches.earlier[patch]
    return patches.rows[patch] if patch != _NO_PATCH else NO_ROW


@inline
def _borders(flanks: Packed, runs: Runs, patches: Patches, string: int, w: int) -> tuple[int, int]:
    """A bit for each level at which a later run starts; and those with the ends of the patches and the string."""
    old = 0
    for later in range(runs.starts[string] + 1, runs.starts[string + 1]):
        old |= 1 << runs.levels[later]
    first = w - flank_length(item(flanks, SUPERKMER_WORDS * string + RIGHT))
    stop = flank_length(item(flanks, SUPERKMER_WORDS * string + LEFT)) + 1
    borders = old | 1 << first | 1 << stop
    patch = patches.newest[string]
    while patch != _NO_PATCH:
        patch_ends = patches.levels[patch] ^ (patches.levels[patch] << 1)
        borders |= patch_ends
        patch = patches.earlier[patch]
    return old, borders


@kernel
def apply_patches(
    flanks: Packed, runs: Runs, patches: Patches, w: int, pairing: PiecePairs, result: Runs
) -> int:
    """Split runs where a patch starts or ends, and give each a merged row. Returns their number."""
    count = 0
    for string in range(len(runs.starts) - 1):
        result.starts[string], run = count, runs.starts[string]
        old_borders, borders = _borders(flanks, runs, patches, string, w)
        while without_lowest(borders):
            level = ctz(borders)
            borders = without_lowest(borders)
            run += old_borders >> level & 1
            row, new_row = runs.rows[run], _patch_at(patches, string, level)
            if new_row != NO_ROW:
                pairing.pair[0] = _pair_of(row, new_row)
                row = pairing.n_old + intern(pairing.pairs, pairing.pair)
            result.levels[count], result.rows[count] = level, pairing.n_added + row
            pairing.weights[pairing.n_added + row] += ctz(borders) - level
            count += 1
    result.starts[len(runs.starts) - 1] = count
    return count


@inline
def _append(run_starts: I64, with_counts: bool, row: I64, count: int) -> int:
    for i in range(len(run_starts)):
        value = value_of(run_starts[i])
        count = put_run_start(
            row, count, column_of(run_starts[i]), value if with_counts else lesser(value, 1)
        )
    return count


@kernel
def merge_rows(added: Rows, old: Rows, new: Rows, pairs: I64, with_counts: bool, result: Rows) -> None:
    """Write out the rows as `PiecePairs` numbers them. The new genomes sit after the old ones."""
    row = result.starts[0] = 0
    for table in (added, old):
        for i in range(len(table.starts) - 1):
            merged = result.run_starts[result.starts[row] :]
            result.starts[row + 1] = result.starts[row] + _append(row_at(table, i), with_counts, merged, 0)
            row += 1
    for i in range(len(pairs)):
        old_row, new_row = _rows_of(pairs[i])
        merged = result.run_starts[result.starts[row] :]
        count = _append(row_at(old, old_row), with_counts, merged, 0)
        result.starts[row + 1] = result.starts[row] + _append(
            row_at(new, new_row), with_counts, merged, count
        )
        row += 1


@kernel
def count_paired_run_starts(old: Rows, new: Rows, pairs: I64) -> int:
    count = 0
    for i in range(len(pairs)):
        old_row, new_row = _rows_of(pairs[i])
        count += len(row_at(old, old_row)) + len(row_at(new, new_row))
    return count


@kernel
def cut_remainder(pieces: Pieces, found: I64, shape: Shape, remainder: Pieces) -> int:
    """The runs of the pieces that no layer has. Returns their number."""
    count = 0
    for i in range(len(found)):
        piece = superkmer_at(pieces.superkmers, i, shape)
        first, stop = levels_of(piece, shape)
        levels = _level_bits(first, stop) & ~found[i]
        while levels:
            first = ctz(levels)
            carried = levels + (1 << first)  # the lowest run of ones is gone, and the bit after it is set
            stop = ctz(carried)
            levels &= carried
            left, right = flank_of(piece.left, stop - 1), flank_of(piece.right, shape.w - first)
            put_superkmer(remainder.superkmers, count, piece.key, left, right, shape)
            remainder.rows[count] = pieces.rows[i]
            count += 1
    return count
