"""Where a query asks only which reads are on a list, a short piece of each is looked up first.

If that is on the list, so is its read, and the rest of it need not even be scanned. The fates are the same either way.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..kernels.common.batch import Batch
from ..kernels.query.judgement import KEPT, REJECTED
from ..options.choices import AUTO
from ..seqio.batch_edits import middles
from .scorer import Scorer, Verdicts

_LEAST_SETTLED = 0.3  # of the reads, for the pieces to pay
_TURNS = 24  # after so many batches that they would not have paid for, they are tried again


class HostScreen:
    """Serves any number of threads. A race only changes which batches are screened."""

    def __init__(self, scorer: Scorer) -> None:
        plan = scorer.plan
        self._length = plan.k + (0 if plan.options.min_kmers == AUTO else int(plan.options.min_kmers) - 1)
        self._if_listed = KEPT if plan.blacklist is None else REJECTED
        self._n_to_skip = 0

    @staticmethod
    def serves(scorer: Scorer) -> bool:
        """Whether the files have nothing but the fates, and a few k-mers settle these."""
        plan = scorer.plan
        has_one_list = len(plan.lists) == 1 and not plan.classes
        return has_one_list and plan.options.keep_titles and not (plan.options.min_score or scorer.chance)

    def verdicts(self, batch: Batch, judge: Callable[[Batch], Verdicts]) -> Verdicts:
        """Of these only the fates hold."""
        if self._n_to_skip > 0:
            self._n_to_skip -= 1
            return judge(batch)
        lengths = np.diff(batch.starts) - 1
        of_pieces = judge(middles(batch, np.minimum(lengths, self._length)))
        is_settled = of_pieces.fates == self._if_listed
        if is_settled.sum() < _LEAST_SETTLED * len(is_settled):
            self._n_to_skip = _TURNS
        of_rest = judge(middles(batch, lengths * ~is_settled))
        of_rest.fates[is_settled] = self._if_listed
        return of_rest
