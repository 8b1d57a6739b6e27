"""The sections about the index itself."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Mapping, Sequence

from ..genomes.genome_stats import GenomeStats
from ..runtime.messages import counted
from ..store.manifest import Genome, Manifest, Spectrum, index_bytes
from .attention import Finding
from .charts import partitions_chart, partitions_per_bar, spectra_chart
from .colours import Colouring
from .markup import Markup, bar, clipped, compact, note, percent, table, tag

MAX_ROWS = 5000
_UNKNOWN = "–"
_MAX_KEYS = 12
_MAX_TABLE_CHARACTERS = 3_000_000
_MAX_CURVES = 250


def headline(manifest: Manifest) -> Iterator[Markup]:
    params = manifest.params
    size = index_bytes(manifest)
    figures = {
        "genomes": f"{len(manifest.genomes):,}",
        "distinct k-mers": f"{manifest.n_kmers:,}",
        "k": str(params.kmer_size),
        "on disk": compact(size) + ("B" if size >= 1000 else " B"),
        "bits per k-mer": f"{8 * size / manifest.n_kmers:,.1f}" if manifest.n_kmers else "–",
    }
    yield tag("dl", *(tag("div", tag("dt", name), tag("dd", text)) for name, text in figures.items()))
    evidence = f"{params.evidence} evidence"
    if params.evidence != "exact":
        evidence += f" ({params.evidence_bits} bits, z = {params.z}, {params.stored_kmer_size}-mers stored)"
    entropy = f"entropy filter at {params.theta:g}, words up to {params.level_max}"
    settings = [
        "Counts" if params.with_counts else "Presence only",
        evidence,
        f"minimizers of {params.minimizer_size}",
        entropy if params.theta else "no entropy filter",
    ]
    yield note(" · ".join(settings))


def _figures(
    genome: Genome, with_counts: bool, stats: GenomeStats, lost: Mapping[str, float], dropped: float
) -> dict[str, str]:
    """By heading."""
    completeness = stats.completeness if stats.is_reads else None
    return {
        "Total count": f"{genome.total_count:,}" if with_counts else _UNKNOWN,
        "Lost": percent(lost[genome.label]) if genome.label in lost else _UNKNOWN,
        "Dropped by limits": percent(dropped) if dropped else _UNKNOWN,
        "Kind": stats.kind,
        "Depth": _UNKNOWN if stats.depth is None else f"{stats.depth:g}",
        "Completeness": _UNKNOWN if completeness is None else percent(completeness),
    }


def genomes_section(
    manifest: Manifest,
    genome_stats: Mapping[str, GenomeStats],
    lost: Mapping[str, float],
    dropped: Mapping[str, float],
    colouring: Colouring,
    findings: Sequence[Finding],
) -> Iterator[Markup]:
    genomes = manifest.genomes
    troubles: dict[str, list[str]] = {}
    for finding in findings:
        if finding.trouble.noun in ("genome", "read set"):
            troubles.setdefault(finding.name, []).append(finding.trouble.words.removeprefix("that "))
    keys = list(dict.fromkeys(key for genome in genomes for key in genome.meta))
    most = max(1, *(genome.n_kmers for genome in genomes))
    shown = [
        _figures(each, manifest.params.with_counts, genome_stats[each.label], lost, dropped[each.label])
        for each in genomes[:MAX_ROWS]
    ]
    figures = [heading for heading in shown[0] if any(each[heading] != _UNKNOWN for each in shown)]
    rows = []
    room = _MAX_TABLE_CHARACTERS
    for (label, meta, n_kmers, _), its_figures in zip(genomes, shown, strict=False):
        row = [
            colouring.labelled(label),
            f"{n_kmers:,}",
            bar(n_kmers / most, colouring.of(label)),
            *(its_figures[heading] for heading in figures),
            *[clipped("; ".join(troubles.get(label, ())), 80)] * bool(troubles),
            *(clipped(meta.get(key, ""), 44) for key in keys[:_MAX_KEYS]),
        ]
        rows.append(row)
        room -= sum(map(len, row))
        if room < 0:
            break
    header = ["Genome", "K-mers", "", *figures, *["To check"] * bool(troubles)]
    header += (clipped(key, 30) for key in keys[:_MAX_KEYS])
    yield table(header, rows, (1, *range(3, 3 + len(figures))))
    if len(rows) < len(genomes) or len(keys) > _MAX_KEYS:
        limits = f"The table stops at {len(rows):,} genomes and {_MAX_KEYS} metadata keys; "
        yield note(limits, tag("code", "obikmer stats --json"), " gives them all.")


def spectra_section(
    labels: Sequence[str], spectra: Sequence[Spectrum], colouring: Colouring
) -> Iterator[Markup]:
    known = [(label, spectrum) for label, spectrum in zip(labels, spectra, strict=True) if spectrum]
    if not known:
        yield note("No genome has a spectrum.")
        return
    if all(spectrum[-1][0] == 1 for _, spectrum in known):
        yield note("No k-mer occurs twice in any genome, so there is no spectrum to draw.")
        return
    drawn = known[:: math.ceil(len(known) / _MAX_CURVES)]
    text = "How many distinct k-mers occur so many times in each genome, before any abundance limit."
    if len(drawn) < len(labels):
        text += f" Drawn for {len(drawn):,} of the {len(labels):,} genomes."
    yield note(text)
    yield spectra_chart(dict(drawn), colouring)
    yield colouring.legend()


def partitions_section(manifest: Manifest) -> Iterator[Markup]:
    sizes = [partition.n_kmers for partition in manifest.partitions]
    text = (
        f"{counted(len(sizes), 'partition')} of {min(sizes):,} to {max(sizes):,} k-mers "
        f"(median {statistics.median(sizes):,.0f}), in at most {counted(manifest.n_layers, 'layer')}."
    )
    if manifest.n_kmers:
        text += f" The largest is {max(sizes) / statistics.mean(sizes):.2f} times the mean (dashed)."
    if (stride := partitions_per_bar(len(sizes))) > 1:
        text += f" A bar stands for {stride} partitions: dark up to the smallest, pale up to the largest."
    yield note(text)
    yield partitions_chart(sizes)
