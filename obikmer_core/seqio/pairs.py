"""Read pairs, from two files or from one. The mates of pair i are records 2i and 2i + 1 of a batch."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing

import numpy as np

from ..errors import ObikmerError
from ..kernels.common.batch import Batch
from ..kernels.parse.mate_names import SLASHED, SLASHED_BACKWARDS
from ..kernels.parse.mates import interleave, order_mates
from .mate_checks import MateCheck, names_of_pair, relations_of
from .sequences import SequenceFile
from .signatures import BAM, SAM

_REPAIR = "put the mates in step, as with `seqkit pair` or BBMap's `repair.sh`"
_COLLATE = "bring mates together with `samtools collate`, and remove reads whose mate is missing"


def pairs_of_two(first_file: SequenceFile, second_file: SequenceFile) -> Generator[Batch, None, None]:
    check = MateCheck(f"{first_file.name} and {second_file.name}", _REPAIR)
    with closing(side_by_side(first_file, second_file)) as batches:
        for pairs, holder in batches:
            if holder:
                shorter = second_file if holder is first_file else first_file
                raise ObikmerError(
                    f"ends after {check.n_pairs:,} records, but its mate file {holder.name} has more",
                    path=shorter.name,
                    remedy="give two files with the same number of records, in the same order",
                )
            check.add(pairs)
            yield pairs
    check.finish()


def side_by_side(
    first_file: SequenceFile, second_file: SequenceFile
) -> Generator[tuple[Batch, SequenceFile | None], None, None]:
    """A record of each file in turn, and then the rest of the longer file, which comes with those batches."""
    with closing(first_file.records()) as firsts, closing(second_file.records()) as seconds:
        first, second = next(firsts, None), next(seconds, None)
        while first and second:
            count = min(len(first.starts), len(second.starts)) - 1
            yield _interleaved(first, second, count), None
            first = _after(first, count) or next(firsts, None)
            second = _after(second, count) or next(seconds, None)
        if rest := first or second:
            longer, batches = (first_file, firsts) if first else (second_file, seconds)
            yield _on_its_own(rest), longer
            for batch in batches:
                yield batch, longer


def _on_its_own(rest: Batch) -> Batch:
    """Without the letters of the records that came before it."""
    return rest._replace(bases=rest.bases[rest.starts[0] :], starts=rest.starts - rest.starts[0])


def pairs_of_one(file: SequenceFile) -> Generator[Batch, None, None]:
    """`file` must have been asked for interleaved records."""
    check = MateCheck(file.name, _REPAIR)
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
            remedy=_COLLATE if file.format in (SAM, BAM) else _REPAIR,
        )
    check.finish()


def _in_order_of_flags(pairs: Batch, name: str, n_earlier: int) -> Batch:
    """The parser has turned the flags into marks, so here the names must agree."""
    relations = relations_of(pairs)
    is_reversed = relations == SLASHED_BACKWARDS
    are_mates = is_reversed | (relations == SLASHED)
    if not are_mates.all():
        pair = int(are_mates.argmin())
        cause = f"the neighbours {names_of_pair(pairs, pair)} are not mates"
        raise ObikmerError(cause, path=name, place=f"pair {n_earlier + pair + 1:,}", remedy=_COLLATE)
    if not is_reversed.any():
        return pairs
    ordered = Batch._make(map(np.empty_like, pairs))
    order_mates(pairs, is_reversed.view(np.uint8), ordered)
    return ordered


def _interleaved(first: Batch, second: Batch, count: int) -> Batch:
    n_bases = sum(mate.starts[count] - mate.starts[0] for mate in (first, second))
    title_bytes = sum(mate.title_starts[count] - mate.title_starts[0] for mate in (first, second))
    pairs = Batch(
        bases=np.empty(n_bases, np.uint8),
        starts=np.empty(2 * count + 1, np.int64),
        qualities=np.empty(n_bases if len(first.qualities) and len(second.qualities) else 0, np.uint8),
        titles=np.empty(title_bytes, np.uint8),
        title_starts=np.empty(2 * count + 1, np.int64),
    )
    interleave(first, second, pairs)
    return pairs


def _after(batch: Batch, count: int) -> Batch | None:
    if count == len(batch.starts) - 1:
        return None
    return batch._replace(starts=batch.starts[count:], title_starts=batch.title_starts[count:])
