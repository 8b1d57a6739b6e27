"""The other genomes of an index that bear on a listed one: those that fit as well, and those that tell on a mixture."""

from __future__ import annotations

import numpy as np

from ..jit import I64
from ..partition.packed_arrays import NOTHING
from .genome_figures import GenomeFigures
from .model import RELATED, clump_of, is_ruled_out
from .support import KmerFigures, Standard

_N_THIRDS = 3


def rivals_of(genome: int, listed: I64, figures: GenomeFigures, standard: Standard) -> list[int]:
    """The relatives that it is not shown to be nearer than, on the k-mers that no other `listed` genome explains.

    A k-mer that just one of the two holds is a vote for that one if it was seen, and against it if it should have been.
    """
    relatives = figures.relatives_of(genome, RELATED)
    if len(relatives) < 2:
        return []
    rows = figures.rows_of(genome)
    others = np.setdiff1d(np.intersect1d(relatives, listed), genome).tolist()
    relatives = np.setdiff1d(relatives, listed)
    taken = np.unique(np.concatenate([NOTHING, *map(figures.rows_of, others)]))
    held, free = (
        figures.within(np.setdiff1d(rows, taken, assume_unique=True)),
        figures.whole - figures.within(taken),
    )
    whole = KmerFigures(*held[genome])
    own, theirs = KmerFigures(*(held[genome] - held[relatives]).T), KmerFigures(*(free - held)[relatives].T)
    share = whole.n_seen / max(whole.n_kmers, 1)
    clumps = clump_of(standard.kmers_per_read, held[relatives, 0] / max(whole.n_kmers, 1), standard.k)
    # A site gives two votes, and as many reads have it as a k-mer is seen.
    scale = whole.sightings / max(whole.n_seen, 1) / clumps / 2
    votes = (
        scale * (one.n_seen + np.maximum(share * other.n_kmers - other.n_seen, 0))
        for one, other in ((own, theirs), (theirs, own))
    )
    return relatives[~is_ruled_out(*votes)].tolist()


def thirds_for(first: int, second: int, figures: GenomeFigures) -> I64:
    """The genomes that hold most of what these two share, and least of what either has alone."""
    own, other = figures.rows_of(first), figures.rows_of(second)
    both = figures.within(np.intersect1d(own, other, assume_unique=True))[:, 0]
    alone = (figures.within(rows)[:, 0] - both for rows in (own, other))
    merits = both / both[first] - np.maximum(*(each / max(each.max(), 1) for each in alone))
    best = figures.ranked(merits)[:_N_THIRDS]
    return best[merits[best] >= RELATED]
