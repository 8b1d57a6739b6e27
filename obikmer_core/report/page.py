"""The page that holds the sections."""

from __future__ import annotations

import datetime
import functools
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..formats.matrices import read_matrix
from ..formats.output import write_file
from ..genomes.genome_stats import dropped_share, read_genome_stats
from ..runtime.files import PathLike
from ..store.manifest import MANIFEST, Manifest, read_manifest, read_spectra
from ..version import __version__
from .attention import attention_section, empty_genomes, heavy_losses, lost_shares, odd_sizes, thin_read_sets
from .colours import choose_colouring
from .distance_section import distance_figure
from .filter_section import filter_findings, filter_outcome
from .groups import choose_groups
from .hidden_folders import values_without_folders, without_folders
from .kinship import best_metric, kinship_findings
from .links import Links
from .markup import Markup, details, note, tag
from .overview import genomes_section, headline, partitions_section, spectra_section
from .profile_section import profiles_section
from .query_section import queries_section, searches_section
from .subjects import NOTHING, FilterReport, QueryReport, SearchReport

_TITLE = "obikmer report"
_MAX_PROVENANCE = 200_000  # characters
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
    '<link rel="icon" href="data:,">'
)


def write_report(
    path: PathLike,
    *,
    index: Path,
    filters: Mapping[str, FilterReport],
    queries: Mapping[str, QueryReport | Path],
    distances: Mapping[str, Path],
    provenance: Mapping[str, Any] | None = None,
    trees: Mapping[str, Path] = NOTHING,
    metrics: Mapping[str, str] = NOTHING,
    other_distances: Mapping[str, Sequence[Path]] = NOTHING,
    searches: Mapping[str, SearchReport] = NOTHING,
    profiles: Mapping[str, Path] = NOTHING,
    positions: Mapping[str, int] = NOTHING,
    warnings: Sequence[str] = (),
    by: str | None = None,
    root: Path | None = None,
    base: Path | None = None,
    date: datetime.date | None = None,
) -> None:
    """`distances` and `trees` map a name to its square CSV and its Newick file, and `profiles` one to its TSV.

    A name is its own metric, unless `metrics` gives another. `other_distances` are only linked to.
    `by` is the metadata key that makes the groups.

    `positions` is, by label, the sum over a genome's records of max(0, length - k + 1), with the
    stored k. `root` is the folder that the page will be read in: links are relative to it, and there are
    none without it. Other paths are shown from `base`, or by their last name.
    `date` stands once, in a `<time>` element; all else depends on the inputs alone.
    """
    manifest = _without_paths(read_manifest(index, check_files=False), base)
    warnings = [without_folders(text, base) for text in warnings]
    genomes, spectra = manifest.genomes, read_spectra(index, manifest)
    groups, links = choose_groups(genomes, by), Links(root)
    colouring = choose_colouring(genomes, groups if by else None)
    dropped = {
        genome.label: dropped_share(input_facts, spectrum)
        for genome, input_facts, spectrum in zip(genomes, manifest.all_input_facts, spectra, strict=True)
    }
    lost = lost_shares(genomes, spectra, positions)
    outcomes = [filter_outcome(name, given, manifest, colouring, links) for name, given in filters.items()]
    sizes = {None: manifest.n_kmers} | {outcome.name: outcome.n_kept for outcome in outcomes}
    genome_stats = dict(zip(manifest.labels, read_genome_stats(index, manifest), strict=True))
    rough = {label for label, stats in genome_stats.items() if stats.is_rough}
    findings = [
        *filter_findings(outcomes),
        empty_genomes(genomes),
        thin_read_sets(genomes, genome_stats),
        odd_sizes(groups, rough),
        heavy_losses(lost),
    ]
    metric_of = {name: metrics.get(name, name) for name in distances}
    judged_by = best_metric(metric_of.values(), has_rough_reads=bool(rough))
    figures = []
    for name, table in distances.items():
        labels, matrix = read_matrix(table)
        metric = metric_of[name]
        figures += [tag("h3", name), *distance_figure(metric, matrix, labels, trees.get(name), colouring)]
        figures.append(links.to([table, trees.get(name)]))
        if metric == judged_by:
            unfit = (
                rough
                if metric != "divergence"
                else {label for label in rough if not genome_stats[label].depth}
            )
            findings += kinship_findings(metric, matrix, labels, manifest, groups, unfit)
            judged_by = None
    for name, files in other_distances.items():
        figures += [tag("h3", name), links.to(files)]
    unchecked = _unchecked(has_losses=bool(lost), has_distances=bool(distances), has_groups=bool(groups.key))
    if rough:
        unchecked.append("the sizes of read sets with gaps or errors, and their kinship except by divergence")
    sections = {
        "Attention": [*attention_section(findings, unchecked, warnings)],
        "Genomes": [
            *genomes_section(manifest, genome_stats, lost, dropped, colouring),
            links.to([index / MANIFEST]),
        ],
        "Distances": figures,
        "Filters": [outcome.markup for outcome in outcomes],
        "Queries": [*queries_section(queries, sizes, links)],
        "Searches": [*searches_section(searches, links)],
        "Profiles": [*profiles_section(profiles, links)],
        "Spectra": [*spectra_section(manifest.labels, spectra, colouring)],
        "Partitions": [*partitions_section(manifest)],
        "Provenance": [_provenance(values_without_folders(provenance, base))] if provenance else [],
    }
    filled = {title: parts for title, parts in sections.items() if parts}
    write_file(path, _page(headline(manifest), filled, date))


def _without_paths(manifest: Manifest, base: Path | None) -> Manifest:
    """A column of metadata may name files."""

    @functools.cache
    def shown(value: str) -> str:
        return without_folders(value, base) if value.startswith("/") and os.path.lexists(value) else value

    genomes = [
        genome._replace(meta={key: shown(value) for key, value in genome.meta.items()})
        for genome in manifest.genomes
    ]
    return manifest._replace(genomes=genomes)


def _unchecked(*, has_losses: bool, has_distances: bool, has_groups: bool) -> list[str]:
    reasons = {
        "lost k-mers, as the genomes' lengths are not known": not has_losses,
        "identical or misplaced genomes, as there are no distances": not has_distances,
        "misplaced genomes, as no metadata key makes groups": has_distances and not has_groups,
    }
    return [reason for reason, holds in reasons.items() if holds]


def _provenance(provenance: Mapping[str, Any]) -> Markup:
    text = json.dumps(provenance, indent=2, ensure_ascii=False, default=str)
    if len(text) > _MAX_PROVENANCE:
        text = text[:_MAX_PROVENANCE].rpartition("\n")[0] + "\n… The rest is in provenance.json."
    return details("Settings, versions and input checksums", tag("pre", text))


def _page(summary: Iterable[Markup], sections: Mapping[str, list[Markup]], date: datetime.date | None) -> str:
    style = Markup(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    links = (tag("a", title, href=f"#{title.lower()}") for title in sections)
    when = [" on ", tag("time", f"{date:%Y-%m-%d}")] if date else []
    body = tag(
        "body",
        tag("header", tag("h1", _TITLE), tag("nav", *links)),
        note(f"Made by obikmer {__version__}", *when, "."),
        *summary,
        *(tag("section", tag("h2", title), *parts, id=title.lower()) for title, parts in sections.items()),
    )
    head = tag("head", _HEAD, tag("title", _TITLE), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, body, lang='en')}\n"
