"""The page that holds the sections."""

from __future__ import annotations

import datetime
import functools
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..formats.output import write_file
from ..genomes.genome_stats import dropped_share, read_genome_stats
from ..runtime.files import PathLike
from ..runtime.messages import counted, listed
from ..store.manifest import MANIFEST, Manifest, Spectrum, read_manifest, read_spectra
from ..version import __version__
from .attention import (
    Finding,
    Trouble,
    attention_section,
    empty_genomes,
    gravest_first,
    heavy_losses,
    lost_shares,
    mixed_assemblies,
    odd_sizes,
    poor_read_sets,
)
from .colours import choose_colouring
from .groups import choose_groups
from .hidden_folders import values_without_folders, without_folders
from .kinship import Kinship
from .markup import Markup, clipped, details, join, note, tag
from .overview import genomes_section, headline, partitions_section, spectra_section

_TITLE = "obikmer report"
_ANSWERS = ("Searches", "Profiles", "Queries", "Filters", "Distances", "Clusters", "SNPs")
_MAX_WARNINGS = 200
_MAX_PROVENANCE = 200_000  # characters
_HEAD = Markup(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
    '<link rel="icon" href="data:,">'
)


class Report:
    """The page about an index, to which each result adds its part.

    `root` is the folder that it will be read in. `index`, and the files of results, are named from there.
    Other paths are shown from `base`, or by their last name. `by` is the metadata key that makes the groups.
    """

    def __init__(self, root: Path, index: str, *, by: str | None = None, base: Path | None = None) -> None:
        self.root = root
        self.base = base
        self._index = index
        self.manifest = _without_paths(read_manifest(root / index, check_files=False), base)
        self.groups = choose_groups(self.manifest.genomes, by)
        self.colouring = choose_colouring(self.manifest.genomes, self.groups, is_asked=bool(by))
        all_stats = read_genome_stats(root / index, self.manifest)
        self.genome_stats = dict(zip(self.manifest.labels, all_stats, strict=True))
        self.rough = {label for label, stats in self.genome_stats.items() if stats.is_rough}
        self.n_kmers: dict[str | None, int] = {None: self.manifest.n_kmers}  # of each filter's index too
        self.kinship: Kinship | None = None  # by the best metric so far
        self.findings: list[Finding] = []
        self._parts: dict[str, list[Markup]] = {section: [] for section in _ANSWERS}

    def add(self, section: str, name: str, parts: Iterable[Markup], files: Iterable[str]) -> None:
        """One result, with links to its files."""
        self._parts[section] += [tag("h3", name), join(parts), _links(files)]

    def write(
        self,
        path: PathLike,
        *,
        positions: Mapping[str, int] | None = None,
        warnings: Sequence[str] = (),
        provenance: Mapping[str, Any] | None = None,
        date: datetime.date | None = None,
    ) -> None:
        """`positions` is, by label, the sum over a genome's records of max(0, length - k + 1), with the stored k.

        `date` stands once, in a `<time>` element; all else depends on the inputs alone.
        """
        manifest = self.manifest
        genomes = manifest.genomes
        spectra = read_spectra(self.root / self._index, manifest)
        dropped = {
            genome.label: dropped_share(input_facts, spectrum)
            for genome, input_facts, spectrum in zip(genomes, manifest.all_input_facts, spectra, strict=True)
        }
        lost = lost_shares(genomes, spectra, positions or {})
        warnings = [without_folders(text, self.base) for text in warnings]
        findings = self._all_findings(spectra, lost, warnings)
        sections = {
            **self._parts,
            "Attention": [*attention_section(findings, self._unchecked(has_losses=bool(lost)))],
            "Genomes": [
                *genomes_section(manifest, self.genome_stats, lost, dropped, self.colouring, findings),
                _links([f"{self._index}/{MANIFEST}"]),
            ],
            "Spectra": [*spectra_section(manifest.labels, spectra, self.colouring)],
            "Partitions": [*partitions_section(manifest)],
            "Provenance": [*_provenance(values_without_folders(provenance, self.base), warnings)],
        }
        summary = list(headline(manifest))
        if findings and any(self._parts.values()):
            text = f"Before you rely on the answers: {counted(len(findings), 'thing')} to check"
            summary.append(tag("ul", tag("li", tag("a", text, href="#attention")), class_="findings"))
        write_file(path, _page(summary, {title: parts for title, parts in sections.items() if parts}, date))

    def _all_findings(
        self, spectra: Sequence[Spectrum], lost: Mapping[str, float], warnings: Sequence[str]
    ) -> list[Finding]:
        manifest = self.manifest
        read_sets = {label for label, stats in self.genome_stats.items() if stats.is_reads}
        by_label = dict(zip(manifest.labels, spectra, strict=True))
        return gravest_first(
            [
                *self.findings,
                *(self.kinship.findings(read_sets) if self.kinship else ()),
                *mixed_assemblies(self.groups, self.genome_stats, by_label),
                *empty_genomes(manifest.genomes),
                *odd_sizes(self.groups, self.rough),
                *poor_read_sets(manifest, self.genome_stats, spectra),
                *heavy_losses(lost),
                *(Finding(Trouble.WARNING, "", text) for text in warnings),
            ]
        )

    def _unchecked(self, *, has_losses: bool) -> list[str]:
        loose = listed(self.kinship.loose_groups, 5) if self.kinship else ""
        has_reads = any(stats.is_reads for stats in self.genome_stats.values())
        reasons = {
            "lost k-mers, as the genomes' lengths are not known": not has_losses,
            "misplaced genomes, as there are no distances": not self.kinship,
            "misplaced genomes, as no metadata key makes groups": self.kinship and not self.groups.key,
            f"who belongs in {loose}, whose members are no closer to each other than to others": loose,
            "foreign reads, which show by divergence within groups": has_reads
            and not (self.kinship and self.kinship.metric == "divergence" and self.groups.key),
            "the sizes of read sets with gaps or errors, and their kinship except by divergence or core": self.rough,
        }
        return [reason for reason, holds in reasons.items() if holds]


def _links(files: Iterable[str]) -> Markup:
    """Relative, so that they hold when the whole folder is moved."""
    names = dict.fromkeys(map(os.fsencode, files))
    anchors = (tag("a", name.decode(errors="replace"), href=quote(name)) for name in names)
    return tag("p", *anchors, class_="files")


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


def _provenance(provenance: Mapping[str, Any] | None, warnings: Sequence[str]) -> Iterator[Markup]:
    if warnings:
        lines = (tag("p", clipped(text, 600)) for text in warnings[:_MAX_WARNINGS])
        yield details("The run's warnings", *lines)
    if not provenance:
        return
    text = json.dumps(provenance, indent=2, ensure_ascii=False, default=str)
    if len(text) > _MAX_PROVENANCE:
        text = text[:_MAX_PROVENANCE].rpartition("\n")[0] + "\n… The rest is in provenance.json."
    yield details("Settings, versions and input checksums", tag("pre", text))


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
