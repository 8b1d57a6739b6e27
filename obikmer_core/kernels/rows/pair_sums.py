"""Sums over the k-mers that two genomes share. They are integers, so the order of adding does not matter.

Only the upper triangle, diagonal included, of each matrix is written.
"""

from __future__ import annotations

import math

from ...jit import F64, I64, inline, kernel
from ...jit.ops import lesser, mulhi, shr
from .row_codec import COUNT, Rows, row_at

ONE = float(1 << 61)  # a relative frequency of 1, in fixed point


@inline
def _add_pairs(columns: I64, weight: int, n: int, sums: I64) -> None:
    for i in range(len(columns)):
        line = sums[columns[i] * n :]
        for j in range(i, len(columns)):
            line[columns[j]] += weight


@kernel
def add_shared(rows: Rows, weights: I64, threshold: int, columns: I64, sums: I64, absences: I64) -> int:
    """Count the k-mers in both genomes. A row that most genomes have is counted by who lacks it instead:
    pairs of those go to `sums`, each of them to `absences`, and the row's weight to the result."""
    n, dense = len(columns), 0
    for row in range(len(weights)):
        cells, count = row_at(rows, row), 0
        for i in range(len(cells)):
            columns[count] = cells[i] >> 32
            count += cells[i] & COUNT >= threshold
        if 2 * count > n:
            dense += weights[row]
            count = place = 0
            for column in range(n):
                is_listed = place < len(cells) and cells[place] >> 32 == column
                if not is_listed or cells[place] & COUNT < threshold:
                    columns[count] = column
                    absences[column] += weights[row]
                    count += 1
                place += is_listed
        _add_pairs(columns[:count], weights[row], n, sums)
    return dense


@kernel
def add_minima(rows: Rows, weights: I64, n: int, sums: I64) -> None:
    for row in range(len(weights)):
        cells = row_at(rows, row)
        for i in range(len(cells)):
            line = sums[(cells[i] >> 32) * n :]
            for j in range(i, len(cells)):
                line[cells[j] >> 32] += weights[row] * lesser(cells[i] & COUNT, cells[j] & COUNT)


@kernel
def add_products(rows: Rows, weights: I64, n: int, low: I64, high: I64) -> None:
    """The sum is `high << 62 | low`."""
    for row in range(len(weights)):
        cells = row_at(rows, row)
        for i in range(len(cells)):
            scaled = weights[row] * (cells[i] & COUNT)
            for j in range(i, len(cells)):
                place, other = (cells[i] >> 32) * n + (cells[j] >> 32), cells[j] & COUNT
                total = low[place] + shr(scaled * other << 2, 2)
                high[place] += (mulhi(scaled, other) << 2 | shr(scaled * other, 62)) + (total >> 62)
                low[place] = shr(total << 2, 2)


@kernel
def add_frequencies(rows: Rows, weights: I64, totals: F64, geometric: bool, shares: F64, sums: I64) -> None:
    """Add the lesser, or the geometric mean, of two relative frequencies, in units of 1 / ONE."""
    for row in range(len(weights)):
        cells = row_at(rows, row)
        for i in range(len(cells)):
            share = (cells[i] & COUNT) / totals[cells[i] >> 32] * weights[row] * ONE
            shares[i] = math.sqrt(share) if geometric else share
        for i in range(len(cells)):
            line = sums[(cells[i] >> 32) * len(totals) :]
            for j in range(i, len(cells)):
                least = shares[i] if shares[i] < shares[j] else shares[j]
                line[cells[j] >> 32] += int((shares[i] * shares[j] if geometric else least) + 0.5)
