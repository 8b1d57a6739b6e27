"""A hashed sample of one read set's fragments, set aside while it is scanned, for what only whole reads can tell.

It is halved whenever it outgrows its room, and so ends as the largest that fits, in whatever order the reads came.
Short fragments have far more room: they may be ancient, and then the rarest organism's are wanted too.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..formats.array_files import ArrayFile, write_arrays
from ..formats.spool import Spool, Spooled
from ..jit import I64, U8
from ..kernels.parse import fragment_picks
from ..kernels.parse.fragment_picks import (
    COUNT,
    N_ELIGIBLE,
    N_FRAGMENTS,
    N_LETTERS,
    N_PICKED,
    N_RARITIES,
    N_SIZES,
    N_TOTALS,
    PICK_WORDS,
    Picks,
)
from ..partition.packed_arrays import NOTHING

_MOST_LETTERS = np.array([1 << 30, 1 << 23])  # by size


class Picked(NamedTuple):
    letters: U8
    table: I64  # a row for each fragment, as `kernels/parse/fragment_picks.py` has them


def _pick(letters: U8, mates: int, counts: I64, k: int, least_rarities: I64) -> tuple[Picked, Picks]:
    most = len(letters) // k + 1
    picks = Picks(
        np.empty(len(letters) + 2 * most, np.uint8),
        np.empty(PICK_WORDS * most, np.int64),
        np.zeros(N_TOTALS, np.int64),
        np.zeros(N_SIZES * N_RARITIES, np.int64),
    )
    fragment_picks.pick_fragments(letters, mates, counts, k, least_rarities, picks)
    table = picks.table[: PICK_WORDS * picks.totals[N_PICKED]].reshape(-1, PICK_WORDS)
    return Picked(picks.letters[: picks.totals[N_LETTERS]], table), picks


class SampledFragments(NamedTuple):
    """The finished sample."""

    k: int
    n_fragments: int  # in the whole read set
    n_eligible: int  # those of them that are long enough for a k-mer
    n_letters: int  # of these
    least_rarities: I64  # by size
    parts: Callable[
        [], Iterable[tuple[U8, I64]]
    ]  # letters and counts, of these fragments and some commoner ones

    def picked(self, least_rarity: int) -> Iterator[Picked]:
        least_rarities = np.maximum(self.least_rarities, least_rarity)
        return (_pick(letters, 2, counts, self.k, least_rarities)[0] for letters, counts in self.parts())

    def save(self, path: Path) -> None:
        def arrays() -> Iterator[I64 | U8]:
            yield np.array(
                [self.k, self.n_fragments, self.n_eligible, self.n_letters, *self.least_rarities], np.int64
            )
            for letters, table in self.picked(0):
                yield from (letters, table[:, COUNT].copy())

        write_arrays(path, arrays())

    @classmethod
    def load(cls, path: Path) -> SampledFragments:
        def parts() -> Iterator[tuple[U8, I64]]:
            with ArrayFile(path) as file:
                for first in range(1, len(file), 2):
                    yield (
                        np.frombuffer(file.read(first), np.uint8),
                        np.frombuffer(file.read(first + 1), np.int64),
                    )

        with ArrayFile(path) as file:
            k, n_fragments, n_eligible, n_letters, *least_rarities = np.frombuffer(
                file.read(0), np.int64
            ).tolist()
        return cls(k, n_fragments, n_eligible, n_letters, np.array(least_rarities), parts)


class FragmentSample:
    """Any number of threads can add to it."""

    def __init__(self, k: int, spool: Spool) -> None:
        self._k = k
        self._spool = spool
        self._lock = threading.Lock()
        self._parts: list[tuple[Spooled, Spooled]] = []
        self._totals = np.zeros(N_TOTALS, np.int64)
        self._letters_by_rarity = np.zeros((N_SIZES, N_RARITIES), np.int64)
        self._least_rarities = np.zeros(N_SIZES, np.int64)

    def add(self, letters: U8, mates: int = 1, counts: I64 = NOTHING) -> None:
        """`letters` has a line for each mate. `counts` says how often each fragment was seen, if not once."""
        picked, picks = _pick(letters, mates, counts, self._k, self._least_rarities)
        part = self._spool.add(picked.letters), self._spool.add(picked.table[:, COUNT].copy())
        with self._lock:
            self._parts += [part] if len(picked.table) else []
            self._totals += picks.totals
            self._letters_by_rarity += picks.letters_by_rarity.reshape(N_SIZES, N_RARITIES)
            at_least = self._letters_by_rarity[:, ::-1].cumsum(axis=1)
            self._least_rarities = (at_least > _MOST_LETTERS[:, None]).sum(axis=1)

    def close(self) -> SampledFragments:
        """It lasts as long as the spool."""

        def parts() -> Iterator[tuple[U8, I64]]:
            return ((self._spool.read(letters), self._spool.read(counts)) for letters, counts in self._parts)

        n_letters = int(self._letters_by_rarity.sum())
        n_fragments, n_eligible = self._totals[[N_FRAGMENTS, N_ELIGIBLE]].tolist()
        return SampledFragments(self._k, n_fragments, n_eligible, n_letters, self._least_rarities, parts)
