"""Find the pairs in one file, where nobody has said that it has any: they are neighbours that share a name.

Sure marks, such as `/1` and `/2` or SAM's flags, make a pair anywhere. Equal names, and marks such as `.1` and `.2`,
do so only where they are the file's habit: in its head, or from the first run of such pairs on. What is found does
not depend on where the batches end.
"""

from __future__ import annotations

import itertools
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from ..jit import I64, U8
from ..kernels.common.batch import Batch
from ..kernels.parse.mate_names import (
    EQUAL,
    MARKED,
    STRANGERS,
    SURE,
    SURE_BACKWARDS,
    SURE_FIRST,
    SURE_SECOND,
    Names,
    find_pairs,
)
from ..kernels.parse.mates import NO_RECORD
from .batch_edits import coalesced, count_records, head_length, joined, sliced
from .mate_checks import names_of, relations_of
from .sequences import SequenceFile
from .signatures import FASTA

_SURE_RELATIONS = 1 << SURE | 1 << SURE_BACKWARDS
_RUN_OF_PAIRS = 4
_LOOKAHEAD = 2 * _RUN_OF_PAIRS + 2  # records
_USUAL_SHARE = 1 / 3  # of the head's records
_USUAL_SHARE_IN_FASTA = 0.9  # genes and contigs repeat their names too


class Neighbours(NamedTuple):
    """Records, of which no pair is parted from the next batch's."""

    batch: Batch
    names: Names
    relations: U8  # item i is between record i and the one before it; they reach beyond the batch
    opens_pair: U8 | None  # by record. None while the file seems to hold single reads only

    @property
    def is_alone(self) -> U8:
        """By record: whether it shares its stem with neither neighbour."""
        count = count_records(self.batch)
        return (self.relations[:count] | self.relations[1 : count + 1] == STRANGERS).view(np.uint8)

    def fragments(self) -> I64:
        """A row for each: its first mate and its second, or a single read and NO_RECORD."""
        assert self.opens_pair is not None
        firsts = np.flatnonzero(np.append(0, self.opens_pair[:-1]) == 0)
        is_pair = self.opens_pair[firsts] == 1
        is_reversed = is_pair & (self.relations[firsts + 1] == SURE_BACKWARDS)
        return np.column_stack([firsts + is_reversed, np.where(is_pair, firsts + 1 - is_reversed, NO_RECORD)])

    def cut(self, start: int, stop: int) -> Neighbours:
        return self._replace(
            batch=sliced(self.batch, start, stop),
            names=Names(self.names.stems[start:stop], self.names.marks[start:stop]),
            relations=self.relations[start:],
        )


def _pairs(relations: U8, accepted: int, count: int) -> U8:
    opens_pair = np.empty(count, np.uint8)
    find_pairs(relations, accepted, opens_pair)
    return opens_pair


def _relations_around(batch: Batch, names: Names, before: int, following: Batch | None) -> U8:
    count = count_records(batch)
    relations = np.zeros(count + _LOOKAHEAD + 2, np.uint8)
    relations[0] = before
    relations[1:count] = relations_of(names, 1)
    if following:
        ahead = names_of(sliced(following, 0, _LOOKAHEAD))
        across = Names(np.append(names.stems[-1], ahead.stems), np.append(names.marks[-1], ahead.marks))
        relations[count : count + len(ahead.stems)] = relations_of(across, 1)
    return relations


def _habit_of_head(head: Neighbours, file: SequenceFile) -> int:
    """The relations that make mates, as bits; or 0 if the head has single reads only."""
    count = head_length(head.batch)
    is_fasta = file.format == FASTA
    usual = count * (_USUAL_SHARE_IN_FASTA if is_fasta else _USUAL_SHARE)
    for relation in (EQUAL, MARKED) if file.holds_reads else (EQUAL,):
        n_pairs = int(_pairs(head.relations, 1 << relation, count).sum())
        if 2 * n_pairs >= usual and n_pairs >= 1 + (is_fasta or relation == MARKED):
            return _SURE_RELATIONS | 1 << relation
    n_firsts, n_seconds = (
        np.count_nonzero(head.names.marks[:count] == mark) for mark in (SURE_FIRST, SURE_SECOND)
    )
    has_both_mates = n_firsts and n_seconds and n_firsts + n_seconds >= _USUAL_SHARE * count
    return _SURE_RELATIONS if has_both_mates or _pairs(head.relations, _SURE_RELATIONS, count).any() else 0


def _start_of_pairs(singles: Neighbours, file: SequenceFile) -> tuple[int, int]:
    """In a file that began with single reads: the record at which pairs begin, and their relations, if any."""
    count = count_records(singles.batch)
    found = [(count, 0)]
    if singles.relations.any():
        if (sure := _pairs(singles.relations, _SURE_RELATIONS, count)).any():
            found.append((int(sure.argmax()), _SURE_RELATIONS))
        for relation in () if file.format == FASTA else (EQUAL, MARKED):
            opens_pair = _pairs(singles.relations, 1 << relation, count + _LOOKAHEAD)
            opens_run = np.all([opens_pair[2 * pair :][:count] for pair in range(_RUN_OF_PAIRS)], axis=0)
            if opens_run.any():
                found.append((int(opens_run.argmax()), _SURE_RELATIONS | 1 << relation))
    return min(found)


def find_neighbours(batches: Iterator[Batch], file: SequenceFile) -> Generator[Neighbours, None, None]:
    """`batches` are the whole records of `file`."""
    batches = coalesced(batches, _LOOKAHEAD + 1)
    batch = next(batches, None)
    accepted = 0
    before = STRANGERS
    for number in itertools.count():
        if batch is None:
            return
        following = next(batches, None)
        names = names_of(batch)
        found = Neighbours(batch, names, _relations_around(batch, names, before, following), None)
        if number == 0:
            accepted = _habit_of_head(found, file)
        count = count_records(batch)
        if not accepted:
            n_singles, accepted = _start_of_pairs(found, file)
            if n_singles:
                yield found.cut(0, n_singles) if accepted else found
            before = int(found.relations[count])
            if not accepted:
                batch = following
                continue
            found = found.cut(n_singles, count)
            count -= n_singles
        opens_pair = _pairs(found.relations, accepted, count)
        if opens_pair[-1]:  # the mate is fetched from the next batch
            assert following
            whole = joined([found.batch, sliced(following, 0, 1)])
            found = found._replace(batch=whole, names=names_of(whole))
            opens_pair = np.append(opens_pair, np.uint8(0))
            following = sliced(following, 1) if count_records(following) > 1 else next(batches, None)
        yield found._replace(opens_pair=opens_pair)
        before = int(found.relations[len(opens_pair)])
        batch = following
