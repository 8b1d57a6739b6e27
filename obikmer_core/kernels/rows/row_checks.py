"""Check stored rows, for `verify`. This is safe on any content."""

from __future__ import annotations

from ...jit import I64, inline, kernel
from ..common.bitpack import item
from .bit_codes import SPARE_BYTES
from .row_codec import RowTable, read_body, read_head
from .steps import MAX_VALUE, seat_of, value_of


@inline
def _steps_are_sound(steps: I64, n_seats: int, highest: int) -> bool:
    seat, value = -1, 0
    for i in range(len(steps)):
        if seat_of(steps[i]) <= seat or value_of(steps[i]) == value or value_of(steps[i]) > highest:
            return False
        seat, value = seat_of(steps[i]), value_of(steps[i])
    return seat <= n_seats and value == 0


@kernel
def rows_are_sound(table: RowTable, room: I64) -> int:
    """`room` has an item per seat, and one more."""
    for row in range(table.n_rows):
        start, stop = item(table.starts, row), item(table.starts, row + 1)
        if not start < stop <= len(table.data) - SPARE_BYTES:
            return False
        head = read_head(table.data, start, table.with_counts)
        if not 0 < head.n_steps <= len(room):
            return False
        steps, end = read_body(table.data, head, table.n_columns, room)
        if (end + 7) >> 3 != stop:
            return False
        if not _steps_are_sound(steps, table.n_columns, MAX_VALUE if table.with_counts else 1):
            return False
    return True
