"""From what is known of a sample to the rows of its profile."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..genomes.lineages import ROOT, Taxonomy
from ..genomes.predicates import value_of
from ..store.manifest import Manifest
from .read_matches import ReadMatches
from .substitutions import (
    MOST_IDENTITY_ERROR,
    Ani,
    DamageRow,
    Substitutions,
    assign_fragments,
    count_reads,
    identity_of,
)

UNEXPLAINED = "unexplained"
UNASSIGNED = "unassigned"  # with `by`, the genomes that lack the key
BAR = "|"  # between candidates


class ProfileRow(NamedTuple):
    """The columns of `obikmer profile`. Those that need reads are None if the sample is an assembly."""

    sample: str
    genome: str
    abundance: float
    kmer_fraction: float
    coverage: float | None
    ani: float | None
    kmers_seen: int
    kmers: int
    reads: int | None = None
    read_fraction: float | None = None
    evenness: float | None = None
    candidates: tuple[str, ...] = ()
    damage: float | None = None


class Profile(NamedTuple):
    """Of one sample."""

    rows: list[ProfileRow]
    damage: list[DamageRow]

    @classmethod
    def of_lists(cls, rows: Sequence[Sequence[object]], damage: Sequence[Sequence[object]]) -> Profile:
        """As JSON gives it back."""
        made = map(ProfileRow._make, rows)
        return cls(
            [row._replace(candidates=tuple(row.candidates)) for row in made],
            list(map(DamageRow._make, damage)),
        )


class Organism(NamedTuple):
    """As its k-mers show it, and then its reads."""

    name: str  # of its nearest reference, or of that one's group
    rivals: Sequence[str]  # the same, of those that fit about as well
    reference: int  # its number among those that the reads were matched with
    amount: (
        float  # to which its abundance is proportional: its coverage, or its share of an assembly's length
    )
    sightings: float  # the k-mers of the sample that it explains
    identity: Ani | None
    n_seen: int
    n_kmers: int
    evenness_at: Callable[[float], float]  # by the share of its reference's k-mers that it holds
    evenness: float = 1
    reads: float = 0
    substitutions: Substitutions | None = None

    @property
    def ani(self) -> float | None:
        return None if self.identity is None else round(100 * self.identity.value, 2)


def row_names(manifest: Manifest, by: str | None) -> list[str]:
    """By genome."""
    return [value_of(by or "label", genome) or UNASSIGNED for genome in manifest.genomes]


def with_reads(organisms: Sequence[Organism], matches: ReadMatches, n_kmers: int) -> list[Organism]:
    """Of the identities that k-mers and reads give, the surer one stands."""
    if not organisms:
        return []
    organisms = sorted(organisms, key=lambda each: (-each.amount, each.name))
    assigned = assign_fragments(matches, [each.reference for each in organisms])
    all_reads = count_reads(assigned, [each.sightings for each in organisms], n_kmers, matches)
    finished = []
    for organism, own, reads in zip(organisms, assigned, all_reads, strict=True):
        by_reads = identity_of(own.substitutions, matches.references[organism.reference].error_rate)
        surest = min(filter(None, (organism.identity, by_reads)), key=lambda each: each.error)
        finished.append(
            organism._replace(
                identity=surest
                if surest is organism.identity or surest.error <= MOST_IDENTITY_ERROR
                else None,
                evenness=min(organism.evenness_at(by_reads.value**matches.k), 1),
                reads=reads,
                substitutions=own.substitutions,
            )
        )
    return finished


def _common_name(candidates: Sequence[str]) -> str:
    """The taxon that holds all these groups, if they are lineages and have one."""
    taxonomy = Taxonomy(candidates)
    common = taxonomy.common(taxonomy.taxon_of.values())
    return BAR.join(sorted(candidates)) if common == ROOT else taxonomy.lineages[common]


def _candidates(organism: Organism) -> tuple[str, ...]:
    """The nearest first."""
    others = sorted(set(organism.rivals) - {organism.name})
    return (organism.name, *others) if others else ()


def _mean(organisms: Sequence[Organism], figure: Callable[[Organism], float | None]) -> float | None:
    """Of those that are known, weighted by abundance."""
    known = [(value, each.amount) for each in organisms if (value := figure(each)) is not None]
    weight = math.fsum(amount for _, amount in known)
    return round(math.fsum(value * amount for value, amount in known) / weight, 2) if known else None


def finished_profile(
    sample: str,
    organisms: Sequence[Organism],
    n_kmers: int,
    n_fragments: int | None,
    *,
    are_groups: bool,
    with_damage: bool,
) -> Profile:
    """A row for each name, by falling abundance, and then that of what is unexplained. An assembly has no fragments."""
    by_name: dict[str, list[Organism]] = {}
    for organism in organisms:
        candidates = _candidates(organism)
        by_name.setdefault(
            _common_name(candidates) if candidates and are_groups else organism.name, []
        ).append(organism)
    amounts = {name: math.fsum(each.amount for each in group) for name, group in by_name.items()}
    total = math.fsum(amounts.values())
    n_kmers_explained = max(
        math.fsum(each.sightings for each in organisms), n_kmers
    )  # by chance they can pass it
    rows = []
    damage: list[DamageRow] = []
    n_reads, n_counted = 0.0, 0
    for name in sorted(by_name, key=lambda name: (-amounts[name], name)):
        group = by_name[name]
        row = ProfileRow(
            sample,
            name,
            abundance=amounts[name] / total,
            kmer_fraction=math.fsum(each.sightings for each in group) / n_kmers_explained,
            coverage=None,
            ani=_mean(group, lambda each: each.ani),
            kmers_seen=sum(each.n_seen for each in group),
            kmers=sum(each.n_kmers for each in group),
            candidates=tuple(dict.fromkeys(candidate for each in group for candidate in _candidates(each))),
        )
        if n_fragments:
            substitutions = functools.reduce(
                Substitutions.plus, filter(None, (each.substitutions for each in group))
            )
            n_reads += math.fsum(each.reads for each in group)
            reads = round(n_reads) - n_counted  # so that they add up
            n_counted += reads
            evenness = _mean(group, lambda each: each.evenness)
            row = row._replace(coverage=amounts[name], reads=reads, read_fraction=reads / n_fragments)
            row = row._replace(evenness=evenness, damage=substitutions.damage)
            damage += substitutions.rows(sample, name) if with_damage else ()
        rows.append(row)
    left = abs(max(round(1 - math.fsum(row.kmer_fraction for row in rows), 12), 0.0))
    rest = ProfileRow(sample, UNEXPLAINED, 0.0, left, None, None, 0, 0)
    if n_fragments is not None:
        reads = n_fragments - n_counted
        rest = rest._replace(
            coverage=0.0, reads=reads, read_fraction=reads / n_fragments if n_fragments else 1.0
        )
    return Profile([*rows, rest], damage)
