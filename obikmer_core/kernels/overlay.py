"""Lay new genomes' values over an existing layer, and keep aside the k-mers that it lacks."""

from __future__ import annotations

from typing import NamedTuple

from ..jit import I32, I64, inline, kernel
from ..jit.ops import ctz, lesser
from .layout import Sequences
from .matching import BLOCK, Matcher, match_block
from .strings import Pieces, Runs
from .superkmer import Shape, flank_length, flank_of, levels_of, put_record, record_at

NO_ROW = -1


class Patches(NamedTuple):
    """The new rows that fall on each string, as linked lists."""

    newest: I32  # by string; all -1 at first
    earlier: I32  # by patch
    levels: I64  # a bit per level
    rows: I64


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
    """Returns the number of patches. `order` is 0 to BLOCK - 1; `found` gains a bit for each level matched."""
    count = 0
    for start in range(0, len(pieces.rows), BLOCK):
        pending = order[: lesser(BLOCK, len(pieces.rows) - start)]
        for i in range(
            match_block(sequences, partition, pieces.records[2 * start :], pending, shape, matcher)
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
    while patch >= 0 and not patches.levels[patch] >> level & 1:
        patch = patches.earlier[patch]
    return patches.rows[patch] if patch >= 0 else NO_ROW


@kernel
def apply_patches(
    flanks: I64, runs: Runs, patches: Patches, w: int, result: Runs, new_rows: I64, lengths: I64
) -> int:
    """Split runs where a patch starts or ends. `result` has their old rows, and `new_rows` their new ones."""
    count = 0
    for string in range(len(runs.starts) - 1):
        result.starts[string] = count
        run, patch = runs.starts[string], patches.newest[string]
        old_borders = 0
        for later in range(run + 1, runs.starts[string + 1]):
            old_borders |= 1 << runs.levels[later]
        borders = old_borders | 1 << (w - flank_length(flanks[2 * string + 1]))
        borders |= 2 << flank_length(flanks[2 * string])
        while patch >= 0:
            borders |= patches.levels[patch] ^ patches.levels[patch] << 1
            patch = patches.earlier[patch]
        while borders & (borders - 1):
            level = ctz(borders)
            borders &= borders - 1
            run += old_borders >> level & 1
            result.levels[count], result.rows[count] = level, runs.rows[run]
            new_rows[count], lengths[count] = _patch_at(patches, string, level), ctz(borders) - level
            count += 1
    result.starts[len(runs.starts) - 1] = count
    return count


@kernel
def cut_remainder(pieces: Pieces, found: I64, shape: Shape, remainder: Pieces) -> int:
    """The stretches of the pieces that no layer has. Returns their number."""
    count = 0
    for i in range(len(found)):
        piece = record_at(pieces.records, i, shape)
        first, stop = levels_of(piece, shape)
        levels = _level_bits(first, stop) & ~found[i]
        while levels:
            first = ctz(levels)
            stop = ctz(levels + (1 << first))
            levels &= -1 << stop
            left, right = flank_of(piece.left, stop - 1), flank_of(piece.right, shape.w - first)
            put_record(remainder.records, count, piece.key, left, right, shape)
            remainder.rows[count] = pieces.rows[i]
            count += 1
    return count
