"""The other genomes of an index that bear on a listed one: those that fit as well, and those that tell on a mixture."""

from __future__ import annotations

import numpy as np

from ..jit import I64
from .genome_figures import GenomeFigures
from .model import RELATED, clump_of, is_ruled_out
from .support import KmerFigures, Standard

_N_THIRDS = 3
_CLAIMED = 0.5  # a relative that is so much nearer to another listed genome is that one's rival alone
_OF_A_CONTIG = 10  # reads: the worth of an assembled site


def rivals_of(
    genome: int, listed: I64, figures: GenomeFigures, standard: Standard, *, is_even: bool
) -> list[int]:
    """The relatives that it is not shown to be nearer than, on the k-mers that no other `listed` genome explains.

    A k-mer that just one of the two holds is a vote for that one if it was seen. If the sample `is_even`, as reads
    are and stray contigs are not, one that should have been seen is a vote against.
    """
    relatives, shares = figures.relatives_of(genome)
    if np.count_nonzero(shares >= RELATED) < 2:
        return []
    others = np.setdiff1d(np.intersect1d(relatives[shares >= RELATED], listed), genome).tolist()
    nearest_other = np.zeros(len(figures.whole))
    for of_other, its_shares in map(figures.relatives_of, others):
        nearest_other[of_other] = np.maximum(nearest_other[of_other], its_shares)
    is_claimed = 1 - nearest_other[relatives] < _CLAIMED * (1 - shares)
    relatives = np.setdiff1d(relatives[(shares >= RELATED) & ~is_claimed], listed)
    if not len(relatives):
        return []

    rows, is_taken = figures.rows_of(genome), figures.is_held_by(others)
    held = figures.within(rows[~is_taken[rows]])
    free = figures.within(np.flatnonzero(~is_taken)) if others else figures.whole
    whole = KmerFigures(*held[genome])
    own = KmerFigures(*(held[genome] - held[relatives]).T)
    theirs = KmerFigures(*(free - held)[relatives].T)
    # A site gives a vote on each side, and as many reads have it as a k-mer is seen.
    clumps = clump_of(standard.kmers_per_read, held[relatives, 0] / max(whole.n_kmers, 1), standard.k)
    scale = whole.sightings / max(whole.n_seen, 1) / clumps / 2 if is_even else _OF_A_CONTIG / standard.k
    share = is_even * whole.n_seen / max(whole.n_kmers, 1)
    votes = (
        scale * (one.n_seen + np.maximum(share * other.n_kmers - other.n_seen, 0))
        for one, other in ((own, theirs), (theirs, own))
    )
    return relatives[~is_ruled_out(*votes)].tolist()


def thirds_for(first: int, second: int, figures: GenomeFigures) -> I64:
    """The genomes that hold most of what these two share, and least of what either has alone."""
    rows = figures.rows_of(first)
    both = figures.within(rows[figures.is_held_by([second])[rows]])[:, 0]
    alone = (figures.in_common_with(genome) - both for genome in (first, second))
    merits = both / both[first] - np.maximum(*(each / max(each.max(), 1) for each in alone))
    best = figures.ranked(merits)[:_N_THIRDS]
    return best[merits[best] >= RELATED]
