"""How each listed organism's sampled reads differ from its reference: damage, identity, and reads that were missed.

Damage turns C to T, and on the other strand G to A. Evolution and read errors go both ways alike. So:

    damage = the share of Cs that are read as T at the first base - the share of Ts that are read as C at any
    differences = all, with C to T and G to A counted as often as T to C and A to G

A fragment of n k-mers, whose bases differ at the rate e, has a k-mer that matches with the chance

    (1 - e)^k (1 + (n - 1) e)          up to n = k + 1, and as for so many pieces of that length beyond
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import F64, I64
from ..kernels.common.dna import N_BASES
from ..partition.assembly import sum_by
from ..partition.packed_arrays import starts_of
from .read_matches import UNKNOWN, Matches, ReadMatches, best_references

A, C, G, T = range(N_BASES)
ENDS = "5p", "3p"
_REACH = 20  # bases from an end
_DAMAGED_REACH = 2  # so near an end, a difference seldom costs a read its only k-mer
_LEAST_CYTOSINES = 40
_SKIM_READ_KMERS = 100  # the length over which a skim's gaps are independent
_LEAST_CHANCE = 0.2  # of being found, for which a fragment is made up


class DamageRow(NamedTuple):
    """The columns of `obikmer profile --damage`."""

    sample: str
    genome: str
    measure: str
    bases: int  # from the end, with 1 for the last; or the length
    reads: int
    out_of: int


class Substitutions(NamedTuple):
    """Of the fragments of one reference, or of several. Matrices are by the reference's base and then the read's."""

    n_steps: int
    differences: I64  # a matrix, of all steps
    at_ends: I64  # a matrix for each end and distance from it, of the steps towards that end
    lengths: dict[int, int]  # of the first mates: how many were sampled

    def plus(self, other: Substitutions) -> Substitutions:
        lengths = {n: self.lengths.get(n, 0) + other.lengths.get(n, 0) for n in self.lengths | other.lengths}
        return Substitutions(
            self.n_steps + other.n_steps,
            self.differences + other.differences,
            self.at_ends + other.at_ends,
            lengths,
        )

    @property
    def undamaged_differences(self) -> int:
        counts = self.differences
        return int(counts.sum() - counts[C, T] - counts[G, A] + counts[T, C] + counts[A, G])

    @property
    def damage(self) -> float | None:
        cytosines, thymines = self.at_ends[0, 0, C], self.at_ends[:, :, T].sum(axis=(0, 1))
        if cytosines.sum() < _LEAST_CYTOSINES:
            return None
        return round(max(float(cytosines[T] / cytosines.sum() - thymines[C] / max(thymines.sum(), 1)), 0), 4)

    def rows(self, sample: str, genome: str) -> Iterator[DamageRow]:
        for end, by_distance in zip(ENDS, self.at_ends, strict=True):
            for name, base, misread in (("C_to_T", C, T), ("G_to_A", G, A)):
                for bases, counts in enumerate(by_distance[:, base].tolist(), 1):
                    yield DamageRow(sample, genome, f"{end}_{name}", bases, counts[misread], sum(counts))
        total = sum(self.lengths.values())
        for length, count in sorted(self.lengths.items()):
            yield DamageRow(sample, genome, "length", length, count, total)


class Assigned(NamedTuple):
    """The sampled fragments that match one listed reference best."""

    substitutions: Substitutions
    n_sampled: int
    n_fragments: float  # that they stand for, with those that differences and gaps hide
    sightings: float  # of its k-mers in as many, with those in its gaps


def _ranges(starts: I64, lengths: I64) -> I64:
    """The numbers in each, one range after another."""
    return np.arange(lengths.sum()) + np.repeat(starts - starts_of(lengths)[:-1], lengths)


def _at_ends(matches: ReadMatches, own: Matches, owners: I64, count: int) -> I64:
    """By owner. A fragment's far end is the start of its second mate, on the other strand, if it has one."""
    k, codes = matches.k, matches.codes
    starts = matches.starts[own.fragments]
    first_lengths, second_lengths = matches.lengths[own.fragments].T
    in_second = own.starts > starts + first_lengths
    heads, tails = starts + in_second * (first_lengths + 1), starts + first_lengths - 1
    is_alone = second_lengths == 0
    tallies = np.zeros((count, len(ENDS), _REACH, N_BASES, N_BASES), np.int64)
    for chosen, ends, terminals, nearest, way, others in (
        (np.arange(len(starts)), in_second, heads, own.starts - heads, 1, own.before),
        (np.flatnonzero(is_alone), is_alone, tails, tails - (own.stops + k - 2), -1, own.after),
    ):
        chosen = chosen[nearest[chosen] <= _REACH]
        n_agreed = np.minimum((own.stops - own.starts - 1)[chosen], _REACH - nearest[chosen])
        differing = chosen[others[chosen] != UNKNOWN]
        stretches = np.concatenate([np.repeat(chosen, n_agreed), differing])
        distances = np.concatenate([_ranges(nearest[chosen], n_agreed), nearest[differing] - 1])
        read = codes[terminals[stretches] + way * distances].astype(np.int64)
        held = np.concatenate([read[: len(read) - len(differing)], others[differing]])
        turn = (N_BASES - 1) * in_second[stretches]
        cells = np.ravel_multi_index(
            (owners[stretches], ends[stretches], distances, held ^ turn, read ^ turn), tallies.shape
        )
        tallies += np.bincount(cells, minlength=tallies.size).reshape(tallies.shape)
    return tallies


def _chance_found(n_kmers: I64, rate: F64, completeness: F64, k: int) -> F64:
    n_pieces = np.maximum(n_kmers / (k + 1), 1)
    in_piece = np.minimum((1 - rate) ** k * (1 + (n_kmers / n_pieces - 1) * rate), 1)
    is_covered = 1 - (1 - completeness) ** (1 + (n_kmers - 1) / _SKIM_READ_KMERS)
    return np.maximum((1 - (1 - in_piece) ** n_pieces) * is_covered, _LEAST_CHANCE)


def _counts_by(owners: I64, values: I64, weights: I64) -> tuple[I64, I64, I64]:
    """The distinct pairs of an owner and a value, and the sum of the weights of each."""
    limit = int(values.max(initial=0)) + 1
    pairs, places = np.unique(owners * limit + values, return_inverse=True)
    return pairs // limit, pairs % limit, sum_by(places, weights, len(pairs))


def _stretches_of(matches: ReadMatches, references: Sequence[int]) -> tuple[Matches, I64]:
    """And for each, the place of its reference among these."""
    parts = [matches.by_reference[reference] for reference in references]
    owners = np.repeat(np.arange(len(parts)), [len(part.starts) for part in parts])
    return Matches._make(map(np.concatenate, zip(*parts, strict=True))), owners


def assign_fragments(matches: ReadMatches, listed: Sequence[int]) -> list[Assigned]:
    """By listed reference. Of those that a fragment matches equally, or by their species alone, the first gets it."""
    k, count = matches.k, len(listed)
    own, owners = _stretches_of(matches, listed)
    best, n_held = best_references(own.fragments, owners, own.stops - own.starts, len(matches.starts))
    is_kept = (best[own.fragments] == owners) & ~matches.is_deep[own.fragments]
    own, owners = own.where(is_kept), owners[is_kept]

    differences = np.zeros((count, N_BASES, N_BASES), np.int64)
    for others, places in ((own.before, own.starts - 1), (own.after, own.stops + k - 1)):
        differs = others != UNKNOWN
        np.add.at(differences, (owners[differs], others[differs], matches.codes[places[differs]]), 1)
    n_differences = differences.sum(axis=(1, 2))
    n_steps = sum_by(owners, 2 * (own.stops - own.starts - 1), count) + n_differences
    at_ends = _at_ends(matches, own, owners, count)
    outermost = at_ends[:, :, :_DAMAGED_REACH].sum(axis=(1, 2))
    n_outermost = outermost.sum(axis=(1, 2))
    inner_differences = n_differences - n_outermost + np.trace(outermost, axis1=1, axis2=2)
    rates = inner_differences / np.maximum(n_steps - n_outermost, 1)

    species = {
        matches.references[reference].species: owner for owner, reference in reversed(list(enumerate(listed)))
    }
    for pool, owner in species.items():
        if pool is not None:
            fragments = matches.by_reference[pool].fragments
            best[fragments[best[fragments] == UNKNOWN]] = owner
    is_found = best != UNKNOWN
    best, lengths, weights = best[is_found], matches.lengths[is_found], matches.weights[is_found]
    completeness = np.array([matches.references[reference].completeness for reference in listed])
    of, n_kmers, sizes = _counts_by(best, np.maximum(lengths - k + 1, 0).sum(axis=1), weights)
    n_fragments = np.bincount(of, sizes / _chance_found(n_kmers, rates[of], completeness[of], k), count)
    sightings = sum_by(best, weights * n_held[is_found], count) / completeness
    by_length: list[dict[int, int]] = [{} for _ in listed]
    for owner, length, size in np.column_stack(_counts_by(best, lengths[:, 0], np.ones_like(best))).tolist():
        by_length[owner][length] = size
    return [
        Assigned(
            Substitutions(int(n_steps[owner]), differences[owner], at_ends[owner], by_length[owner]),
            sum(by_length[owner].values()),
            float(n_fragments[owner]),
            float(sightings[owner]),
        )
        for owner in range(count)
    ]


_USUAL_ERROR_RATE = 0.002  # of short reads, give or take as much
_LONG_ERROR_RATE = 0.03  # give or take
_LONG_READ = 1000
_UNEVEN_DIFFERENCES = 0.2  # of their rate, since the parts that match are the conserved ones
MOST_IDENTITY_ERROR = 0.008


class Identity(NamedTuple):
    value: float  # from 0 to 1
    error: float


def identity_of(substitutions: Substitutions, reference_errors: float) -> Identity:
    """The reads' own errors are taken to be the usual ones."""
    n_steps, n_differences = max(substitutions.n_steps, 1), substitutions.undamaged_differences
    rate = max(n_differences / n_steps - reference_errors - _USUAL_ERROR_RATE, 0)
    of_reads = _LONG_ERROR_RATE if max(substitutions.lengths, default=0) > _LONG_READ else _USUAL_ERROR_RATE
    of_chance = 2 * math.sqrt(n_differences + 4) / n_steps  # most are met from both sides
    return Identity(1 - rate, math.hypot(of_chance, of_reads, _UNEVEN_DIFFERENCES * rate))


_PRIOR_FRAGMENTS = 5
_DEEP_STRETCH_SLACK = 1.25


def count_reads(
    assigned: Sequence[Assigned], sightings: Sequence[float], n_kmers: int, matches: ReadMatches
) -> list[float]:
    """The fragments of each, from the `sightings` that it explains of the sample's `n_kmers`.

    Relatives match each other's fragments, so those that were found are shared out by the sightings. Where only a
    sample was looked up, and little of it matches, the sightings give the steadier total too.
    """
    found, seen = np.array([[each.n_fragments, each.sightings] for each in assigned]).T
    prior = _PRIOR_FRAGMENTS * np.array(
        [max(each.n_fragments, 1) / max(each.n_sampled, 1) for each in assigned]
    )
    reads = np.array(sightings) * (found + prior) / (seen + prior * n_kmers / max(matches.n_fragments, 1))
    counted = matches.scale * found.sum() * min(_DEEP_STRETCH_SLACK * sum(sightings) / max(seen.sum(), 1), 1)
    trust = 1.0 if matches.is_complete else min(counted / matches.n_fragments, 1)
    total = min(trust * counted + (1 - trust) * reads.sum(), matches.n_fragments)
    return (reads * total / max(reads.sum(), 1e-9)).tolist()
