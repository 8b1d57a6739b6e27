"""The section about profiles: each sample's composition."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..profiles.composition import ProfileRow
from ..runtime.messages import counted
from .colours import GREY, PROFILE_PALETTE, Colouring
from .markup import Markup, bar, clipped, details, note, percent, table, tag
from .page import Report

_MAX_SAMPLES = 200
_MAX_GENOMES = 20


class _ProfiledSample(NamedTuple):
    name: str
    listed: list[ProfileRow]  # by falling abundance
    unexplained: float


def add_profile(report: Report, name: str, rows: Iterable[ProfileRow], files: Iterable[str]) -> None:
    """What is unexplained is known by its place, last in its sample, as a genome may have the same name."""
    samples = []
    for label, group in itertools.groupby(rows, key=lambda row: row.sample):
        *listed, rest = group
        samples.append(_ProfiledSample(label, listed, rest.kmer_fraction))
    report.add("Profiles", name, _compositions(samples), files)


def _compositions(samples: list[_ProfiledSample]) -> Iterator[Markup]:
    shown = samples[:_MAX_SAMPLES]
    colouring = _colouring(shown)
    if len(samples) == 1:
        yield tag("p", _summary(samples[0]))
        yield from _genomes(samples[0], colouring)
        return
    text = f"Abundances in {counted(len(samples), 'sample')}."
    yield note(text + f" The first {_MAX_SAMPLES} are shown." * (len(samples) > _MAX_SAMPLES))
    rows = ([clipped(s.name, 44), percent(s.unexplained), _stack(s, colouring)] for s in shown)
    yield table(["Sample", "K-mers unexplained", "Composition"], rows, (1,))
    yield colouring.legend(rest="others")
    tables = (details(_summary(sample), *_genomes(sample, colouring)) for sample in shown)
    yield tag("div", *tables, class_="scroll")


def _colouring(samples: Iterable[_ProfiledSample]) -> Colouring:
    """A colour for each of the most abundant genomes, since the colours of groups would merge strains."""
    totals: dict[str, float] = defaultdict(float)
    for sample in samples:
        for row in sample.listed:
            totals[row.genome] += row.abundance
    colours = dict(zip(sorted(totals, key=lambda genome: -totals[genome]), PROFILE_PALETTE, strict=False))
    return Colouring("genome", colours, dict.fromkeys(totals, GREY) | colours)


def _summary(sample: _ProfiledSample) -> str:
    listed = f"{len(sample.listed):,} listed" if sample.listed else "nothing found"
    return f"Sample {sample.name}: {listed}, with {percent(sample.unexplained)} of its k-mers unexplained."


def _stack(sample: _ProfiledSample, colouring: Colouring) -> Markup:
    shares = {row.genome: row.abundance for row in sample.listed}
    parts = [
        (name, shares.pop(name), colour) for name, colour in colouring.by_value.items() if name in shares
    ]
    if shares:
        parts.append((counted(len(shares), "other"), sum(shares.values()), GREY))
    segments = (
        tag("div", style=f"width:{100 * share:.2f}%;background:{colour}", title=f"{name}: {percent(share)}")
        for name, share, colour in parts
    )
    return tag("div", *segments, class_="bar stack")


def _times(coverage: float | None) -> str:
    if coverage is None:
        return "–"
    return f"{coverage:,.0f}×" if coverage >= 100 else f"{coverage:.3g}×"


def _genomes(sample: _ProfiledSample, colouring: Colouring) -> Iterator[Markup]:
    rows = [
        [
            colouring.labelled(row.genome),
            percent(row.abundance),
            bar(row.abundance, colouring.of(row.genome)),
            _times(row.coverage),
            "–" if row.ani is None else f"{row.ani:.2f}%",
            f"{row.kmers_seen:,} of {row.kmers:,}",
        ]
        for row in sample.listed[:_MAX_GENOMES]
    ]
    if rows:
        yield table(["Genome", "Abundance", "", "Coverage", "Identity", "K-mers seen"], rows, (1, 3, 4, 5))
    if others := sample.listed[_MAX_GENOMES:]:
        yield note(f"{len(others):,} more make up {percent(sum(row.abundance for row in others))}.")
