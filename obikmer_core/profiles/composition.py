"""From a sample's histograms to the rows of its profile."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..genomes.portraits import named
from ..partition.seating import Seating
from ..runtime.messages import warn
from ..store.manifest import Manifest
from .estimates import Estimate, estimate_strains
from .histograms import Histograms
from .kmer_classes import KmerClasses
from .shortlist import shortlist
from .skim_fit import Found, SkimFit
from .skim_sums import SampleSums
from .strains import needed_members
from .support import Standard

UNEXPLAINED = "unexplained"
UNASSIGNED = "unassigned"  # with `by`, the genomes that lack the key
_SPECIES_ANI = 95.0
_OWN_SPECIES_ANI = 99.0  # below it, the relatives that are listed may share one organism between them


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


def row_names(manifest: Manifest, by: str | None) -> list[str]:
    """By genome."""
    if by in (None, "label"):
        return manifest.labels
    return [genome.meta.get(by or "", UNASSIGNED) for genome in manifest.genomes]


def strain_rows(
    sample: str, histograms: Histograms, manifest: Manifest, names: Sequence[str], min_ani: float
) -> dict[int, ProfileRow]:
    """By genome, for those that stand for their organisms as they are. The abundances are yet to be filled in."""
    k = manifest.params.stored_kmer_size
    return {
        number: ProfileRow(
            sample,
            names[number],
            abundance=0.0,
            kmer_fraction=strain.sightings / histograms.n_kmers,
            coverage=strain.coverage,
            ani=None if strain.share is None else _identity(strain.share, k),
            kmers_seen=strain.n_seen,
            kmers=manifest.genomes[number].n_kmers,
        )
        for number, strain in _strains(histograms, manifest, min_ani).items()
    }


def skim_rows(
    sample: str, histograms: Histograms, sums: SampleSums, fit: SkimFit, manifest: Manifest, min_ani: float
) -> list[ProfileRow]:
    """For rough read sets and their relatives. The abundances are yet to be filled in."""
    least = min(min_ani, _SPECIES_ANI) / 100
    found = fit.found(sums, histograms.neighbours_per_kmer, least, manifest.params.stored_kmer_size)
    found = [each for each in found if each.identity is None or round(100 * each.identity, 2) >= min_ani]
    _warn_of_unknown_relative(sample, found, fit)
    return [
        ProfileRow(
            sample,
            each.reference.name,
            abundance=0.0,
            kmer_fraction=each.sightings / histograms.n_kmers,
            coverage=each.coverage,
            ani=None if each.identity is None else round(100 * each.identity, 2),
            kmers_seen=each.n_seen,
            kmers=sum(manifest.genomes[number].n_kmers for number in each.reference.genomes),
        )
        for each in found
    ]


def _warn_of_unknown_relative(sample: str, found: Sequence[Found], fit: SkimFit) -> None:
    distant = [each for each in found if each.identity is not None and 100 * each.identity < _OWN_SPECIES_ANI]
    names = dict.fromkeys(each.reference.name for each in distant)
    if len(names) > 1 and fit.are_related(distant):
        warn(
            f"{sample}: {named(names)} are relatives, and each is under {_OWN_SPECIES_ANI:g}% identical to the "
            "sample. It may hold one organism that the index lacks, and not a mixture; add references"
        )


def finished_rows(sample: str, rows: Sequence[ProfileRow]) -> list[ProfileRow]:
    """One for each name, by falling abundance, and then the row of what is unexplained."""
    total = sum(row.coverage for row in rows)
    explained = max(sum(row.kmer_fraction for row in rows), 1)  # estimates can pass the whole by chance
    groups: dict[str, list[ProfileRow]] = {}
    for row in rows:
        shares = row._replace(abundance=row.coverage / total, kmer_fraction=row.kmer_fraction / explained)
        groups.setdefault(row.genome, []).append(shares)
    summed = sorted(map(_summed, groups, groups.values()), key=lambda row: (-row.abundance, row.genome))
    rest = max(round(1 - sum(row.kmer_fraction for row in summed), 12), 0)
    return [*summed, ProfileRow(sample, UNEXPLAINED, 0.0, abs(float(rest)), 0.0, None, 0, 0)]
