"""From the hits of some reads to *stretches*: the longest runs of their k-mers that one column holds."""

from typing import NamedTuple

from ...jit import I64, kernel
from ..rows.run_length import FULL, Rows, row_at, value_run_at
from .hit_search import span_length, span_position


class Stretches(NamedTuple):
    """In order of their starts."""

    columns: I64
    starts: I64  # the position of the first k-mer
    stops: I64


@kernel
def join_hits(spans: I64, row_numbers: I64, rows: Rows, latest: I64, found: Stretches) -> int:
    """The spans are in order. `latest` is scratch by column, all -1. Returns the number of stretches, or FULL."""
    count = 0
    for hit in range(len(spans)):
        start = span_position(spans[hit])
        run_starts = row_at(rows, row_numbers[hit])
        for i in range(len(run_starts) - 1):
            first, stop, value = value_run_at(run_starts, i)
            for column in range(first, stop if value else first):
                if latest[column] < 0 or found.stops[latest[column]] != start:
                    if count == len(found.columns):
                        return FULL
                    found.columns[count], found.starts[count] = column, start
                    latest[column] = count
                    count += 1
                found.stops[latest[column]] = start + span_length(spans[hit])
    return count
