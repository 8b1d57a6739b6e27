"""Turn counts into the weights of `distances/read_weights.py`."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import F64, I64, U8, inline, kernel
from .steps import FULL, Rows, put_step, room_for_row, row_at, seat_of, stretch_at


class Damping(NamedTuple):
    """By seat. A count a gets the weight `scale * a * ratio ** (a - 1)`, rounded."""

    scales: F64
    ratios: F64  # from 0 to 1
    ends: I64  # the next seat that has another scale or ratio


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
        steps = row_at(rows, row)
        damped = room_for_row(result, row, len(damping.ends))
        if not len(damped):
            return FULL
        count = 0
        for i in range(len(steps) - 1):
            seat, stop, value = stretch_at(steps, i)
            while seat < stop:
                weight = _weight(value, damping.scales[seat], damping.ratios[seat]) if value else 0
                count = put_step(damped, count, seat, weight)
                seat = damping.ends[seat] if value else stop
        if len(steps):
            count = put_step(damped, count, seat_of(steps[len(steps) - 1]), 0)
        result.starts[row + 1] = result.starts[row] + count
    return 0


@kernel
def flag_deep(rows: Rows, deep_from: I64, ends: I64, is_deep: U8) -> None:
    """By row: whether any seat has a value of its `deep_from` or more. `ends` is the next seat with another."""
    for row in range(len(is_deep)):
        steps = row_at(rows, row)
        found = False
        for i in range(len(steps) - 1):
            seat, stop, value = stretch_at(steps, i)
            while value and seat < stop:
                found |= value >= deep_from[seat]
                seat = ends[seat]
        is_deep[row] = found
