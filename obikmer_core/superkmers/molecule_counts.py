"""From how many molecules of DNA the sightings of each sampled k-mer come.

Two sightings of a k-mer are of one molecule if they are in the mates of one fragment, which read it on opposite
strands; or if they are in duplicates, which have it at one offset on one strand. So, for each k-mer,

    molecules = those on one strand + those on the other - those whose mates overlap there

Separate molecules have one offset too, with the chance c = b Σ p(offset)². The bias b of where DNA breaks shows
between first and second mates, which are no duplicates of each other. Among k-mers of about one count, let T pairs of
sightings be on one strand, and P of them at one offset. Of those P, the share that are duplicates is

    u = (P - cT) / ((1 - c) P)

and n sightings at one offset stand for 1 + (n - 1)(1 - u) / (1 + u(n - 2) / 2) molecules. That is exact for n = 2, and
holds for larger n if the copies of a molecule are geometric. Where a k-mer is so deep that most offsets are taken,
nothing tells duplicates from chance, and it gets the share of duplicates that the others have.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..genomes.molecules import MOST_MOLECULES, Copies, table_row
from ..jit import F64, I64
from ..kernels.common.dna import GOLDEN
from ..kernels.superkmers.sightings import (
    KMER_SHIFT,
    MATE_SHIFT,
    MOST_SIGHTINGS,
    N_OFFSETS,
    OFFSET_SHIFT,
    STRAND_SHIFT,
)
from ..store.manifest import MoleculeTable

_MOST_BIAS = 10  # a Nextera library has about 5
_LEAST_FOR_BIAS = 50  # pairs of a first and a second mate that chance alone would put at one offset
_SIGMAS = 4
_BINS_PER_DOUBLING = 6
_FEWEST_KMERS = 200
_AMPLICON_SHARE = 0.95  # of duplicates. No shotgun library has so many


class _OffsetChance(NamedTuple):
    """What the reads' offsets say."""

    even: float  # c, if DNA broke anywhere alike
    bias: float | None  # None if there are too few mates to tell

    @property
    def of_one_offset(self) -> float:
        return min(self.even * (self.bias or 1), 0.5)

    @property
    def doubt(self) -> float:
        """The factor by which it may be too low."""
        return 1.1 if self.bias else 2

    @property
    def most_taken(self) -> float:
        """Of the offsets at a k-mer, if duplicates are to be told there."""
        return 0.9 if self.bias else 0.25


class _Equals(NamedTuple):
    """The runs of equal items in a sorted array."""

    starts: I64
    lengths: I64

    @classmethod
    def of(cls, keys: I64) -> _Equals:
        borders = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1], [True]]))
        return cls(borders[:-1], np.diff(borders))

    def sums(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.add.reduceat(values, self.starts)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(values, self.lengths)


def _sorted_with_numbers(words: I64) -> tuple[I64, I64]:
    """The words have room for their numbers, which is several times as fast as an argsort."""
    numbered = np.sort(words | np.arange(len(words)))
    return numbered >> MATE_SHIFT, numbered & (MOST_SIGHTINGS - 1)


def _within_fragments(places: I64, fragments: I64) -> tuple[I64, I64, I64]:
    """Which sightings repeat a read of the same name; and which are in two mates, one and the other."""
    mixed = ((places >> KMER_SHIFT) * GOLDEN ^ fragments) * GOLDEN
    strands = places >> STRAND_SHIFT & 1
    keys, order = _sorted_with_numbers((mixed >> OFFSET_SHIFT << 1 | strands) << MATE_SHIFT)
    later = np.flatnonzero(keys[1:] >> 1 == keys[:-1] >> 1) + 1
    ones, others = order[later - 1], order[later]
    are_mates = strands[ones] != strands[others]
    return others[places[ones] == places[others]], ones[are_mates], others[are_mates]


def _chance(
    places: I64, are_first: I64, are_second: I64, at_offset: _Equals, on_strand: _Equals
) -> _OffsetChance:
    offsets = places >> OFFSET_SHIFT & (N_OFFSETS - 1)
    firsts, seconds = (np.bincount(offsets, each, N_OFFSETS) for each in (are_first, are_second))
    both = firsts + seconds
    even = both @ (both - 1) / max(both.sum() * (both.sum() - 1), 1)
    if not seconds.any():
        return _OffsetChance(even, None)
    n_pairs = on_strand.sums(are_first) @ on_strand.sums(are_second)
    expected = n_pairs * (firsts @ seconds) / max(firsts.sum() * seconds.sum(), 1)
    if expected < _LEAST_FOR_BIAS:
        return _OffsetChance(even, None)
    observed = at_offset.sums(are_first) @ at_offset.sums(are_second)
    return _OffsetChance(even, min(max(observed / expected, 1), _MOST_BIAS))


def _duplicate_shares(
    counts: I64, n_offsets: I64, n_pairs: I64, n_alike: I64, chance: _OffsetChance, clump: float
) -> F64:
    """u, by k-mer; NaN where most offsets are taken. `clump` is how many sampled k-mers a read has."""
    bins = (_BINS_PER_DOUBLING * np.log2(counts) + 1e-6).astype(np.int64)
    n_kmers, sightings, offsets, pairs, alike = (
        np.bincount(bins, each) for each in (None, counts, n_offsets, n_pairs, n_alike)
    )
    is_clear = offsets * chance.even <= 2 * n_kmers * chance.most_taken
    by_chance = chance.of_one_offset * pairs
    weights = is_clear * n_kmers / np.maximum(sightings, 1)  # or the deepest k-mers alone would decide
    noise = math.sqrt((1 + clump) * weights**2 @ by_chance)
    are_sure = weights @ (alike - chance.doubt * by_chance) > _SIGMAS * noise
    shares = are_sure * (alike - by_chance) / (1 - chance.of_one_offset) / np.maximum(alike, 1)
    return np.where(is_clear, shares.clip(0, 1), np.nan)[bins]


def _lost_share(counts: I64, molecules: F64) -> float:
    """Over the k-mers of two molecules or more, which are no read errors; or over all, if those are few."""
    is_sure = molecules >= 1.5
    chosen = is_sure if is_sure.sum() >= _FEWEST_KMERS else slice(None)
    return 1 - molecules[chosen].sum() / counts[chosen].sum() if len(counts) else 0.0


def _table(counts: I64, molecules: I64) -> MoleculeTable:
    is_sure = molecules >= 2
    chosen = is_sure if is_sure.any() else slice(None)
    copies = counts[chosen].sum() / molecules[chosen].sum()
    side = int(MOST_MOLECULES * min(copies, 5)) + 1
    is_listed = (counts >= 2) & (counts < side)
    cells = np.bincount(counts[is_listed] * side + molecules[is_listed], minlength=side * side)
    lines = enumerate(cells.reshape(side, side)[:, 1:].tolist())
    rows = [table_row(count, shares) for count, shares in lines if any(shares)]
    return MoleculeTable(round(float(copies), 4), tuple(rows))


def count_molecules(places: I64, fragments: I64, clump: float) -> Copies:
    """The first two are by sighting, in any order. `clump` is how many of them a read has."""
    if not len(places):
        return Copies()
    keys, order = _sorted_with_numbers(places)
    places = keys >> 1 << OFFSET_SHIFT
    repeated, ones, others = _within_fragments(places, fragments[order])
    is_new = np.ones(len(places), np.int64)
    is_new[repeated] = 0
    of_kmer, on_strand, at_offset = (
        _Equals.of(places >> bit) for bit in (KMER_SHIFT, STRAND_SHIFT, OFFSET_SHIFT)
    )
    seconds = is_new & keys
    chance = _chance(places, is_new - seconds, seconds, at_offset, on_strand)

    counts = of_kmer.lengths
    alike, stranded = at_offset.sums(is_new), on_strand.sums(is_new)
    offsets_of_kmer = _Equals.of(places[at_offset.starts] >> KMER_SHIFT)
    strands_of_kmer = _Equals.of(places[on_strand.starts] >> KMER_SHIFT)
    n_pairs = strands_of_kmer.sums(stranded * (stranded - 1) // 2)
    n_alike = offsets_of_kmer.sums(alike * (alike - 1) // 2)
    shares = _duplicate_shares(counts, offsets_of_kmer.lengths, n_pairs, n_alike, chance, clump)
    is_clear = ~np.isnan(shares)
    has_duplicates = len(repeated) > 0 or shares[is_clear].any()
    is_known = has_duplicates or counts[~is_clear].sum() <= counts[is_clear].sum()
    if not (has_duplicates or len(ones)):
        return Copies(0.0 if is_known else None)

    share = offsets_of_kmer.spread(shares)
    by_offset = 1 + (alike - 1) * (1 - share) / (1 + share * (alike - 2) / 2)
    unnamed = of_kmer.sums(is_new)  # its count, less the reads that were given again under their own names
    distinct = offsets_of_kmer.sums(by_offset)
    by_offset = np.where(
        np.isnan(share), alike * (1 - _lost_share(unnamed[is_clear], distinct[is_clear])), by_offset
    )
    distinct = offsets_of_kmer.sums(by_offset)
    duplicate_share = round(float(_lost_share(counts, distinct)), 4) if is_known else None
    if distinct[counts > 1].sum() < (1 - _AMPLICON_SHARE) * counts[counts > 1].sum():
        by_offset = alike

    own = at_offset.spread(by_offset / alike)  # by sighting: how much of a molecule it is
    overlaps = np.zeros(len(own))
    overlaps[others] = np.maximum(own[ones], own[others])
    molecules = of_kmer.sums(own * is_new - overlaps)
    dither = ((places[of_kmer.starts] >> KMER_SHIFT & 1023) + 0.5) / 1024  # rounds up as often as it should
    return Copies(duplicate_share, _table(counts, (molecules + dither).astype(np.int64).clip(1, counts)))
