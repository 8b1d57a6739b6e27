"""The section about filters: what each kept, what each genome costs it, and its longest regions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..exports.explanation import Explanation, GenomeCost
from ..exports.region_lists import Region
from ..runtime.messages import counted
from ..store.manifest import MANIFEST, Manifest, read_manifest
from .attention import Finding, Trouble
from .colours import Colouring
from .markup import Markup, bar, clipped, details, note, percent, table, tag
from .page import Report

N_LONGEST_REGIONS = 10  # on one genome
_MAX_ROWS = 100
_MAX_COSTS = 10


def add_filter(
    report: Report,
    name: str,
    index: str,
    options: Mapping[str, Any],
    costs: list[GenomeCost],
    regions: Mapping[str, Sequence[Region]],
    files: Sequence[str],
) -> None:
    """`options` are its entry in the config, and `regions` the longest on each genome."""
    whole = report.manifest
    kept = read_manifest(report.root / index, check_files=False)
    share = kept.n_kmers / max(1, whole.n_kmers)
    parts = [
        tag("p", *(tag("code", text) for text in _option_texts(options)), class_="options"),
        tag("p", "Kept ", tag("b", f"{kept.n_kmers:,}"), f" of {whole.n_kmers:,} k-mers ({percent(share)})."),
        bar(share),
    ]
    if kept.n_kmers:
        parts.append(_kept_by_genome(kept, whole, report.colouring))
    explanation = Explanation(kept.n_kmers, costs)
    parts += _costs(explanation, report.colouring)
    if regions:
        parts += _regions(regions, report.colouring)
    report.add("Filters", name, parts, [f"{index}/{MANIFEST}", *files])
    report.n_kmers[name] = kept.n_kmers
    _add_findings(report, name, explanation)


def _add_findings(report: Report, name: str, explanation: Explanation) -> None:
    n_kept = explanation.n_passing
    text = f"kept {counted(n_kept, 'k-mer')}" if n_kept else "kept nothing"
    suspects = explanation.suspects()
    for cost in suspects[:1]:
        text += f"; without {cost.genome} in the {cost.group} it would keep {cost.kmers_without:,}"
    if suspects or not n_kept:
        report.findings.append(Finding(Trouble.HALVED_FILTER if n_kept else Trouble.EMPTY_FILTER, name, text))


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


def _regions(found: Mapping[str, Sequence[Region]], colouring: Colouring) -> Iterator[Markup]:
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
        f"Up to {N_LONGEST_REGIONS} on a genome and {_MAX_ROWS} in all, with the positions of the BED file."
    )
    yield table(["Genome", "Bases", "Record", "Start", "End"], rows, (1, 3, 4))
