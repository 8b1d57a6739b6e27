"""Checks for `verify`. Unlike the other kernels, they are safe on any content."""

from __future__ import annotations

from ...jit import I64, kernel
from ...jit.ops import bit_length
from ..superkmers.flanks import LEFT, RIGHT, SUPERKMER_WORDS, Shape, Superkmer, levels_of
from .strings import Runs


@kernel
def strings_are_sound(flanks: I64, runs: Runs, shape: Shape) -> int:
    """Each flank has its sentinel, each string a k-mer, and each run a level within its string."""
    is_sound = True
    for string in range(len(runs.starts) - 1):
        left, right = flanks[SUPERKMER_WORDS * string + LEFT], flanks[SUPERKMER_WORDS * string + RIGHT]
        level, stop = levels_of(Superkmer(0, left, right), shape)
        has_sentinels = bit_length(left) % 2 == 1 and bit_length(right) % 2 == 1
        is_sound &= has_sentinels
        for run in range(runs.starts[string] + 1, runs.starts[string + 1]):
            is_sound &= runs.levels[run] > level
            level = runs.levels[run]
        is_sound &= level < stop
    return is_sound
