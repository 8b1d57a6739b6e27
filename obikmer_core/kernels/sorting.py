"""Sort keys by radix. NumPy's vectorised sort is several times slower on some CPUs."""

from __future__ import annotations

from ..jit import I32, I64, kernel
from ..jit.ops import fill


@kernel
def sort_by_digit(keys: I64, order: I64, shift: int, counts: I32, new_keys: I64, new_order: I64) -> None:
    """One stable pass, on as many bits from `shift` on as index `counts`."""
    mask = len(counts) - 1
    fill(counts, 0)
    for i in range(len(keys)):
        counts[keys[i] >> shift & mask] += 1
    total = 0
    for digit in range(len(counts)):
        total, counts[digit] = total + counts[digit], total
    for i in range(len(keys)):
        place = counts[keys[i] >> shift & mask]
        counts[keys[i] >> shift & mask] = place + 1
        new_keys[place], new_order[place] = keys[i], order[i]
