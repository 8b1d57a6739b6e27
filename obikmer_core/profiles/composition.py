"""From a sample's histograms to the rows of its profile."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..genomes.genome_stats import named
from ..genomes.predicates import value_of
from ..runtime.messages import warn
from ..store.manifest import Manifest
from .assemblies import assembled_strains
from .estimates import Estimate, estimate_strains
from .genome_figures import GenomeFigures
from .histograms import Histograms
from .kmer_classes import KmerClasses
from .shortlist import Candidate, shortlist
from .skim_fit import Found, SkimFit
from .skim_sums import SampleSums
from .strains import needed_members
from .support import KmerFigures, Standard
from .twins import twins_by_label, warn_of_twins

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
    coverage: float | None  # None if the sample is an assembly
    ani: float | None
    kmers_seen: int
    kmers: int


def _standard(histograms: Histograms, manifest: Manifest, min_ani: float) -> Standard:
    """A stricter `min_ani` only leaves strains out afterwards, so no relative takes their place."""
    least = min(min_ani, _SPECIES_ANI) / 100
    return Standard(manifest.params.stored_kmer_size, least, histograms.neighbours_per_kmer)


def _strains(histograms: Histograms, figures: GenomeFigures, standard: Standard) -> dict[int, Estimate]:
    """By genome."""
    candidates = shortlist(figures, standard)
    if not candidates:
        return {}
    classes = KmerClasses(histograms, [candidate.rows for candidate in candidates])
    listed = [candidates[member] for member in needed_members(classes, standard)]
    if not listed:
        return {}
    if len(listed) < len(candidates):
        classes = KmerClasses(histograms, [candidate.rows for candidate in listed])
    genomes = [candidate.genome for candidate in listed]
    return _apart_from_hosts(dict(zip(genomes, estimate_strains(classes, standard), strict=True)), listed)


def _apart_from_hosts(strains: dict[int, Estimate], listed: Sequence[Candidate]) -> dict[int, Estimate]:
    """Part of a nested genome's depth is its hosts' own copy. It is listed if more is left than they give."""
    hosts_of: dict[int, list[int]] = {}
    for candidate in listed:
        for inner in candidate.nested:
            hosts_of.setdefault(inner, []).append(candidate.genome)
    for inner in [each.genome for each in listed if each.genome in hosts_of]:  # before its hosts
        hosts, whole = hosts_of[inner], strains.pop(inner)
        of_hosts = sum(strains[host].coverage for host in hosts)
        free = whole.coverage - of_hosts if whole.coverage > 2 * of_hosts else 0.0
        if free:
            strains[inner] = whole._replace(coverage=free, sightings=whole.sightings * free / whole.coverage)
        for host in hosts:
            part = (1 - free / whole.coverage) * strains[host].coverage / of_hosts
            strains[host] = strains[host]._replace(sightings=strains[host].sightings + part * whole.sightings)
    return strains


def _identity(share: float, k: int) -> float:
    return round(float(100 * share ** (1 / k)), 2)


def _summed(name: str, rows: Sequence[ProfileRow]) -> ProfileRow:
    """The identity is the mean of those that are known, weighted by abundance."""
    known = [(row.ani, row.abundance) for row in rows if row.ani is not None]
    weight = sum(abundance for _, abundance in known)
    return ProfileRow(
        rows[0].sample,
        name,
        abundance=sum(row.abundance for row in rows),
        kmer_fraction=sum(row.kmer_fraction for row in rows),
        coverage=None if rows[0].coverage is None else sum(row.coverage or 0 for row in rows),
        ani=round(sum(ani * abundance for ani, abundance in known) / weight, 2) if known else None,
        kmers_seen=sum(row.kmers_seen for row in rows),
        kmers=sum(row.kmers for row in rows),
    )


def row_names(manifest: Manifest, by: str | None) -> list[str]:
    """By genome."""
    return [value_of(by or "label", genome) or UNASSIGNED for genome in manifest.genomes]


def strain_rows(
    sample: str,
    histograms: Histograms,
    manifest: Manifest,
    names: Sequence[str],
    min_ani: float,
    is_assembly: bool,
    of_skims: Collection[int],
) -> list[ProfileRow]:
    """For the genomes that stand for their organisms as they are: all but those `of_skims`, which have their own fit.

    The abundances are yet to be scaled.
    """
    figures, standard = GenomeFigures(histograms, manifest), _standard(histograms, manifest, min_ani)
    if is_assembly:
        strains = assembled_strains(figures, standard, histograms.n_kmers)
    else:
        strains = _strains(histograms, figures, standard)
    n_seen = KmerFigures(*figures.whole.T).n_seen
    rows = {
        number: ProfileRow(
            sample,
            names[number],
            abundance=strain.coverage,
            kmer_fraction=strain.sightings / histograms.n_kmers,
            coverage=strain.coverage,
            ani=None if strain.share is None else _identity(strain.share, standard.k),
            kmers_seen=int(n_seen[number]),
            kmers=manifest.genomes[number].n_kmers,
        )
        for number, strain in strains.items()
        if number not in of_skims
    }
    rows = {number: row for number, row in rows.items() if row.ani is None or row.ani >= min_ani}
    warn_of_twins(sample, twins_by_label(figures, rows, manifest.labels, names, standard.k))
    return list(rows.values())


def skim_rows(
    sample: str,
    histograms: Histograms,
    sums: SampleSums,
    fit: SkimFit,
    manifest: Manifest,
    min_ani: float,
    is_assembly: bool,
) -> list[ProfileRow]:
    """For rough read sets and their relatives. The abundances are yet to be scaled."""
    k, least, neighbours_per_kmer = _standard(histograms, manifest, min_ani)
    found = fit.found(sums, neighbours_per_kmer, least, k)
    found = [each for each in found if each.identity is None or round(100 * each.identity, 2) >= min_ani]
    _warn_of_unknown_relative(sample, found, fit)
    warn_of_twins(sample, {each.reference.name: fit.copies_of(each.reference) for each in found})
    return [
        ProfileRow(
            sample,
            each.reference.name,
            abundance=_length_of(each, k) / histograms.n_kmers if is_assembly else each.coverage,
            kmer_fraction=each.sightings / histograms.n_kmers,
            coverage=each.coverage,
            ani=None if each.identity is None else round(100 * each.identity, 2),
            kmers_seen=each.n_seen,
            kmers=sum(manifest.genomes[number].n_kmers for number in each.reference.genomes),
        )
        for each in found
    ]


def _length_of(found: Found, k: int) -> float:
    return found.sightings / (found.identity or 1) ** k


def _warn_of_unknown_relative(sample: str, found: Sequence[Found], fit: SkimFit) -> None:
    distant = [each for each in found if each.identity is not None and 100 * each.identity < _OWN_SPECIES_ANI]
    names = dict.fromkeys(each.reference.name for each in distant)
    if len(names) > 1 and fit.are_related(distant):
        warn(
            f"{sample}: {named(names)} are relatives, and each is under {_OWN_SPECIES_ANI:g}% identical to the "
            "sample. It may hold one organism that the index lacks, and not a mixture; add references"
        )


def finished_rows(sample: str, rows: Sequence[ProfileRow], is_assembly: bool) -> list[ProfileRow]:
    """One for each name, by falling abundance, and then the row of what is unexplained."""
    total = sum(row.abundance for row in rows)
    explained = max(sum(row.kmer_fraction for row in rows), 1)  # estimates can pass the whole by chance
    groups: dict[str, list[ProfileRow]] = {}
    for row in rows:
        shares = row._replace(abundance=row.abundance / total, kmer_fraction=row.kmer_fraction / explained)
        groups.setdefault(row.genome, []).append(shares._replace(coverage=None) if is_assembly else shares)
    summed = sorted(map(_summed, groups, groups.values()), key=lambda row: (-row.abundance, row.genome))
    rest = max(round(1 - sum(row.kmer_fraction for row in summed), 12), 0)
    return [
        *summed,
        ProfileRow(sample, UNEXPLAINED, 0.0, abs(float(rest)), None if is_assembly else 0.0, None, 0, 0),
    ]
