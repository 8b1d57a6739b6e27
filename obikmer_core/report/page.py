"""The page that holds the sections."""

from __future__ import annotations

import datetime
import functools
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ..formats.output import write_file
from ..genomes.genome_stats import dropped_share, read_genome_stats
from ..runtime.files import PathLike
from ..store.manifest import MANIFEST, Manifest, read_manifest, read_spectra
from ..version import __version__
from .attention import (
    Finding,
    attention_section,
    empty_genomes,
    heavy_losses,
    lost_shares,
    odd_sizes,
    thin_read_sets,
)
from .colours import choose_colouring
from .groups import choose_groups
from .hidden_folders import values_without_folders, without_folders
from .markup import Markup, details, join, note, tag
from .overview import genomes_section, headline, partitions_section, spectra_section

_TITLE = "obikmer report"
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
        self.colouring = choose_colouring(self.manifest.genomes, self.groups if by else None)
        all_stats = read_genome_stats(root / index, self.manifest)
        self.genome_stats = dict(zip(self.manifest.labels, all_stats, strict=True))
        self.rough = {label for label, stats in self.genome_stats.items() if stats.is_rough}
        self.n_kmers: dict[str | None, int] = {None: self.manifest.n_kmers}  # of each filter's index too
        self.kinship_metric: str | None = None  # the best so far, which gave the next
        self.kinship: list[Finding] = []
        self._findings: dict[str, Finding] = {}  # by their trouble
        self._parts: dict[str, list[Markup]] = {"Distances": []}  # by section, like the next
        self._only_links: dict[str, list[Markup]] = {}

    def add(self, section: str, name: str, parts: Iterable[Markup], files: Iterable[str]) -> None:
        """One result, with links to its files. If it has no other parts, it stands last in its section."""
        content = join(parts)
        self._parts.setdefault(section, [])
        shown = self._parts if content else self._only_links
        shown.setdefault(section, []).extend([tag("h3", name), content, _links(files)])

    def add_finding(self, finding: Finding) -> None:
        """Its cases join those of the same trouble."""
        self._findings.setdefault(finding.trouble, finding._replace(cases=[])).cases.extend(finding.cases)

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
        findings = [
            *self._findings.values(),
            empty_genomes(genomes),
            thin_read_sets(genomes, self.genome_stats),
            odd_sizes(self.groups, self.rough),
            heavy_losses(lost),
            *self.kinship,
        ]
        warnings = [without_folders(text, self.base) for text in warnings]
        sections = {
            "Attention": [*attention_section(findings, self._unchecked(has_losses=bool(lost)), warnings)],
            "Genomes": [
                *genomes_section(manifest, self.genome_stats, lost, dropped, self.colouring),
                _links([f"{self._index}/{MANIFEST}"]),
            ],
            **{title: parts + self._only_links.get(title, []) for title, parts in self._parts.items()},
            "Spectra": [*spectra_section(manifest.labels, spectra, self.colouring)],
            "Partitions": [*partitions_section(manifest)],
            "Provenance": [_provenance(values_without_folders(provenance, self.base))] if provenance else [],
        }
        filled = {title: parts for title, parts in sections.items() if parts}
        write_file(path, _page(headline(manifest), filled, date))

    def _unchecked(self, *, has_losses: bool) -> list[str]:
        reasons = {
            "lost k-mers, as the genomes' lengths are not known": not has_losses,
            "identical or misplaced genomes, as there are no distances": not self.kinship_metric,
            "misplaced genomes, as no metadata key makes groups": self.kinship_metric and not self.groups.key,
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
