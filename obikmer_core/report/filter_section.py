"""The section about filters: what each kept, what each genome costs it, and its longest regions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..exports.explanation import Explanation, GenomeCost
from ..exports.region_lists import longest_regions
from ..runtime.messages import counted
from ..store.manifest import MANIFEST, Manifest, read_manifest
from .attention import Case, Finding
from .colours import Colouring
from .links import Links
from .markup import Markup, bar, clipped, details, join, note, percent, table, tag
from .subjects import FilterReport
from .tsv_rows import read_rows

_MAX_ROWS, _MAX_COSTS, _MAX_REGIONS = 100, 10, 10


class FilterOutcome(NamedTuple):
    """The little that is kept of a filter, whose manifest may list 200,000 genomes."""

    name: str
    n_kept: int
    costliest: GenomeCost | None  # if at least twice as many k-mers would pass without it
    markup: Markup


def filter_outcome(
    name: str, given: FilterReport, whole: Manifest, colouring: Colouring, links: Links
) -> FilterOutcome:
    kept = read_manifest(given.index, check_files=False)
    share = kept.n_kmers / max(1, whole.n_kmers)
    parts = [
        tag("h3", name),
        tag("p", *(tag("code", text) for text in _option_texts(given.options)), class_="options"),
        tag("p", "Kept ", tag("b", f"{kept.n_kmers:,}"), f" of {whole.n_kmers:,} k-mers ({percent(share)})."),
        bar(share),
    ]
    if kept.n_kmers:
        parts.append(_kept_by_genome(kept, whole, colouring))
    suspects = []
    if given.explanation:
        explanation = Explanation(kept.n_kmers, _read_costs(given.explanation))
        suspects = explanation.suspects()
        parts += _costs(explanation, colouring)
    if given.regions:
        parts += _regions(given.regions, colouring)
    parts.append(links.to([given.index / MANIFEST, given.explanation, *given.regions.values(), *given.files]))
    return FilterOutcome(name, kept.n_kmers, next(iter(suspects), None), join(parts))


def filter_findings(outcomes: Sequence[FilterOutcome]) -> list[Finding]:
    empty, held_back = [], []
    for name, n_kept, cost, _ in outcomes:
        text = f"kept {counted(n_kept, 'k-mer')}" if n_kept else "kept nothing"
        if cost:
            text += f"; without {cost.genome} in the {cost.group} it would keep {cost.kmers_without:,}"
        if not n_kept:
            empty.append(Case(name, text))
        elif cost:
            held_back.append(Case(name, text))
    return [
        Finding("filter", "that kept nothing", "Check the groups, or loosen the quorum.", "filters", empty),
        Finding(
            "filter",
            "at least halved by one genome",
            "Check that genome's metadata and quality.",
            "filters",
            held_back,
        ),
    ]


def _option_texts(options: Mapping[str, Any]) -> Iterator[str]:
    for key, given in options.items():
        for value in given if isinstance(given, list | tuple) else [given]:
            if value is not None:
                yield f"{key}: {str(value).lower() if isinstance(value, bool) else value}"


def _kept_by_genome(kept: Manifest, whole: Manifest, colouring: Colouring) -> Markup:
    before = {genome.label: genome.n_kmers for genome in whole.genomes}
    holders = sorted(
        (genome for genome in kept.genomes if genome.n_kmers), key=lambda genome: -genome.n_kmers
    )
    rows = []
    for label, _, n_kmers, _ in holders[:_MAX_ROWS]:
        share = n_kmers / max(n_kmers, before.get(label, 0))
        rows.append(
            [colouring.labelled(label), f"{n_kmers:,}", percent(share), bar(share, colouring.of(label))]
        )
    summary = f"Found in {len(holders):,} of {counted(len(kept.genomes), 'genome')}"
    if len(rows) < len(holders):
        summary += f"; the {len(rows):,} with the most are listed"
    return details(summary, table(["Genome", "K-mers kept", "Share of its k-mers", ""], rows, (1, 2)))


def _read_costs(path: Path) -> list[GenomeCost]:
    def parse(genome: str, group: str, kmers_without: str) -> GenomeCost:
        return GenomeCost(genome, group, int(kmers_without))

    return read_rows(
        path, GenomeCost._fields, parse, what="a filter's explanation", command="filter --explain"
    )


def _costs(explanation: Explanation, colouring: Colouring) -> Iterator[Markup]:
    n_passing, costs = explanation
    costly = sorted(
        (cost for cost in costs if cost.kmers_without > n_passing), key=lambda cost: -cost.kmers_without
    )
    yield tag("h4", "What each genome costs it")
    if not costly:
        yield note("Leaving out any one genome would let no more k-mers pass.")
        return
    text = f"What would pass with one genome left out. There is a gain for {counted(len(costly), 'genome')}."
    yield note(text + f" These are the {_MAX_COSTS} costliest." * (len(costly) > _MAX_COSTS))
    highest = costly[0].kmers_without - n_passing
    rows = (
        [
            colouring.labelled(genome),
            group,
            f"+{without - n_passing:,}",
            bar((without - n_passing) / highest, colouring.of(genome)),
            f"{without:,}",
        ]
        for genome, group, without in costly[:_MAX_COSTS]
    )
    yield table(["Genome", "Group", "Gain", "", "Kept without it"], rows, (2, 4))


def _regions(beds: Mapping[str, Path], colouring: Colouring) -> Iterator[Markup]:
    found = {label: longest_regions(bed, _MAX_REGIONS) for label, bed in beds.items()}
    yield tag("h4", "Longest regions")
    if lacking := [label for label in found if not found[label]]:
        yield note("No region on ", clipped(", ".join(lacking), 200), ".")
    placed = [(label, region) for label, regions in found.items() for region in regions]
    if not placed:
        return
    placed.sort(key=lambda pair: -pair[1].length)
    rows = (
        [
            colouring.labelled(label),
            f"{region.length:,}",
            clipped(region.record, 44),
            f"{region.start:,}",
            f"{region.stop:,}",
        ]
        for label, region in placed[:_MAX_ROWS]
    )
    yield note(
        f"Up to {_MAX_REGIONS} on a genome and {_MAX_ROWS} in all, with the positions of the BED file."
    )
    yield table(["Genome", "Bases", "Record", "Start", "End"], rows, (1, 3, 4))
