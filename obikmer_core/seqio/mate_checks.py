"""Judge by their names whether records are mates."""

from __future__ import annotations

import os
import re
from pathlib import Path

import numpy as np

from ..errors import ObikmerError
from ..formats.streams import is_stdin, open_raw
from ..jit import I64, U8
from ..kernels.common.batch import Batch
from ..kernels.parse import mate_names
from ..kernels.parse.mate_names import EQUAL, MARKED, MARKED_BACKWARDS, SLASHED, SLASHED_BACKWARDS, STRANGERS
from ..runtime.messages import warn
from .signatures import recognise

_REMEMBERED_PAIRS = 4096  # while no names agree: any shift or reordering brings one of these up again
_SIEVE_SLOTS = 1 << 18
_SHOWN_BYTES = 100
_GLANCE_BYTES = 4096
_TWO_FASTQ_MATES = re.compile(
    rb"@(\S+?)(?:/1)?(?:[ \t\r].*)?\n(?:.*\n){3}@\1(?:/2)?(?:[ \t\r].*)?\n(?:.*\n){3}(?!@\1\s)"
)
_MATE_NUMBER = re.compile(rb"\S*/[12](?:\s|\Z)|\S+\s[12]:[YN]:")


def relations_of(pairs: Batch) -> U8:
    """How the names of each pair relate."""
    relations = np.empty((len(pairs.starts) - 1) // 2, np.uint8)
    mate_names.relate_names(pairs, 2, relations)
    return relations


def _title(batch: Batch, record: int) -> bytes:
    return batch.titles[batch.title_starts[record] : batch.title_starts[record + 1]].tobytes()


def names_of_pair(batch: Batch, pair: int) -> str:
    names = (b"".join(_title(batch, 2 * pair + mate).split(maxsplit=1)[:1]) for mate in (0, 1))
    return " and ".join(repr(name[:_SHOWN_BYTES].decode(errors="replace")) for name in names)


class _HashSet:
    """A sieve on the lowest bits spares most lookups the search."""

    def __init__(self) -> None:
        self._sorted = np.empty(0, np.int64)
        self._sieve = np.zeros(_SIEVE_SLOTS, bool)

    def add(self, hashes: I64) -> None:
        self._sorted = np.sort(np.concatenate([self._sorted, hashes]))
        self._sieve[hashes & (_SIEVE_SLOTS - 1)] = True

    def has_any(self, hashes: I64) -> bool:
        passed = hashes[self._sieve[hashes & (_SIEVE_SLOTS - 1)]]
        return bool((self._sorted.take(self._sorted.searchsorted(passed), mode="clip") == passed).any())


class MateCheck:
    """Follows the pairs of one input. Their names must agree throughout, or else be unrelated throughout."""

    def __init__(self, name: str, remedy: str) -> None:
        self._name, self._remedy = name, remedy
        self.n_pairs = 0
        self._first_relation = STRANGERS
        self._first_names = ""
        self._remembered = _HashSet(), _HashSet()  # by mate, of stems

    def add(self, pairs: Batch) -> None:
        relations = relations_of(pairs)
        if not self.n_pairs:
            self._start(pairs, int(relations[0]))
        if self._first_relation == STRANGERS:
            if relations.any() or self._finds_name_elsewhere(pairs):
                raise self._error(1, self._first_names)
        else:
            is_wrong = relations == STRANGERS
            # `.1` beside `.2` and then `.2` beside `.1` are two records' numbers, in the wrong order.
            if self._first_relation in (MARKED, MARKED_BACKWARDS):
                is_wrong |= relations == MARKED + MARKED_BACKWARDS - self._first_relation
            if is_wrong.any():
                pair = int(is_wrong.argmax())
                raise self._error(self.n_pairs + pair + 1, names_of_pair(pairs, pair))
        self.n_pairs += len(relations)

    def finish(self) -> None:
        if self.n_pairs and self._first_relation == STRANGERS:
            warn(
                f"{self._name}: the names of mates never agree, as in {self._first_names}; "
                "they are paired by their order alone"
            )

    def _start(self, pairs: Batch, relation: int) -> None:
        self._first_relation, self._first_names = relation, names_of_pair(pairs, 0)
        if _title(pairs, 0) == _title(pairs, 1) and _MATE_NUMBER.match(_title(pairs, 0)):
            warn(f"{self._name}: {self._first_names} have the same mate number; check that one is not a copy")

    def _finds_name_elsewhere(self, pairs: Batch) -> bool:
        hashes = np.empty(len(pairs.starts) - 1, np.int64)
        mate_names.hash_stems(pairs, hashes)
        by_mate = hashes[0::2], hashes[1::2]
        if (room := _REMEMBERED_PAIRS - self.n_pairs) > 0:
            for remembered, own in zip(self._remembered, by_mate, strict=True):
                remembered.add(own[:room])
        return self._remembered[0].has_any(by_mate[1]) or self._remembered[1].has_any(by_mate[0])

    def _error(self, pair: int, names: str) -> ObikmerError:
        cause = f"the mates are out of step: the names {names} differ"
        return ObikmerError(cause, path=self._name, place=f"pair {pair:,}", remedy=self._remedy)


def neighbouring_mates(batch: Batch) -> str | None:
    """The names of two neighbours that look like mates, if the batch has such."""
    relations = np.empty(len(batch.starts) - 2, np.uint8)
    if mate_names.relate_names(batch, 1, relations) and _title(batch, 0).strip():
        looks_paired = (relations == EQUAL) | (relations == SLASHED) | (relations == SLASHED_BACKWARDS)
        # Numbered records have one `.1` before a `.2` too, but not every other record.
        is_marked = relations == MARKED
        if np.count_nonzero(is_marked) >= max(2, 0.45 * len(relations)):
            looks_paired |= is_marked
        if looks_paired.any():
            return names_of_pair(batch._replace(title_starts=batch.title_starts[looks_paired.argmax() :]), 0)
    return None


def starts_with_mates(path: Path) -> bool:
    """Whether the first two reads of a FASTQ file have one name, and the third another. A pipe is not looked at."""
    if is_stdin(path) or not os.path.isfile(path):
        return False
    with open_raw(path) as raw:
        return bool(_TWO_FASTQ_MATES.match(recognise(raw)[1].peek(_GLANCE_BYTES)))
