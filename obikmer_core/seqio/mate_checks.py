"""Judge by their names whether records are mates, and refuse those that are out of step or apart."""

from __future__ import annotations

import numpy as np

from ..errors import ObikmerError
from ..jit import I64, U8
from ..kernels.common.batch import Batch
from ..kernels.parse import mate_names
from ..kernels.parse.mate_names import MARKED, MARKED_BACKWARDS, SAME_MATE, STRANGERS, Names
from .batch_edits import count_records, head_length

_REMEMBERED_PAIRS = 4096  # while no names agree: any shift or reordering brings one of these up again
_BLOOM_FILTER_SLOTS = 1 << 18
_SEEN_WORDS = 1 << 16
_SHOWN_BYTES = 100


def names_of(batch: Batch) -> Names:
    names = Names(np.empty(count_records(batch), np.int64), np.empty(count_records(batch), np.uint8))
    mate_names.read_names(batch, names)
    return names


def relations_of(names: Names, step: int) -> U8:
    """Within each pair if `step` is 2, and between all neighbours if it is 1."""
    relations = np.empty((len(names.stems) + step - 2) // step, np.uint8)
    mate_names.relate_names(names, step, relations)
    return relations


def head_stems(first: Batch) -> I64:
    return names_of(first).stems[: head_length(first)]


def heads_agree(first: Batch, second: Batch) -> bool:
    """Whether two files start with mostly the same reads, although a trimmer may have dropped some of each."""
    fewer, more = sorted((head_stems(first), head_stems(second)), key=len)
    return 2 * sum(map(set(more.tolist()).__contains__, fewer.tolist())) > len(fewer)


def has_distinct_names(first: Batch) -> bool:
    """Whether the names in a file's head tell its fragments apart, as not all simulators' do."""
    stems = head_stems(first).tolist()
    return 4 * len(set(stems)) >= len(stems)


def identifier_of(batch: Batch, record: int) -> str:
    """For a message."""
    title = batch.titles[batch.title_starts[record] : batch.title_starts[record + 1]].tobytes()
    return repr(b"".join(title.split(maxsplit=1)[:1])[:_SHOWN_BYTES].decode(errors="replace"))


def names_of_pair(batch: Batch, pair: int) -> str:
    return f"{identifier_of(batch, 2 * pair)} and {identifier_of(batch, 2 * pair + 1)}"


class _HashSet:
    """A Bloom filter on the lowest bits spares most lookups the search."""

    def __init__(self) -> None:
        self._sorted = np.empty(0, np.int64)
        self._bloom_filter = np.zeros(_BLOOM_FILTER_SLOTS, bool)

    def add(self, hashes: I64) -> None:
        self._sorted = np.sort(np.concatenate([self._sorted, hashes]))
        self._bloom_filter[hashes & (_BLOOM_FILTER_SLOTS - 1)] = True

    def has_any(self, hashes: I64) -> bool:
        passed = hashes[self._bloom_filter[hashes & (_BLOOM_FILTER_SLOTS - 1)]]
        return bool((self._sorted.take(self._sorted.searchsorted(passed), mode="clip") == passed).any())


class MateCheck:
    """Follows the pairs of one input. Their names must agree throughout, or else be unrelated throughout."""

    def __init__(self, name: str, remedy: str) -> None:
        self._name = name
        self._remedy = remedy
        self.n_pairs = 0
        self._first_relation = STRANGERS
        self._first_names = ""
        self._remembered = _HashSet(), _HashSet()  # by mate, of stems

    def add(self, pairs: Batch) -> None:
        names = names_of(pairs)
        relations = relations_of(names, 2)
        if not self.n_pairs:
            self._start(pairs, int(relations[0]))
        if self._first_relation == STRANGERS:
            if relations.any() or self._finds_name_elsewhere(names.stems):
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

    def _start(self, pairs: Batch, relation: int) -> None:
        self._first_relation = relation
        self._first_names = names_of_pair(pairs, 0)
        start, middle, stop = pairs.starts[:3]
        if relation == SAME_MATE and np.array_equal(pairs.bases[start:middle], pairs.bases[middle:stop]):
            raise ObikmerError(
                f"{self._first_names} are one read, given as both mates",
                path=self._name,
                place="pair 1",
                remedy="give the other mate in place of the copy",
            )

    def _finds_name_elsewhere(self, stems: I64) -> bool:
        by_mate = stems[0::2], stems[1::2]
        if (room := _REMEMBERED_PAIRS - self.n_pairs) > 0:
            for remembered, own in zip(self._remembered, by_mate, strict=True):
                remembered.add(own[:room])
        return self._remembered[0].has_any(by_mate[1]) or self._remembered[1].has_any(by_mate[0])

    def _error(self, pair: int, names: str) -> ObikmerError:
        cause = f"the mates are out of step: the names {names} differ"
        return ObikmerError(cause, path=self._name, place=f"pair {pair:,}", remedy=self._remedy)


class PartedMateCheck:
    """Follows the single reads of a sample, and refuses them if both mates of a pair are among them."""

    def __init__(self) -> None:
        self._seen = np.zeros(_SEEN_WORDS, np.int64)
        self._lead = np.zeros(1, np.int64)

    def add(self, batch: Batch, names: Names, is_alone: U8, name: str, *, is_flagged: bool) -> None:
        """The marks of a file that `is_flagged` are sure however few of its reads have them."""
        lead = np.array([len(is_alone)]) if is_flagged else self._lead
        record = mate_names.find_parted_mate(names, is_alone, self._seen, lead)
        if record >= 0:
            others = "" if is_flagged else " or BBMap's `repair.sh`, give their two files with --paired"
            raise ObikmerError(
                f"{identifier_of(batch, record)} is not next to its mate, so the pair cannot be taken as one",
                path=name,
                remedy=f"bring mates together with `samtools collate`{others}, or give --raw to take each on its own",
            )
