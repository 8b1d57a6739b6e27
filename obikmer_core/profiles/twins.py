"""Genomes that explain a sample equally well, of which only one can be listed."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ..runtime.messages import listed, warn
from .genome_figures import GenomeFigures
from .support import KmerFigures, likeness

_EVIDENCE_OF_A_KMER = math.log(1e6)  # as `likeness` counts one that was seen
_FIRST_STRIDE = 16


def _twins_of(genome: int, figures: GenomeFigures, is_unlisted: np.ndarray, k: int) -> list[int]:
    """Those that do as well, to within half of one difference, which would give it k k-mers of its own."""
    whole = KmerFigures(*figures.whole.T)
    n_seen = whole.n_seen[genome]
    leads = likeness(whole.n_kmers[genome], n_seen) - likeness(whole.n_kmers, whole.n_seen)
    is_twin = (abs(leads) < _EVIDENCE_OF_A_KMER * k / 2) & (whole.n_seen > n_seen - k / 2) & is_unlisted
    rows = figures.rows_of(genome)
    for part in (rows[::_FIRST_STRIDE].copy(), rows):  # a few of its rows rule out most
        if is_twin.any():
            held = KmerFigures(*figures.within(part).T).n_seen
            is_twin &= held > held[genome] - k / 2
    return np.flatnonzero(is_twin).tolist()


def twins_by_label(
    figures: GenomeFigures, found: Collection[int], labels: Sequence[str], names: Sequence[str], k: int
) -> dict[str, list[str]]:
    """Of the genomes `found`. Twins that are summed under one of the `names` change no row, and are left out."""
    is_unlisted = ~np.isin(np.arange(len(labels)), list(found))
    return {
        labels[genome]: sorted(
            labels[twin]
            for twin in _twins_of(genome, figures, is_unlisted, k)
            if names[twin] != names[genome]
        )
        for genome in found
    }


def warn_of_twins(sample: str, twins: Mapping[str, list[str]]) -> None:
    if ties := [
        f"{label!r} from {listed(map(repr, others), 5)}" for label, others in twins.items() if others
    ]:
        warn(
            f"{sample}: its k-mers cannot tell {'; '.join(ties[:3])}{'; ...' if ties[3:] else ''}. The first is "
            "listed, but any may be the one; give such genomes one value of a key, and use --by"
        )
