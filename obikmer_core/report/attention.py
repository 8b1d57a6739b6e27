"""The page's opening list: what looks wrong in the genomes and the filters."""

from __future__ import annotations

import statistics
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..genomes.genome_stats import GenomeStats
from ..runtime.messages import counted
from ..store.manifest import Genome, Spectrum
from .groups import Groups
from .markup import Markup, clipped, details, join, note, percent, tag

_SIZE_TOLERANCE = 0.2  # of the group's median
_SIZE_DEVIATIONS = 5  # median absolute deviations, so that a varied group raises no alarm
_LEAST_GROUP = 3  # of two genomes that differ, neither is the odd one
_MOST_LOST = 0.05
_CASES_SHOWN = 4
_MAX_CASES = 200


class Case(NamedTuple):
    name: str  # of a genome or a filter
    text: str


class Finding(NamedTuple):
    noun: str
    trouble: str  # reads on from the noun, be that singular or plural
    advice: str
    section: str  # the id of the one that tells more
    cases: list[Case]  # the worst first; none if all is well


def empty_genomes(genomes: Sequence[Genome]) -> Finding:
    cases = [Case(genome.label, "has no k-mers") for genome in genomes if not genome.n_kmers]
    advice = "Check the files, and the limits on abundance."
    return Finding("genome", "with no k-mers", advice, "genomes", cases)


def thin_read_sets(genomes: Sequence[Genome], genome_stats: Mapping[str, GenomeStats]) -> Finding:
    unknown = (genome for genome in genomes if genome.n_kmers and genome_stats[genome.label].is_reads)
    cases = [
        Case(each.label, "shows no depth")
        for each in unknown
        if genome_stats[each.label].completeness is None
    ]
    advice = (
        "Distances need about 0.25x of a whole genome, with each read given once. Name it with a profile."
    )
    return Finding("read set", "too thin to compare", advice, "genomes", cases)


def odd_sizes(groups: Groups, rough: Collection[str]) -> Finding:
    """The size of a `rough` read set follows its depth."""
    found = []
    for value, members in groups.members.items():
        sizes = {
            genome.label: genome.n_kmers for genome in members if genome.n_kmers and genome.label not in rough
        }
        if len(sizes) < _LEAST_GROUP:
            continue
        median = statistics.median(sizes.values())
        deviation = statistics.median(abs(size - median) for size in sizes.values())
        limit = max(_SIZE_TOLERANCE * median, _SIZE_DEVIATIONS * deviation)
        group = value if groups.key else "all genomes"
        for label, size in sizes.items():
            if abs(size - median) > limit:
                text = f"has {size:,} k-mers, {size / median:.0%} of the median of {group} ({median:,.0f})"
                found.append((min(size / median, median / size), Case(label, text)))
    advice = "Too few k-mers suggest an incomplete genome; too many, contamination or read errors."
    trouble = f"far from the size of the same {groups.key}" if groups.key else "far from the usual size"
    return Finding("genome", trouble, advice, "genomes", [case for _, case in sorted(found)])


def lost_shares(
    genomes: Sequence[Genome], spectra: Sequence[Spectrum], positions: Mapping[str, int]
) -> dict[str, float]:
    """By label, the share of positions that gave no k-mer, where it is known."""
    return {
        genome.label: max(
            0, 1 - sum(count * n_kmers for count, n_kmers in spectrum) / positions[genome.label]
        )
        for genome, spectrum in zip(genomes, spectra, strict=True)
        if positions.get(genome.label) and (spectrum or not genome.n_kmers)
    }


def heavy_losses(lost: Mapping[str, float]) -> Finding:
    labels = sorted((label for label in lost if lost[label] > _MOST_LOST), key=lambda label: -lost[label])
    cases = [Case(label, f"lost {percent(lost[label])} of its positions") for label in labels]
    advice = "Look for runs of N. For a genome rich in repeats or in A and T, lower theta."
    return Finding(
        "genome", "with many k-mers lost to the entropy filter or to breaks", advice, "genomes", cases
    )


def attention_section(
    findings: Sequence[Finding], unchecked: Sequence[str], warnings: Sequence[str] = ()
) -> Iterator[Markup]:
    items = [_item(finding) for finding in findings if finding.cases]
    if warnings:
        lines = (tag("p", clipped(text, 600)) for text in warnings[:_MAX_CASES])
        items.insert(0, tag("li", tag("b", f"{counted(len(warnings), 'warning')} from the run"), join(lines)))
    yield tag("ul", *items, class_="findings") if items else tag("p", "Nothing stands out.")
    if unchecked:
        yield note(f"Not checked: {'; '.join(unchecked)}.")


def _item(finding: Finding) -> Markup:
    cases = finding.cases
    lines = [
        tag("p", tag("b", clipped(name, 60)), " ", clipped(text, 240), ".")
        for name, text in cases[:_MAX_CASES]
    ]
    if hidden := lines[_CASES_SHOWN:]:
        summary = f"{len(cases) - _CASES_SHOWN:,} more"
        summary += f", of which {len(hidden)} are listed" * (len(cases) > _MAX_CASES)
        lines[_CASES_SHOWN:] = [details(summary, tag("div", *hidden, class_="scroll"))]
    title = tag("a", f"{counted(len(cases), finding.noun)} {finding.trouble}", href=f"#{finding.section}")
    return tag("li", title, join(lines), note(finding.advice))
