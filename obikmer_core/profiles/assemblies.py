"""The profile of a sample that is an assembly: how much of its length each genome explains.

It has each k-mer about once, so there is no depth, and a stray contig is a whole piece of a genome that is otherwise
unseen. Genomes are taken by the k-mers that they add. An assembly has one strain of a species, so what a relative adds
counts for the genome that was taken first, if the assembly lacks enough of that one for these k-mers to take its place.
The bases at which the contigs leave the index are their new differences:

    length = k-mers found / (1 - the rate of leaving)^k
    ani = 100 (k-mers found in the genome itself / length)^(1/k)
"""

from __future__ import annotations

import numpy as np

from ..jit import I64
from .estimates import Estimate
from .genome_figures import GenomeFigures
from .histograms import Histograms
from .support import KmerFigures, Standard

_ONE_SPECIES = 0.95  # identity
_MOST_GAINED = 2  # times what a strain has lost
_MOSTLY_ONCE = 0.7  # of the k-mers seen. Long reads in FASTA, whose files look the same, have fewer


def looks_assembled(histograms: Histograms) -> bool:
    n_once, n_seen = (
        histograms.sizes[is_so].sum() for is_so in (histograms.bin_counts == 1, histograms.bin_counts > 0)
    )
    return histograms.may_be_assembly and n_once >= _MOSTLY_ONCE * n_seen


def _gains(figures: GenomeFigures, genomes: I64, standard: Standard) -> I64:
    own = figures.own(genomes)
    return np.where(standard.is_plenty(own, figures.shared(genomes)), own.n_seen, 0)


def assembled_strains(figures: GenomeFigures, standard: Standard, n_kmers: int) -> dict[int, Estimate]:
    """By genome. In place of its coverage, each has its share of the assembly's `n_kmers`."""
    sizes, n_seen, *_ = KmerFigures(*figures.whole.T)
    gains = _gains(figures, np.arange(len(sizes)), standard)
    own: dict[int, KmerFigures] = {}
    with_relatives: dict[int, I64] = {}
    while gains.any():
        genome = figures.best(gains)
        rows = figures.rows_of(genome)
        earlier = np.array(list(own), np.int64)
        overlaps = figures.within(rows)[earlier, 0] / np.minimum(sizes[earlier], sizes[genome])
        added = figures.within(figures.left_of(rows))
        relative = int(earlier[overlaps.argmax()]) if len(earlier) else genome
        is_of_its_species = overlaps.max(initial=0) >= _ONE_SPECIES**standard.k
        if is_of_its_species and gains[genome] <= _MOST_GAINED * (sizes[relative] - n_seen[relative]):
            with_relatives[relative] += added[genome]
        else:
            own[genome], with_relatives[genome] = KmerFigures(*added[genome].tolist()), added[genome].copy()
        touched = figures.explain(genome, rows, added)
        gains[touched] = _gains(figures, touched, standard)
    strains = {}
    for genome, sums in with_relatives.items():
        found = KmerFigures(*sums.tolist())
        length = found.sightings / (1 - min(standard.loss_rate(found), 0.5)) ** standard.k
        strains[genome] = Estimate(
            float(length / n_kmers), float(own[genome].sightings / length), found.sightings
        )
    return strains
