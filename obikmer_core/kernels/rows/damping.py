"""Turn counts into the weights of `distances/read_weights.py`."""

from typing import NamedTuple

from ...jit import F64, I64, U8, inline, kernel
from .run_length import FULL, Rows, column_of, put_run_start, room_for_row, row_at, value_run_at


class Damping(NamedTuple):
    """By column. A count a gets the weight `scale * a * ratio ** (a - 1)`, rounded."""

    scales: F64
    ratios: F64  # from 0 to 1
    ends: I64  # the next column that has another scale or ratio


@inline
def _weight(count: int, scale: float, ratio: float) -> int:
    """By squaring, which every machine rounds alike."""
    weight = scale * count
    power = count - 1
    while power:
        if power & 1:
            weight *= ratio
        ratio *= ratio
        power >>= 1
    return int(weight + 0.5)


@kernel
def damp(rows: Rows, damping: Damping, result: Rows) -> int:
    for row in range(len(rows.starts) - 1):
        run_starts = row_at(rows, row)
        damped = room_for_row(result, row, len(damping.ends))
        if not len(damped):
            return FULL
        count = 0
        for i in range(len(run_starts) - 1):
            column, stop, value = value_run_at(run_starts, i)
            while column < stop:
                weight = _weight(value, damping.scales[column], damping.ratios[column]) if value else 0
                count = put_run_start(damped, count, column, weight)
                column = damping.ends[column] if value else stop
        if len(run_starts):
            count = put_run_start(damped, count, column_of(run_starts[len(run_starts) - 1]), 0)
        result.starts[row + 1] = result.starts[row] + count
    return 0


@kernel
def flag_deep(rows: Rows, deep_from: I64, ends: I64, is_deep: U8) -> None:
    """By row: whether any column has a value of its `deep_from` or more. `ends` is the next column with another."""
    for row in range(len(is_deep)):
        run_starts = row_at(rows, row)
        found = False
        for i in range(len(run_starts) - 1):
            column, stop, value = value_run_at(run_starts, i)
            while value and column < stop:
                found |= value >= deep_from[column]
                column = ends[column]
        is_deep[row] = found
