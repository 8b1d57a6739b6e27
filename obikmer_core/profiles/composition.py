"""From a sample's histograms to the rows of its profile."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..partition.seating import Seating
from ..store.manifest import Manifest
from .estimates import Estimate, estimate_strains
from .histograms import Histograms
from .kmer_classes import KmerClasses
from .shortlist import shortlist
from .strains import needed_members
from .support import Standard

UNEXPLAINED = "unexplained"
UNASSIGNED = "unassigned"  # with `by`, the genomes that lack the key
_SPECIES_ANI = 95.0


class ProfileRow(NamedTuple):
    """The columns of `obikmer profile`."""

    sample: str
    genome: str
    abundance: float
    kmer_fraction: float
    coverage: float
    ani: float | None
    kmers_seen: int
    kmers: int


def _strains(histograms: Histograms, manifest: Manifest, min_ani: float) -> dict[int, Estimate]:
    """By genome. A stricter `min_ani` only leaves strains out afterwards, so no relative takes their place."""
    k = manifest.params.stored_kmer_size
    standard = Standard(k, min(min_ani, _SPECIES_ANI) / 100, histograms.neighbours_per_kmer)
    candidates = shortlist(histograms, Seating.of(manifest.seating), standard)
    if not candidates:
        return {}
    classes = KmerClasses(histograms, [candidate.rows for candidate in candidates])
    listed = [candidates[member] for member in needed_members(classes, standard)]
    if not listed:
        return {}
    if len(listed) < len(candidates):
        classes = KmerClasses(histograms, [candidate.rows for candidate in listed])
    return {
        candidate.genome: estimate
        for candidate, estimate in zip(listed, estimate_strains(classes, standard), strict=True)
        if estimate.share is None or _identity(estimate.share, k) >= min_ani
    }


def _identity(share: float, k: int) -> float:
    return round(float(100 * share ** (1 / k)), 2)


def _summed(name: str, rows: Sequence[ProfileRow]) -> ProfileRow:
    """The identity is the mean of those that are known, weighted by coverage."""
    known = [(row.ani, row.coverage) for row in rows if row.ani is not None]
    weight = sum(coverage for _, coverage in known)
    return ProfileRow(
        rows[0].sample,
        name,
        abundance=sum(row.abundance for row in rows),
        kmer_fraction=sum(row.kmer_fraction for row in rows),
        coverage=sum(row.coverage for row in rows),
        ani=round(sum(ani * coverage for ani, coverage in known) / weight, 2) if known else None,
        kmers_seen=sum(row.kmers_seen for row in rows),
        kmers=sum(row.kmers for row in rows),
    )


def profile_rows(
    sample: str, histograms: Histograms, manifest: Manifest, *, by: str | None, min_ani: float
) -> list[ProfileRow]:
    """By falling abundance, and then the row of what is unexplained. `histograms` cover every partition once."""
    strains, k = _strains(histograms, manifest, min_ani), manifest.params.stored_kmer_size
    total = sum(strain.coverage for strain in strains.values())
    groups: dict[str, list[ProfileRow]] = {}
    for number, strain in strains.items():
        genome = manifest.genomes[number]
        name = genome.label if by in (None, "label") else genome.meta.get(by or "", UNASSIGNED)
        row = ProfileRow(
            sample,
            name,
            abundance=strain.coverage / total,
            kmer_fraction=strain.sightings / histograms.n_kmers,
            coverage=strain.coverage,
            ani=None if strain.share is None else _identity(strain.share, k),
            kmers_seen=strain.n_seen,
            kmers=genome.n_kmers,
        )
        groups.setdefault(name, []).append(row)
    rows = sorted(map(_summed, groups, groups.values()), key=lambda row: (-row.abundance, row.genome))
    rest = max(round(1 - sum(row.kmer_fraction for row in rows), 12), 0)
    return [*rows, ProfileRow(sample, UNEXPLAINED, 0.0, abs(float(rest)), 0.0, None, 0, 0)]
