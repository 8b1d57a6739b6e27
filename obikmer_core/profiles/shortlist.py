"""From all the genomes of an index to the few that may be in a sample."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..jit import I64
from ..kernels.query import profile_seats
from ..kernels.query.profile_seats import N_FIGURES
from ..kernels.rows.steps import Rows
from ..partition.seating import Seating
from .depths import Numbers
from .histograms import Histograms
from .support import KmerFigures, Standard, figures_by_row, likeness

_MOSTLY_REPEATED = 1.25  # the depth at which half of the k-mers seen are seen again


class Candidate(NamedTuple):
    genome: int
    rows: I64  # those that hold it


def _by_genome(rows: Rows, chosen: I64, figures: I64, seating: Seating) -> I64:
    changes = np.zeros((len(seating.seats) + 1, N_FIGURES), np.int64)
    profile_seats.add_figures(rows, chosen, figures.ravel(), changes.ravel())
    return changes.cumsum(axis=0)[seating.seats]


def _least_depth(own: KmerFigures) -> Numbers:
    from_repeats = np.minimum(2 * own.n_twice / np.maximum(own.n_once, 1), _MOSTLY_REPEATED)
    return np.where(2 * own.n_once < own.n_seen, _MOSTLY_REPEATED, from_repeats)


def shortlist(histograms: Histograms, seating: Seating, standard: Standard) -> list[Candidate]:
    """Take the genome that best explains the k-mers that are left, again and again, while any has support."""
    rows, figures = histograms.rows, figures_by_row(histograms)
    is_left, found = np.ones(len(figures), bool), np.empty(len(figures), np.int64)
    whole = _by_genome(rows, np.arange(len(figures)), figures, seating)
    explained = np.zeros_like(whole)
    candidates: list[Candidate] = []
    while True:
        own = KmerFigures(*(whole - explained).T)
        supported = np.flatnonzero(standard.is_met(own, KmerFigures(*explained.T), _least_depth(own)))
        if not len(supported):
            return candidates
        genome = int(supported[np.argmax(likeness(own.n_kmers[supported], own.n_seen[supported]))])
        its_rows = found[: profile_seats.list_rows(rows, int(seating.seats[genome]), found)].copy()
        explained += _by_genome(rows, its_rows[is_left[its_rows]], figures, seating)
        is_left[its_rows] = False
        candidates.append(Candidate(genome, its_rows))
