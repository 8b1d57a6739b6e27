"""From all the genomes of an index to the few that may be in a sample.

A genome is *nested* in a *host* that holds most of it, is much larger, and is otherwise far shallower: a phage in its
lysogen, or a plasmid in its bacterium. It is taken first, and its k-mers do not count for the host.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import F64, I64
from ..partition.packed_arrays import NOTHING
from .deep_stretches import MOST_STRETCH
from .depths import CLUMP, SIGMAS, Numbers
from .genome_figures import GenomeFigures
from .support import KmerFigures, Standard, likeness

_MOSTLY_REPEATED = 1.25  # the depth at which half of the k-mers seen are seen again
_FAR_DEEPER = 3  # times


class Candidate(NamedTuple):
    genome: int
    rows: I64  # those that hold it, and no genome that is nested in it
    nested: list[int]  # those genomes


def _least_depth(own: KmerFigures) -> Numbers:
    from_repeats = np.minimum(2 * own.n_twice / np.maximum(own.n_once, 1), _MOSTLY_REPEATED)
    return np.where(2 * own.n_once < own.n_seen, _MOSTLY_REPEATED, from_repeats)


def _merits(figures: GenomeFigures, genomes: I64, standard: Standard) -> F64:
    """Minus infinity for those with no support. The support of a rare genome may lie beside a deep stretch."""
    own, shared = figures.own(genomes), figures.shared(genomes)
    is_supported = standard.is_met(own, shared, _least_depth(own))
    may_have_stretch = (
        ~is_supported & (own.n_seen - own.n_once <= MOST_STRETCH * own.n_kmers) & (own.n_once > 0)
    )
    if may_have_stretch.any():
        is_supported |= may_have_stretch & standard.is_met(own.singles(), shared, 0.0)
    return np.where(is_supported, likeness(own.n_kmers, own.n_seen), -np.inf)


def _nested_in(host: int, held: I64, wholes: I64) -> I64:
    """By genome, the host holds `held` of the figures in `wholes`."""
    inside, whole = KmerFigures(*held.T), KmerFigures(*wholes.T)
    inner = np.flatnonzero(
        (inside.n_kmers > 0)
        & (2 * inside.n_kmers >= whole.n_kmers)
        & (2 * whole.n_kmers <= inside.n_kmers[host])
    )
    n_kmers, sightings = inside.n_kmers[inner], inside.sightings[inner]
    expected = n_kmers * (inside.sightings[host] - sightings) / (inside.n_kmers[host] - n_kmers)
    return inner[sightings > _FAR_DEEPER * expected + SIGMAS * np.sqrt(CLUMP * (expected + 1))]


def shortlist(figures: GenomeFigures, standard: Standard) -> list[Candidate]:
    """Take the genome that best explains the k-mers that are left, again and again, while any has support."""
    merits = _merits(figures, np.arange(len(figures.whole)), standard)
    smallest = min(figures.whole[merits > -np.inf, 0].tolist(), default=0)
    candidates: dict[int, Candidate] = {}
    while merits.max() > -np.inf:
        genome = figures.best(merits)
        while True:
            rows = figures.rows_of(genome)
            left = figures.left_of(rows)
            held_left = figures.within(left)
            nested = NOTHING
            if figures.whole[genome, 0] >= 2 * smallest:
                held = figures.within(rows) if len(left) < len(rows) else held_left
                nested = _nested_in(genome, held, figures.whole)
            waiting = nested[merits[nested] > -np.inf]
            if not len(waiting):
                break
            genome = figures.best(np.where(np.isin(np.arange(len(merits)), waiting), merits, -np.inf))
        taken = [inner for inner in nested.tolist() if inner in candidates]
        for inner in taken:
            rows = np.setdiff1d(rows, figures.rows_of(inner), assume_unique=True)
        candidates[genome] = Candidate(genome, rows, taken)
        touched = figures.explain(genome, left, held_left)
        merits[touched] = _merits(figures, touched, standard)
    return list(candidates.values())
