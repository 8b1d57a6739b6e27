"""From the counts of a read set to the molecules of DNA that were read. Nothing here loads NumPy.

It is the number M of molecules at a k-mer that is Poisson, with the depth λ as its mean. Overlapping mates and
duplicates read each molecule X times, so the count a is a sum of M such numbers. While a library is read, a sample of
its k-mers gives P(M | a): see `superkmers/molecule_counts.py`. With N(a) the spectrum,

    k-mers of a sightings and M molecules = N(a) P(M | a)

Those of two molecules or more are no read errors, so they tell what X is like. With Q(t) = E[t^X]:

    E[a | M] = M E[X]            E[t^a | M] = Q(t)^M            E[a t^(a-1) | M] = M Q(t)^(M-1) Q'(t)
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..store.manifest import MoleculeTable, Spectrum
from .spectrum_fit import poisson

MOST_MOLECULES = 48  # a table ends at about the count that so many give
_STEPS = 6  # to solve for t, each of which gains a digit
_ROW_TOTAL = 10_000  # of a table that is worked out


class Copies(NamedTuple):
    """What a sample of its k-mers says of a read set."""

    duplicate_share: float | None = 0.0  # of the sightings without a read error. None if too deep to tell
    table: MoleculeTable | None = None  # None if each molecule was read once


class Cell(NamedTuple):
    sightings: int  # a
    molecules: int  # M
    n_kmers: float


class Rereading(NamedTuple):
    """How often a molecule is read at one k-mer."""

    mean: float = 1
    variance: float = 0

    @classmethod
    def of(cls, cells: Sequence[Cell]) -> Rereading:
        n_molecules = math.fsum(molecules * n for _, molecules, n in cells)
        mean = math.fsum(count * n for count, _, n in cells) / n_molecules
        return cls(
            mean,
            math.fsum((count - molecules * mean) ** 2 * n for count, molecules, n in cells) / n_molecules,
        )

    def chances(self) -> dict[int, float]:
        """Of X, if X - 1 is binomial, Poisson or negative binomial: P(j + 1) / P(j) = (α + βj) / (j + 1)."""
        extra = self.mean - 1
        if extra <= 0:
            return {1: 1.0}
        variance = max(self.variance, extra / MOST_MOLECULES)
        weights = [1.0]
        for j in range(MOST_MOLECULES):
            weights.append(weights[-1] * max(extra**2 / variance + j * (1 - extra / variance), 0) / (j + 1))
        total = math.fsum(weights)
        return {j + 1: weight / total for j, weight in enumerate(weights) if weight}


def cells_of(spectrum: Spectrum, table: MoleculeTable) -> list[Cell]:
    """A count that the table lacks is divided by the mean number of copies."""
    rows: dict[int, tuple[int, Sequence[float]]] = {
        count: (fewest, shares) for count, fewest, *shares in table.rows
    }
    cells = []
    for count, n_kmers in spectrum:
        whole, part = divmod(max(count / table.copies, 1), 1)
        fewest, shares = rows.get(count) or (int(whole), [1 - part, part])
        per_share = n_kmers / sum(shares)
        cells += [Cell(count, fewest + more, share * per_share) for more, share in enumerate(shares) if share]
    return cells


def molecule_spectrum(cells: Sequence[Cell]) -> Spectrum:
    n_kmers: defaultdict[int, float] = defaultdict(float)
    for cell in cells:
        n_kmers[cell.molecules] += cell.n_kmers
    return [(molecules, round(n)) for molecules, n in sorted(n_kmers.items()) if round(n)]


def damping_of(cells: Sequence[Cell], per_molecule: float, mean_copies: float) -> tuple[float, float]:
    """The t for which Q(t) is `per_molecule`, and Q'(t)."""
    total = math.fsum(cell.n_kmers for cell in cells)
    wanted = math.fsum(n * per_molecule**molecules for _, molecules, n in cells) / total
    ratio = per_molecule ** (1 / mean_copies)
    for _ in range(_STEPS):
        ratio **= math.log(wanted) / math.log(math.fsum(n * ratio**count for count, _, n in cells) / total)
    of_counts = math.fsum(n * count * ratio ** (count - 1) for count, _, n in cells)
    of_molecules = math.fsum(n * molecules * per_molecule ** (molecules - 1) for _, molecules, n in cells)
    return ratio, of_counts / of_molecules


def pooled_table(members: Sequence[tuple[float, Rereading]]) -> MoleculeTable | None:
    """Of read sets whose counts are added up, from their depths: P(a, M) = Poisson(M) P(X1 + ... + XM = a)."""
    depth = math.fsum(its_depth for its_depth, _ in members)
    copies = math.fsum(its_depth * each.mean for its_depth, each in members) / depth
    if all(each.mean == 1 for _, each in members):
        return None
    of_one: Counter[int] = Counter()
    for its_depth, each in members:
        of_one.update({times: chance * its_depth / depth for times, chance in each.chances().items()})
    by_count: defaultdict[int, dict[int, float]] = defaultdict(dict)
    sums = {0: 1.0}
    for molecules in range(1, MOST_MOLECULES + 1):
        longer: defaultdict[int, float] = defaultdict(float)
        for count, chance in sums.items():
            for times, its_chance in of_one.items():
                longer[count + times] += chance * its_chance
        sums = {count: chance for count, chance in longer.items() if chance > 0 and count <= MOST_MOLECULES}
        for count, chance in sums.items():
            by_count[count][molecules] = chance * poisson(molecules, min(depth, MOST_MOLECULES))
    rows = []
    for count, chances in sorted(by_count.items()):
        total = math.fsum(chances.values())
        shares = [round(_ROW_TOTAL * chances.get(molecules, 0) / total) for molecules in range(1, count + 1)]
        rows.append(table_row(count, shares))
    return MoleculeTable(round(copies, 4), tuple(rows))


def table_row(count: int, shares: Sequence[int]) -> tuple[int, ...]:
    """From the shares of one molecule, two, and so on."""
    held = [more for more, share in enumerate(shares) if share]
    return count, held[0] + 1, *shares[held[0] : held[-1] + 1]
