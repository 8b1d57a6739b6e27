"""The section about profiles: each sample's composition."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..profiles.composition import Profile, ProfileRow
from ..profiles.substitutions import DamageRow
from ..runtime.messages import counted
from .charts import damage_chart, lengths_chart
from .colours import GREY, PROFILE_PALETTE, Colouring
from .markup import Markup, bar, clipped, details, note, percent, table, tag
from .page import Report

_MAX_SAMPLES = 200
_MAX_GENOMES = 20
_WORTH_DRAWING = 0.02  # of damage
_LEAST_DRAWN = 20  # bases, for a rate


class _ProfiledSample(NamedTuple):
    name: str
    listed: list[ProfileRow]  # by falling abundance
    unexplained: float  # of its reads, or of an assembly's k-mers
    damage: list[DamageRow]


def add_profile(report: Report, name: str, profiles: Iterable[Profile], files: Iterable[str]) -> None:
    """What is unexplained is known by its place, last in its sample, as a genome may have the same name."""
    samples = []
    for (*listed, rest), damage in profiles:
        unexplained = rest.kmer_fraction if rest.read_fraction is None else rest.read_fraction
        samples.append(_ProfiledSample(rest.sample, listed, unexplained, damage))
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
    yield table(["Sample", "Unexplained", "Composition"], rows, (1,))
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
    return f"Sample {sample.name}: {listed}, with {percent(sample.unexplained)} of it unexplained."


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
            "–" if row.reads is None else f"{row.reads:,}",
            "–" if row.damage is None else percent(row.damage),
            clipped(", ".join(row.candidates), 60),
        ]
        for row in sample.listed[:_MAX_GENOMES]
    ]
    if rows:
        header = ["Genome", "Abundance", "", "Coverage", "Identity", "Reads", "Damage", "Fit about as well"]
        width = len(header) - (not any(row.candidates for row in sample.listed[:_MAX_GENOMES]))
        yield table(header[:width], (row[:width] for row in rows), (1, 3, 4, 5, 6))
    if others := sample.listed[_MAX_GENOMES:]:
        yield note(f"{len(others):,} more make up {percent(sum(row.abundance for row in others))}.")
    damaged = [row.genome for row in sample.listed[:_MAX_GENOMES] if (row.damage or 0) >= _WORTH_DRAWING]
    if damaged:
        yield note("Damage: C to T from the reads' first base (left), and G to A up to their last (right).")
        yield damage_chart({name: _damage_curves(sample.damage, name) for name in damaged}, colouring)
        lengths = {
            name: {
                row.bases: row.reads / row.out_of
                for row in sample.damage
                if (row.genome, row.measure) == (name, "length")
            }
            for name in damaged
        }
        yield lengths_chart(lengths, colouring)


def _damage_curves(rows: Iterable[DamageRow], genome: str) -> list[dict[int, float]]:
    """For each end: the rate, by distance."""
    own = [row for row in rows if row.genome == genome and row.out_of >= _LEAST_DRAWN]
    return [
        {row.bases: row.reads / row.out_of for row in own if row.measure == each}
        for each in ("5p_C_to_T", "3p_G_to_A")
    ]
