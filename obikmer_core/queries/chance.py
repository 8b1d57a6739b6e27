"""How many positions of a sequence that is unrelated to the index are confirmed all the same.

A word of s letters is really among the n stored ones with the chance d = 2n / 4^s, and otherwise meets a false
fingerprint of b bits with the chance 2^-b. A real match goes on far more often than it starts, since only one new
letter has to agree. So the positions are a Markov chain:

    word = d + (1 - d) 2^-b
    q = (d / word) (1/4 + 3/4 d') + (1 - d / word) word      that a match goes on. d' is d at CLUSTERING times the odds
    p = word q^(z - 1)                                       that a position is confirmed
    a = p (1 - q) / (1 - p)                                  that one is, after one that is not

With r the largest eigenvalue of [[1 - a, a e^t], [1 - q, q e^t]], Chernoff's bound for X of L positions is, for any t:

    P(X ≥ x) ≤ (r^L - 1) / (e^(t x) - 1)
"""

from __future__ import annotations

import functools
import math

import numpy as np

from ..errors import UsageError
from ..jit import I64
from ..params import Params

_TOLERATED = 1e-6  # of unrelated sequences, that reach `--min-kmers auto`
_READ_LENGTH = 150
# A genome prefers some letters and words, so the words beside one of its own are likelier too. This covers 30% of GC.
_CLUSTERING = 6
_SURE = 0.999
_SLOPES = np.geomspace(1e-3, 30, 100)  # values of t
_TABULATED = 2048  # positions


def density(params: Params, n_kmers: int) -> float:
    """d, for so many stored words."""
    return min(2 * n_kmers / 4**params.stored_kmer_size, _SURE)


class Chance:
    """For an index of `n_kmers` stored words, of which the genomes that are asked about hold `n_asked`."""

    def __init__(self, params: Params, z: int, is_exact: bool, n_kmers: int, n_asked: int) -> None:
        dense = density(params, n_asked)
        false_hit = 0 if is_exact else 2.0**-params.evidence_bits * n_asked / max(n_kmers, 1)
        word = max(dense + (1 - dense) * false_hit, 1e-100)
        beside = _CLUSTERING * dense / (1 + (_CLUSTERING - 1) * dense)
        self._goes_on = dense / word * (1 + 3 * beside) / 4 + (1 - dense / word) * word
        self._confirmed = word * self._goes_on ** (z - 1)
        self._starts = self._confirmed * (1 - self._goes_on) / (1 - self._confirmed)
        self._is_of_fingerprints = false_hit > dense

    @property
    def remedy(self) -> str:
        if self._is_of_fingerprints:
            return "use an exact index, --strict on a hybrid one, or more --evidence-bits"
        return "index with a larger -k"

    def check_telling(self, k: int) -> None:
        """Refuse an index against which no ordinary read could get a score."""
        positions = np.array([max(_READ_LENGTH - k + 1, _READ_LENGTH // 2)])
        if self.fewest_beyond(positions) > positions:
            raise UsageError(
                f"so many k-mers match by chance that even a whole read of {_READ_LENGTH} bases proves nothing",
                remedy=f"{self.remedy}, or say with --min-kmers how many are enough",
            )

    def fewest_beyond(self, positions: I64) -> I64:
        """For sequences of so many positions: the fewest confirmed ones that chance next to never gives."""
        fewest = self._table[np.minimum(positions, _TABULATED)]
        is_long = positions > _TABULATED
        fewest[is_long] = self.bound(positions[is_long])
        return fewest

    @functools.cached_property
    def _table(self) -> I64:
        return self.bound(np.arange(_TABULATED + 1))

    def bound(self, positions: I64) -> I64:
        """As `fewest_beyond`, for a few lengths."""
        # r - 1 is the larger root of u² + linear u - constant, in the form that keeps its digits.
        linear = self._starts + 1 - self._goes_on * np.exp(_SLOPES)
        constant = self._starts * np.expm1(_SLOPES)
        both = abs(linear) + np.sqrt(linear**2 + 4 * constant)
        excess = np.where(linear > 0, 2 * constant / both, both / 2)
        exponents = np.maximum(np.outer(positions, np.log1p(excess)), 1e-300)
        log_of_bound = exponents + np.log(-np.expm1(-exponents)) - math.log(_TOLERATED)
        return np.maximum(np.ceil((np.logaddexp(0, log_of_bound) / _SLOPES).min(axis=1)), 1).astype(np.int64)
