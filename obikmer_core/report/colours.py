"""One colour per genome, the same in every figure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..store.manifest import Genome
from .groups import Groups
from .markup import Markup, clipped, join, tag

ACCENT = "#2f6f9f"
GREY = "#a9b2bb"
PALETTE = "#2f6f9f #e08a1e #2e9c78 #c8483f #8467b5 #56b4e9 #8c613c #dd7fb5 #a3a830 #33404d".split()
# Profiles tell apart the genomes of one group, so their colours must not be taken for those above.
PROFILE_PALETTE = "#0b3c49 #f4c542 #7ad7c9 #7a1f4f #f59f8f #4b6b1f #c4b5fd #d6249f #a7e05a #3b2fc9".split()


class Colouring(NamedTuple):
    key: str | None  # what the colours stand for, if anything
    by_value: dict[str, str]
    by_label: dict[str, str]

    def of(self, label: str) -> str:
        return self.by_label.get(label, GREY if self.key else ACCENT)

    def labelled(self, label: str) -> Markup:
        return join([_swatch(self.of(label)) if self.key else "", clipped(label, 44)])

    def legend(self, rest: str = "not given") -> Markup:
        if self.key is None:
            return Markup()
        entries = [*self.by_value.items(), *([(rest, GREY)] * (GREY in self.by_label.values()))]
        items = (tag("span", _swatch(colour), clipped(value, 44)) for value, colour in entries)
        return tag("p", tag("b", clipped(self.key, 44)), *items, class_="legend")


def _swatch(colour: str) -> Markup:
    return tag("i", style=f"background:{colour}")


def choose_colouring(genomes: Sequence[Genome], asked: Groups | None) -> Colouring:
    """By the groups `asked` for; or by label for a few genomes; or by the first key that makes a few groups."""
    if asked and len(asked.members) <= len(PALETTE):
        colours = dict(zip(asked.members, PALETTE, strict=False))
        grouped = {
            genome.label: colours[value] for value, members in asked.members.items() for genome in members
        }
        return Colouring(asked.key, colours, {genome.label: GREY for genome in genomes} | grouped)
    if len(genomes) <= len(PALETTE):
        colours = {genome.label: colour for genome, colour in zip(genomes, PALETTE, strict=False)}
        return Colouring("genome", colours, colours)
    for key, holders in Counter(key for genome in genomes for key in genome.meta).items():
        values = dict.fromkeys(genome.meta[key] for genome in genomes if key in genome.meta)
        if 2 * holders > len(genomes) and 1 < len(values) <= len(PALETTE):
            colours = dict(zip(values, PALETTE, strict=False))
            by_label = {g.label: colours[g.meta[key]] if key in g.meta else GREY for g in genomes}
            return Colouring(key, colours, by_label)
    return Colouring(None, {}, {})
