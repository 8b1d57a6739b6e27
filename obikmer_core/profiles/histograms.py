"""All that a profile needs of a sample: for each set of genomes, how many k-mers were seen how often.

These are whole numbers that add up over partitions, so any grouping and order gives the same profile.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..formats.array_files import read_arrays, write_arrays
from ..jit import I64
from ..kernels.query.profile_counts import COUNT_BITS, MOST_COUNTED
from ..kernels.rows.run_length import Rows
from ..partition.assembly import sum_by
from ..partition.packed_arrays import NOTHING
from ..partition.row_tables import NO_ROWS, count_rows, distinct_rows
from ..partition.superkmer_arrays import group_starts

_WORDS_WORTH_JOINING = 1 << 22


class Histograms(NamedTuple):
    rows: Rows  # whose values are 0 or 1
    bins: I64  # a row and a count: see `kernels/query/profile_counts.py`
    sizes: I64  # by bin: the distinct k-mers of the index that have this row, and this count in the sample
    lost: I64  # by row: how often a neighbour of one of its k-mers was not in the index
    lost_once: I64  # the same, of the k-mers that were seen once
    n_kmers: int  # in the sample, with repeats, and whether the index has them or not
    n_superkmers: int
    skim_sums: I64 = NOTHING  # from `SkimReferences.sample_sums`, if the index needs them
    may_be_assembly: bool = False  # as far as its files show

    @property
    def bin_rows(self) -> I64:
        return self.bins >> COUNT_BITS

    @property
    def bin_counts(self) -> I64:
        return self.bins & MOST_COUNTED

    @property
    def neighbours_per_kmer(self) -> float:
        """Within its superkmer, which is where a lost one is noticed."""
        return 2 * max(self.n_kmers - self.n_superkmers, 1) / max(self.n_kmers, 1)

    @property
    def n_words(self) -> int:
        return len(self.rows.run_starts) + 2 * len(self.bins) + 3 * len(self.lost) + len(self.skim_sums)


NO_HISTOGRAMS = Histograms(NO_ROWS, NOTHING, NOTHING, NOTHING, NOTHING, 0, 0)


def regrouped(histograms: Histograms, groups: I64, n_groups: int) -> Histograms:
    """With each row's number replaced by its group's, and the bins in order. `rows` is left as it is."""
    bins = groups[histograms.bin_rows] << COUNT_BITS | histograms.bin_counts
    order = np.argsort(bins)
    starts = group_starts(bins[order])[:-1]
    sizes = np.add.reduceat(histograms.sizes[order], starts)
    return histograms._replace(
        bins=bins[order[starts]][sizes != 0],
        sizes=sizes[sizes != 0],
        lost=sum_by(groups, histograms.lost, n_groups),
        lost_once=sum_by(groups, histograms.lost_once, n_groups),
    )


def _added(first: I64, second: I64) -> I64:
    """Either may be empty."""
    return first + second if len(first) and len(second) else max(first, second, key=len)


def _joined(parts: Sequence[Histograms]) -> Histograms:
    first_rows = np.cumsum([0, *(len(part.lost) for part in parts)]).tolist()
    first_run_starts = np.cumsum([0, *(len(part.rows.run_starts) for part in parts)]).tolist()
    ends = [part.rows.starts[1:] + first_run_starts[i] for i, part in enumerate(parts)]
    stacked = Histograms(
        Rows(
            np.concatenate([NO_ROWS.starts, *ends]), np.concatenate([part.rows.run_starts for part in parts])
        ),
        np.concatenate([part.bins + (first_rows[i] << COUNT_BITS) for i, part in enumerate(parts)]),
        np.concatenate([part.sizes for part in parts]),
        np.concatenate([part.lost for part in parts]),
        np.concatenate([part.lost_once for part in parts]),
        sum(part.n_kmers for part in parts),
        sum(part.n_superkmers for part in parts),
        functools.reduce(_added, (part.skim_sums for part in parts)),
        any(part.may_be_assembly for part in parts),
    )
    rows, numbers = distinct_rows(stacked.rows)
    return regrouped(stacked, numbers, count_rows(rows))._replace(rows=rows)


def add_histograms(parts: Iterable[Histograms]) -> Histograms:
    """Parts wait until they outweigh the sum so far, so time and memory follow the distinct rows."""
    waiting, n_words = [NO_HISTOGRAMS], 0
    for part in parts:
        waiting.append(part)
        n_words += part.n_words
        if n_words > max(2 * waiting[0].n_words, _WORDS_WORTH_JOINING):
            waiting, n_words = [_joined(waiting)], 0
    return _joined(waiting)


def save_histograms(histograms: Histograms, path: Path) -> None:
    rows, bins, sizes, lost, lost_once, n_kmers, n_superkmers, skim_sums, may_be_assembly = histograms
    totals = np.array([n_kmers, n_superkmers, may_be_assembly], np.int64)
    write_arrays(path, [*rows, bins, sizes, lost, lost_once, skim_sums, totals])


def load_histograms(path: Path) -> Histograms:
    starts, run_starts, bins, sizes, lost, lost_once, skim_sums, totals = (
        np.frombuffer(array, np.int64) for array in read_arrays(path, range(8))
    )
    n_kmers, n_superkmers, may_be_assembly = totals.tolist()
    rows = Rows(starts, run_starts)
    return Histograms(
        rows, bins, sizes, lost, lost_once, n_kmers, n_superkmers, skim_sums, bool(may_be_assembly)
    )
