"""Count whose allele the sampled reads have, at the sites where related references differ."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..jit import F64, I64
from ..partition.packed_arrays import starts_of
from .model import Quartet, SiteCounts
from .read_matches import UNKNOWN, Matches, ReadMatches
from .substitutions import A, C, G, T

_UNLIKE_DAMAGE = 10 / 12  # of the ways to misread a base
_AMONG_LINKED = (
    1.5  # true sites within k of each other hide, so a read with several has more of the false ones
)


def _kmers_before(matches: Matches, positions: I64) -> I64:
    """How many it holds before each."""
    n_begun = np.searchsorted(matches.starts, positions)
    beyond = np.maximum(np.append(0, matches.stops)[n_begun] - positions, 0)
    return starts_of(matches.stops - matches.starts)[n_begun] - beyond


def _per_fragment(sites: I64) -> float:
    return max(len(sites) / max(len(np.unique(sites)), 1), 1)


class Alleles:
    """References have the numbers that `ReadMatches` gives them.

    A *step* is twice the position of the k-mer that it leads to, and one more if it goes forwards.
    """

    def __init__(self, matches: ReadMatches) -> None:
        self._matches = matches
        self._of = functools.cache(self._shallow_matches)
        self._differences = functools.cache(self._differing_steps)

    def _shallow_matches(self, reference: int) -> Matches:
        matches = self._matches.by_reference[reference]
        return matches.where(~self._matches.is_deep[matches.fragments])

    def _differing_steps(self, reference: int) -> I64:
        """But for those that damage could have made."""
        starts, stops, _, before, after = self._of(reference)
        steps = np.concatenate([2 * (starts - 1), 2 * stops + 1])
        held, read = np.concatenate([before, after]), self._matches.codes[self._places(steps)]
        may_be_damage = ((held == C) & (read == T)) | ((held == G) & (read == A))
        return np.sort(steps[(held != UNKNOWN) & ~may_be_damage])

    def _places(self, steps: I64) -> I64:
        return (steps >> 1) + (steps & 1) * (self._matches.k - 1)

    def _all_differ(self, references: Iterable[int]) -> I64:
        both = functools.partial(np.intersect1d, assume_unique=True)
        return functools.reduce(both, map(self._differences, references))

    def _n_held(self, reference: int) -> F64:
        """By fragment."""
        starts, stops, fragments, _, _ = self._of(reference)
        return np.bincount(fragments, stops - starts, len(self._matches.starts)).astype(float)

    def _not_of(self, others: Sequence[int], pair: Sequence[int]) -> np.ndarray:
        """By fragment: whether one of the pair matches it as well as any of the others."""
        of_pair = np.maximum(*map(self._n_held, pair))
        return functools.reduce(np.maximum, map(self._n_held, others), of_pair) <= of_pair

    def _sites(self, agreeing: Iterable[int], differing: Iterable[int], is_used: np.ndarray) -> I64:
        """The fragment of each, if that `is_used`. A site may be reached from both sides."""
        steps = self._all_differ(differing)
        for reference in agreeing:
            steps = steps[self._of(reference).holds(steps >> 1)]
        fragments = np.searchsorted(self._matches.starts, np.unique(self._places(steps)), "right") - 1
        return fragments[is_used[fragments]]

    def _shared_steps(self, first: int, second: int, is_used: np.ndarray) -> int:
        own, other = self._of(first), self._of(second)
        n_shared = _kmers_before(other, own.stops) - _kmers_before(other, own.starts)
        return 2 * int(n_shared[is_used[own.fragments]].sum())

    def _share_of_steps(self, steps: I64, pair: Sequence[int], is_used: np.ndarray) -> float:
        """Among those that both references can take."""
        count = int(is_used[np.searchsorted(self._matches.starts, steps >> 1, "right") - 1].sum())
        return count / max(self._shared_steps(pair[0], pair[1], is_used), 1)

    def _quartet(self, first: int, second: int, third: int, is_used: np.ndarray) -> Quartet:
        three = {first, second, third}
        a, b, c = (self._sites([one], three - {one}, is_used) for one in (first, second, third))
        against_a, against_b = (len(self._sites(three - {one}, [one], is_used)) for one in (first, second))
        return Quartet((len(a), len(b), len(c)), (against_a, against_b), _per_fragment(min(a, b, key=len)))

    def sites(self, pair: Sequence[int], thirds: Iterable[int], distant: Sequence[int]) -> SiteCounts:
        """Without the fragments of the `distant` references, which are in the sample too."""
        first, second = pair
        is_used = self._not_of(distant, pair)
        a = np.bincount(self._sites([first], [second], is_used), minlength=len(is_used))
        b = np.bincount(self._sites([second], [first], is_used), minlength=len(is_used))
        a, b = a[a + b > 1], b[a + b > 1]
        share = math.fsum(a / (a + b)) / max(len(a), 1)
        errors = [self._matches.references[each].error_rate * _UNLIKE_DAMAGE * _AMONG_LINKED for each in pair]
        site_rate = self._share_of_steps(
            np.setxor1d(self._differences(first), self._differences(second)), pair, is_used
        )
        false = min((share * errors[0] + (1 - share) * errors[1]) / max(site_rate, 1e-9), 0.5)
        return SiteCounts(
            n_linked=len(a),
            discordant=math.fsum(2 * a * b / ((a + b) * (a + b - 1))),
            by_chance=2 * share * (1 - share) * len(a),
            by_errors=2 * false * (1 - false) * len(a),
            novel_rate=self._share_of_steps(self._all_differ(pair), pair, is_used),
            quartets=[self._quartet(first, second, third, is_used) for third in thirds],
        )

    def votes(self, pair: Sequence[int], close: Sequence[int], distant: Sequence[int]) -> tuple[float, float]:
        """The reads for each, where the `close` and `distant` references that are in the sample cannot have given them.

        Where a skim has a read error, a read sides with the other one. That is taken off, unless a third bears it out.
        """
        is_used = self._not_of(distant, pair)
        counts, all_sites = [], []
        for one, other in (pair, pair[::-1]):
            all_sites.append(self._sites([one], [other, *close], is_used))
            rate = self._share_of_steps(
                np.setdiff1d(self._differences(other), self._differences(one)), pair, is_used
            )
            errors = 0 if close else self._matches.references[other].error_rate * _UNLIKE_DAMAGE
            counts.append(len(all_sites[-1]) * max(1 - errors / max(rate, 1e-9), 0))
        clump = math.sqrt(_per_fragment(np.concatenate(all_sites)))  # a read's sites are only partly linked
        return counts[0] / clump, counts[1] / clump
