"""What looks wrong in the genomes and the filters, as a short list with the gravest first."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from ..distances.evenness import rises_throughout, uneven_depth
from ..genomes.genome_stats import GenomeStats, duplicate_share, spectrum_of_molecules
from ..genomes.spectrum_fit import between, count_kmers
from ..runtime.messages import counted
from ..store.manifest import Genome, Manifest, Spectrum
from .groups import Groups
from .markup import Markup, clipped, join, note, percent, tag

_MAX_ENTRIES = 20
_SIZE_TOLERANCE = 0.2  # of the group's median
_SIZE_DEVIATIONS = 5  # median absolute deviations, so that a varied group raises no alarm
_LEAST_GROUP = 3  # of two genomes that differ, neither is the odd one
_LEAST_DOUBLED = 0.03  # of an assembly's k-mers, over three times what is usual
_MOST_LOST = 0.05
_MOST_ADAPTERS = 0.1
_MOST_DUPLICATES = 0.2


class Trouble(Enum):
    """The gravest first. Each has a noun, words that read on from it, its section of the page, and advice."""

    MISPLACED = (
        "genome",
        "in the wrong group",
        "distances",
        "Check the metadata: one mislabelled genome can empty a filter.",
    )
    MIXED = (
        "genome",
        "that may be two in one",
        "genomes",
        "It may hold two strains, or both haplotypes. `obikmer profile` of its file names them.",
    )
    CONTAMINATED = (
        "read set",
        "that may be contaminated",
        "distances",
        "`obikmer profile` of its reads tells what else they hold. A stranger's reads do not change `core`.",
    )
    EMPTY = "genome", "with no k-mers", "genomes", "Check the files, and the limits on abundance."
    EMPTY_FILTER = "filter", "that kept nothing", "filters", "Check the groups, or loosen the quorum."
    HALVED_FILTER = (
        "filter",
        "at least halved by one genome",
        "filters",
        "Check that genome's metadata and quality.",
    )
    OUTLYING = (
        "genome",
        "far from all of the same group",
        "distances",
        "It may be contaminated, full of read errors, or of another lineage. `obikmer profile` of its file tells.",
    )
    ODD_SIZE = (
        "genome",
        "of an odd size",
        "genomes",
        "Too few k-mers suggest an incomplete genome; too many, contamination or read errors.",
    )
    UNEVEN = (
        "read set",
        "of uneven depth",
        "spectra",
        "Capture, amplicons or GC bias do that. Compare it by `core`, which leaves out what it lacks.",
    )
    THIN = (
        "read set",
        "too thin to compare",
        "genomes",
        "Distances need about 0.25x of a whole genome. Name it with a profile.",
    )
    LOSSY = (
        "genome",
        "with many k-mers lost to the entropy filter or to breaks",
        "genomes",
        "Look for runs of N. For a genome rich in repeats or in A and T, lower theta.",
    )
    WARNING = "warning", "from the run", "provenance", ""
    DUPLICATES = (
        "read set",
        "rich in duplicates",
        "genomes",
        "Its depth counts each molecule once. For more depth, make a new library.",
    )
    ADAPTERS = (
        "read set",
        "rich in adapters",
        "genomes",
        "They were cut off. Its fragments are shorter than its reads, as those of old DNA are.",
    )

    def __init__(self, noun: str, words: str, section: str, advice: str) -> None:
        self.noun, self.words, self.section, self.advice = noun, words, section, advice


class Finding(NamedTuple):
    trouble: Trouble
    name: str  # of a genome or a filter
    text: str
    rank: float = 0  # among those of its trouble, the lowest is the worst


def empty_genomes(genomes: Sequence[Genome]) -> list[Finding]:
    return [Finding(Trouble.EMPTY, genome.label, "has no k-mers") for genome in genomes if not genome.n_kmers]


def poor_read_sets(
    manifest: Manifest, genome_stats: Mapping[str, GenomeStats], spectra: Sequence[Spectrum]
) -> Iterator[Finding]:
    for genome, facts, spectrum in zip(manifest.genomes, manifest.all_input_facts, spectra, strict=True):
        label = genome.label
        stats = genome_stats[label]
        if not (genome.n_kmers and stats.is_reads):
            continue
        molecules = spectrum_of_molecules(facts, spectrum)
        if uneven_depth(stats, molecules, spectrum) or rises_throughout(stats, molecules):
            yield Finding(Trouble.UNEVEN, label, "is far deeper in some places than in others")
        elif stats.completeness is None:
            yield Finding(Trouble.THIN, label, "shows no depth")
        share = duplicate_share(facts, stats, manifest.params.stored_kmer_size) or 0
        if share > _MOST_DUPLICATES:
            yield Finding(Trouble.DUPLICATES, label, f"has {share:.0%} of duplicates", -share)
        if (share := facts.adapter_share or 0) > _MOST_ADAPTERS:
            yield Finding(Trouble.ADAPTERS, label, f"had an adapter in {share:.0%} of its reads", -share)


def mixed_assemblies(
    groups: Groups, genome_stats: Mapping[str, GenomeStats], spectra: Mapping[str, Spectrum]
) -> Iterator[Finding]:
    """What two strains share stands twice in an assembly of both. A small group is judged by all assemblies."""
    doubled = {
        label: count_kmers(between(spectrum, 2, 2)) / count_kmers(spectrum)
        for label, spectrum in spectra.items()
        if spectrum and not genome_stats[label].is_reads
    }
    if len(doubled) < _LEAST_GROUP:
        return
    usual = dict.fromkeys(doubled, statistics.median(doubled.values()))
    for members in groups.members.values():
        labels = [genome.label for genome in members if genome.label in doubled]
        if len(labels) >= _LEAST_GROUP:
            usual |= dict.fromkeys(labels, statistics.median(doubled[label] for label in labels))
    for label, share in doubled.items():
        if share > _LEAST_DOUBLED + 3 * usual[label]:
            text = f"has {share:.0%} of its k-mers twice, where {usual[label]:.1%} is usual"
            yield Finding(Trouble.MIXED, label, text, -share)


def odd_sizes(groups: Groups, rough: Collection[str]) -> Iterator[Finding]:
    """The size of a `rough` read set follows its depth."""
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
                yield Finding(Trouble.ODD_SIZE, label, text, min(size / median, median / size))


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


def heavy_losses(lost: Mapping[str, float]) -> list[Finding]:
    return [
        Finding(Trouble.LOSSY, label, f"lost {percent(share)} of its positions", -share)
        for label, share in lost.items()
        if share > _MOST_LOST
    ]


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    """A genome that is out of place, or of an odd size, for a graver reason is not named again for that."""
    places = {trouble: place for place, trouble in enumerate(Trouble)}
    kept = []
    named = set()
    for finding in sorted(findings, key=lambda finding: (places[finding.trouble], finding.rank)):
        if finding.trouble not in (Trouble.OUTLYING, Trouble.ODD_SIZE) or finding.name not in named:
            kept.append(finding)
        if finding.trouble.noun != "filter":
            named.add(finding.name)
    return kept


def attention_section(findings: Sequence[Finding], unchecked: Sequence[str]) -> Iterator[Markup]:
    """The troubles take turns at the entries, so that a common one hides no other."""
    by_trouble = [list(its) for _, its in itertools.groupby(findings, lambda finding: finding.trouble)]
    in_turn = filter(None, itertools.chain.from_iterable(itertools.zip_longest(*by_trouble)))
    shown = [finding.trouble for finding in itertools.islice(in_turn, _MAX_ENTRIES)]
    items = [_item(its, shown.count(its[0].trouble)) for its in by_trouble]
    yield tag("ul", *items, class_="findings") if items else tag("p", "Nothing stands out.")
    if unchecked:
        yield note(f"Not checked: {'; '.join(unchecked)}.")


def _item(findings: Sequence[Finding], n_shown: int) -> Markup:
    trouble = findings[0].trouble
    lines = (
        tag("p", tag("b", clipped(name, 60)), " ", clipped(text, 240), ".")
        if name
        else tag("p", clipped(text, 600))
        for _, name, text, _ in findings[:n_shown]
    )
    advice = trouble.advice
    if n_shown < len(findings):
        where = {"filter": "Filters", "warning": "Provenance"}.get(trouble.noun, "Genomes")
        advice += f" {len(findings) - n_shown:,} more are under {where}."
    title = tag("a", f"{counted(len(findings), trouble.noun)} {trouble.words}", href=f"#{trouble.section}")
    parts = (tag("code", part) if at % 2 else part for at, part in enumerate(advice.split("`")))
    return tag("li", title, join(lines), note(*parts) if advice else "")
