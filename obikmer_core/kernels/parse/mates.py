"""Put the records of batches into pairs."""

from ...jit import I64, inline, kernel
from ...jit.ops import copy
from ..common.batch import Batch
from .characters import NEWLINE

NO_RECORD = -1


@inline
def _append(source: Batch, record: int, target: Batch, slot: int) -> None:
    start, at = source.starts[record], target.starts[slot]
    length = source.starts[record + 1] - start
    copy(target.bases, at, source.bases, start, length)
    if len(target.qualities):
        copy(target.qualities, at, source.qualities, start, length)
    target.starts[slot + 1] = at + length
    start, at = source.title_starts[record], target.title_starts[slot]
    length = source.title_starts[record + 1] - start
    copy(target.titles, at, source.titles, start, length)
    target.title_starts[slot + 1] = at + length


@kernel
def interleave(first: Batch, second: Batch, pairs: Batch) -> None:
    """Fill `pairs`, whose arrays have their final sizes, from the first records of the two others."""
    pairs.starts[0] = pairs.title_starts[0] = 0
    for pair in range(len(pairs.starts) // 2):
        _append(first, pair, pairs, 2 * pair)
        _append(second, pair, pairs, 2 * pair + 1)


@kernel
def gather_records(source: Batch, order: I64, target: Batch) -> None:
    """Fill `target`, whose arrays have their final sizes, with these records. NO_RECORD gives an empty one."""
    target.starts[0] = target.title_starts[0] = 0
    for slot in range(len(order)):
        if order[slot] == NO_RECORD:
            target.bases[target.starts[slot]] = NEWLINE
            target.starts[slot + 1] = target.starts[slot] + 1
            target.title_starts[slot + 1] = target.title_starts[slot]
        else:
            _append(source, order[slot], target, slot)


@kernel
def cut_middles(source: Batch, target: Batch) -> None:
    """Fill the letters of `target`, whose starts are set, with as many from the middle of each record."""
    for record in range(len(source.starts) - 1):
        start, length = target.starts[record], target.starts[record + 1] - target.starts[record] - 1
        middle = (source.starts[record] + source.starts[record + 1] - 1 - length) >> 1
        copy(target.bases, start, source.bases, middle, length)
        target.bases[start + length] = NEWLINE
