"""Read pairs that go by their order, from two files or from one. The mates of pair i are records 2i and 2i + 1."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..errors import ObikmerError
from ..kernels.common.batch import Batch
from ..kernels.parse.mate_names import SURE, SURE_BACKWARDS
from .batch_edits import coalesced, count_records, gathered, interleaved, sliced
from .mate_checks import MateCheck, heads_agree, names_of, names_of_pair, relations_of
from .sequences import SequenceFile
from .signatures import BAM, SAM

_REPAIR = "put the mates in step, as with `seqkit pair` or BBMap's `repair.sh`"
_REPAIR_ONE = f"drop --interleaved if some reads have no mate, or {_REPAIR}"
_COLLATE = "drop --interleaved if some reads have no mate, or bring mates together with `samtools collate`"


class SideBySide(NamedTuple):
    batch: Batch
    names_agree: bool  # in the heads of the two files
    longer: SequenceFile | None = None  # if the batch is left over from this one


def pairs_of_two(first_file: SequenceFile, second_file: SequenceFile) -> Generator[SideBySide, None, None]:
    check = MateCheck(f"{first_file.name} and {second_file.name}", _REPAIR)
    with closing(side_by_side(first_file, second_file)) as batches:
        for pairs in batches:
            if pairs.longer:
                shorter = second_file if pairs.longer is first_file else first_file
                raise ObikmerError(
                    f"ends after {check.n_pairs:,} records, but its mate file {pairs.longer.name} has more",
                    path=shorter.name,
                    remedy="give two files with the same number of records, in the same order",
                )
            check.add(pairs.batch)
            yield pairs


def side_by_side(first_file: SequenceFile, second_file: SequenceFile) -> Generator[SideBySide, None, None]:
    """A record of each file in turn, and then the rest of the longer file."""
    with closing(first_file.records()) as of_first, closing(second_file.records()) as of_second:
        firsts = coalesced(of_first, 1)
        seconds = coalesced(of_second, 1)
        first = next(firsts, None)
        second = next(seconds, None)
        names_agree = not (first and second) or heads_agree(first, second)
        while first and second:
            count = min(count_records(first), count_records(second))
            yield SideBySide(interleaved(sliced(first, 0, count), sliced(second, 0, count)), names_agree)
            first = _after(first, count) or next(firsts, None)
            second = _after(second, count) or next(seconds, None)
        if rest := first or second:
            longer, batches = (first_file, firsts) if first else (second_file, seconds)
            yield SideBySide(rest, names_agree, longer)
            for batch in batches:
                yield SideBySide(batch, names_agree, longer)


def _after(batch: Batch, count: int) -> Batch | None:
    return sliced(batch, count) if count < count_records(batch) else None


def pairs_of_one(file: SequenceFile) -> Generator[Batch, None, None]:
    """`file` must have been asked for interleaved records."""
    check = MateCheck(file.name, _REPAIR_ONE)
    with closing(file.records()) as batches:
        for pairs in batches:
            if file.format in (SAM, BAM):
                pairs = _in_order_of_flags(pairs, file.name, check.n_pairs)
            check.add(pairs)
            yield pairs
    if file.has_odd_record:
        raise ObikmerError(
            "the last read has no mate",
            path=file.name,
            place=f"pair {check.n_pairs + 1:,}",
            remedy=_COLLATE if file.format in (SAM, BAM) else _REPAIR_ONE,
        )


def _in_order_of_flags(pairs: Batch, name: str, n_earlier: int) -> Batch:
    """The parser has turned the flags into marks, so here the names must agree."""
    relations = relations_of(names_of(pairs), 2)
    is_reversed = relations == SURE_BACKWARDS
    are_mates = is_reversed | (relations == SURE)
    if not are_mates.all():
        pair = int(are_mates.argmin())
        cause = f"the neighbours {names_of_pair(pairs, pair)} are not mates"
        raise ObikmerError(cause, path=name, place=f"pair {n_earlier + pair + 1:,}", remedy=_COLLATE)
    if not is_reversed.any():
        return pairs
    return gathered(pairs, np.arange(count_records(pairs)) ^ np.repeat(is_reversed, 2))
