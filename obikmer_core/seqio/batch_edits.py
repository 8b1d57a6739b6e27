"""Cut, join and reorder batches of whole records."""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator, Sequence

import numpy as np

from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.parse.mates import NO_RECORD, cut_middles, gather_records, interleave

HEAD_RECORDS = 256  # those by which a file's names are judged
_ENOUGH_LETTERS = 1 << 20  # so many are judged, however few the records


def count_records(batch: Batch) -> int:
    return len(batch.starts) - 1


def sliced(batch: Batch, start: int, stop: int | None = None) -> Batch:
    """Its letters and titles are not copied."""
    stop = count_records(batch) if stop is None else min(stop, count_records(batch))
    letters = slice(batch.starts[start], batch.starts[stop])
    titles = slice(batch.title_starts[start], batch.title_starts[stop])
    return Batch(
        batch.bases[letters],
        batch.starts[start : stop + 1] - letters.start,
        batch.qualities[letters],
        batch.titles[titles],
        batch.title_starts[start : stop + 1] - titles.start,
    )


def _joined_starts(parts: Sequence[I64]) -> I64:
    return np.cumsum(np.concatenate([[0], *map(np.diff, parts)]))


def joined(batches: Sequence[Batch]) -> Batch:
    if len(batches) == 1:
        return batches[0]
    bases, starts, qualities, titles, title_starts = zip(*batches, strict=True)
    return Batch(
        np.concatenate(bases),
        _joined_starts(starts),
        np.concatenate(qualities) if all(map(len, qualities)) else np.empty(0, np.uint8),
        np.concatenate(titles),
        _joined_starts(title_starts),
    )


def _new_batch(n_records: int, n_letters: int, title_bytes: int, has_qualities: bool) -> Batch:
    return Batch(
        bases=np.empty(n_letters, np.uint8),
        starts=np.empty(n_records + 1, np.int64),
        qualities=np.empty(n_letters * has_qualities, np.uint8),
        titles=np.empty(title_bytes, np.uint8),
        title_starts=np.empty(n_records + 1, np.int64),
    )


def gathered(batch: Batch, order: I64) -> Batch:
    """These records. NO_RECORD gives an empty one."""
    taken = order[order != NO_RECORD]
    n_letters = int(np.diff(batch.starts)[taken].sum()) + len(order) - len(taken)
    title_bytes = int(np.diff(batch.title_starts)[taken].sum())
    target = _new_batch(len(order), n_letters, title_bytes, len(batch.qualities) > 0)
    gather_records(batch, order, target)
    return target


def middles(batch: Batch, lengths: I64) -> Batch:
    """So many letters from the middle of each record, with no titles or qualities."""
    target = _new_batch(len(lengths), int(lengths.sum()) + len(lengths), 0, False)
    target.starts[:] = np.append(0, np.cumsum(lengths + 1))
    target.title_starts[:] = 0
    cut_middles(batch, target)
    return target


def interleaved(first: Batch, second: Batch) -> Batch:
    """Of two with equally many records."""
    has_qualities = len(first.qualities) > 0 and len(second.qualities) > 0
    n_letters = len(first.bases) + len(second.bases)
    pairs = _new_batch(
        2 * count_records(first), n_letters, len(first.titles) + len(second.titles), has_qualities
    )
    interleave(first, second, pairs)
    return pairs


def coalesced(batches: Iterator[Batch], fewest: int) -> Generator[Batch, None, None]:
    """The first holds the file's head, and all but the last have `fewest` short records, whatever the block size."""
    for wanted in itertools.chain([HEAD_RECORDS + fewest], itertools.repeat(fewest)):
        parts = []
        n_records = n_letters = 0
        for batch in batches:
            parts.append(batch)
            n_records += count_records(batch)
            n_letters += len(batch.bases)
            if n_records >= wanted or n_letters >= _ENOUGH_LETTERS:
                break
        if not parts:
            return
        yield joined(parts)


def head_length(first: Batch) -> int:
    """How many records of the first batch of `coalesced` make the head."""
    return min(int(first.starts.searchsorted(_ENOUGH_LETTERS)), count_records(first), HEAD_RECORDS)
