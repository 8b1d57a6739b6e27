"""From the figures of a batch to each fragment's class, and to whether its sequences are kept."""

from typing import NamedTuple

from ...jit import F64, I32, I64, U8, inline, kernel
from ...jit.ops import choose, greater
from .column_sums import TIED, UNCLASSIFIED, ColumnSums, best_of, count_reaching
from .hit_scores import BatchFigures, Rules, Tracker, close_figures

LEFT_OUT, KEPT, REJECTED = range(3)  # the fate of a sequence. Only a short one is left out
NO_LIST = -1


class Demands(NamedTuple):
    k: int
    keeps_short: bool
    min_score: float
    margin: float
    whitelist: int  # its number among the lists, or NO_LIST
    blacklist: int


class Judged(NamedTuple):
    fewest: I64  # by fragment: the positions that a score must rest on. This alone comes filled
    fates: U8  # by sequence
    positions: I64  # by fragment, and at least 1
    best: I64  # by fragment like the rest, which are all empty without classes: the highest score
    least_tied: I64  # the lowest that ties with it
    shares: F64  # of the positions
    winners: I32


@inline
def _positions_of(starts: I64, sequence: int, k: int) -> int:
    return greater(starts[sequence + 1] - starts[sequence] - k, 0)


@inline
def _reaches(score: int, fragment: int, judged: Judged, demands: Demands) -> bool:
    return score >= judged.fewest[fragment] and score / judged.positions[fragment] >= demands.min_score


@inline
def _least_tied(best: int, positions: int, margin: float) -> int:
    """The product may be rounded either way, so the quotient decides. A score of 0 never ties."""
    gap = int(margin * positions) + 1
    while gap / positions > margin:
        gap -= 1
    return greater(best - gap, 1)


@inline
def _listed(number: int, fragment: int, confirmed: int, rules: Rules, figures: BatchFigures) -> int:
    """If the rules have no lists, every genome is on this one."""
    return figures.listed[fragment * rules.n_lists + number] if rules.n_lists else confirmed


@inline
def _is_kept(
    fragment: int, confirmed: int, judged: Judged, rules: Rules, figures: BatchFigures, demands: Demands
) -> bool:
    if demands.whitelist != NO_LIST:
        if not _reaches(
            _listed(demands.whitelist, fragment, confirmed, rules, figures), fragment, judged, demands
        ):
            return False
    if demands.blacklist != NO_LIST:
        return not _reaches(
            _listed(demands.blacklist, fragment, confirmed, rules, figures), fragment, judged, demands
        )
    return True


@kernel
def judge(
    starts: I64,
    rules: Rules,
    tracker: Tracker,
    figures: BatchFigures,
    scores: ColumnSums,
    demands: Demands,
    judged: Judged,
) -> None:
    """Once all windows are scored. It also completes `figures`, and leaves `tracker` fit for another batch."""
    close_figures(rules, tracker, figures)
    for fragment in range(len(judged.positions)):
        first, positions, confirmed = fragment * rules.mates, 0, 0
        for sequence in range(first, first + rules.mates):
            figures.missing[sequence] += _positions_of(starts, sequence, demands.k)
            positions += _positions_of(starts, sequence, demands.k)
            confirmed += figures.confirmed[sequence]
        positions = judged.positions[fragment] = greater(positions, 1)
        fate = choose(_is_kept(fragment, confirmed, judged, rules, figures, demands), KEPT, REJECTED)
        for sequence in range(first, first + rules.mates):
            is_counted = demands.keeps_short | (_positions_of(starts, sequence, demands.k) > 0)
            judged.fates[sequence] = choose(is_counted, fate, LEFT_OUT)
        if len(judged.best):
            best, winner = best_of(scores, fragment)
            judged.best[fragment], judged.shares[fragment] = best, best / positions
            least = judged.least_tied[fragment] = _least_tied(best, positions, demands.margin)
            if least < best and count_reaching(scores, fragment, least) > 1:
                winner = TIED
            judged.winners[fragment] = choose(_reaches(best, fragment, judged, demands), winner, UNCLASSIFIED)
