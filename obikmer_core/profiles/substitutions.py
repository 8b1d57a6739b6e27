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

from ..jit import F64, I64, U8
from ..kernels.common.dna import BREAK, N_BASES
from ..partition.assembly import sum_by
from .depths import SIGMAS
from .read_matches import UNKNOWN, Matches, ReadMatches, best_references

A, C, G, T = range(N_BASES)
_COMPLEMENT = N_BASES - 1  # by XOR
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


class _Ends(NamedTuple):
    """Ends of fragments that a stretch comes near, each as the start of its own strand. Places count from the end."""

    references: I64
    read: U8  # a row of codes for each
    held: U8  # the same, with the reference's bases where it is known to differ
    starts: I64  # of what is known
    before: I64  # as `Matches` has it

    def pass_differences(self, matches: ReadMatches, chosen: I64) -> None:
        """Take in those `before`, and follow the `chosen` on to the next."""
        differing = np.flatnonzero(self.before != UNKNOWN)
        self.starts[differing] -= 1
        self.held[differing, self.starts[differing]] = self.before[differing]
        chosen = chosen[(self.before[chosen] != UNKNOWN) & (self.starts[chosen] > 0)]
        self.before[:] = UNKNOWN
        if len(chosen):
            width = self.held.shape[1]
            is_mended = np.arange(width) < self.starts[chosen, None] + matches.k
            references, found = matches.lay(
                np.where(is_mended, self.held[chosen], BREAK).astype(np.uint8).ravel()
            )
            ends = chosen[found.starts // width]
            goes_on = (references == self.references[ends]) & (found.stops % width == self.starts[ends] + 1)
            self.starts[ends[goes_on]] = found.starts[goes_on] % width
            self.before[ends[goes_on]] = found.before[goes_on]


def _at_ends(
    matches: ReadMatches, own: Matches, owners: I64, listed: Sequence[int], is_damaged: np.ndarray
) -> I64:
    """By owner. A fragment's far end is the start of its second mate, if it has one.

    Damage comes in runs, so the reads of an owner that `is_damaged` are followed past their first difference.
    """
    k, origins = matches.k, matches.starts[own.fragments]
    first_lengths, second_lengths = matches.lengths[own.fragments].T
    in_second = own.starts > origins + first_lengths
    heads, tails = origins + in_second * (first_lengths + 1), origins + first_lengths - 1
    to_head, to_tail = own.starts - heads, tails - (own.stops + k - 2)
    of_heads, of_tails = (
        np.flatnonzero(to_head <= _REACH),
        np.flatnonzero((to_tail <= _REACH) & (second_lengths == 0)),
    )
    width = _REACH + k + 1
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(matches.codes, width), width)
    read: U8 = np.concatenate(
        [windows[heads[of_heads] + width], windows[tails[of_tails] + 1, ::-1] ^ _COMPLEMENT]
    )
    after = own.after[of_tails]
    chosen, starts = np.append(of_heads, of_tails), np.append(to_head[of_heads], to_tail[of_tails])
    stops = starts + (own.stops - own.starts - 1)[chosen]
    before = np.append(own.before[of_heads], np.where(after == UNKNOWN, UNKNOWN, after ^ _COMPLEMENT))
    ends = _Ends(np.array(listed)[owners[chosen]], read, read.copy(), starts, before)
    while (ends.before != UNKNOWN).any():
        ends.pass_differences(matches, np.flatnonzero(is_damaged[owners[chosen]]))

    is_far = np.append(in_second[of_heads], np.ones(len(of_tails), bool))
    places = np.arange(_REACH, dtype=np.int32)
    changes = (N_BASES * ends.held[:, :_REACH] + read[:, :_REACH]) ^ ((N_BASES**2 - 1) * is_far).astype(
        np.uint8
    )[:, None]
    firsts = ((owners[chosen] * len(ENDS) + is_far) * _REACH).astype(np.int32)
    cells = ((firsts[:, None] + places) * N_BASES**2 + changes)[
        (starts[:, None] <= places) & (places < stops[:, None])
    ]
    shape = len(listed), len(ENDS), _REACH, N_BASES, N_BASES
    return np.bincount(cells, minlength=math.prod(shape)).reshape(shape)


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
    deaminated, restored = (
        differences[:, [C, G], [T, A]].sum(axis=1),
        differences[:, [T, A], [C, G]].sum(axis=1),
    )
    at_ends = _at_ends(
        matches, own, owners, listed, deaminated - restored > SIGMAS * np.sqrt(2 * (deaminated + restored))
    )
    outermost = at_ends[:, :, :_DAMAGED_REACH].sum(axis=(1, 2))
    n_outermost = outermost.sum(axis=(1, 2))
    inner_differences = np.maximum(n_differences - n_outermost + np.trace(outermost, axis1=1, axis2=2), 0)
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


class Ani(NamedTuple):
    value: float  # from 0 to 1
    error: float


def identity_of(substitutions: Substitutions, reference_errors: float) -> Ani:
    """The reads' own errors are taken to be the usual ones."""
    n_steps, n_differences = max(substitutions.n_steps, 1), substitutions.undamaged_differences
    rate = max(n_differences / n_steps - reference_errors - _USUAL_ERROR_RATE, 0)
    of_reads = _LONG_ERROR_RATE if max(substitutions.lengths, default=0) > _LONG_READ else _USUAL_ERROR_RATE
    of_chance = 2 * math.sqrt(n_differences + 4) / n_steps  # most are met from both sides
    return Ani(1 - rate, math.hypot(of_chance, of_reads, _UNEVEN_DIFFERENCES * rate))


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
