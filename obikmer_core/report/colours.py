"""One colour per genome, the same in every figure."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..store.manifest import Genome
from .groups import Groups
from .markup import Markup, clipped, join, tag

ACCENT = "#2f6f9f"
GREY = "#a9b2bb"
PALETTE = "#2f6f9f #e08a1e #2e9c78 #c8483f #8467b5 #56b4e9 #8c613c #dd7fb5 #a3a830 #33404d".split()
_PALE = "#a3c8e4 #f6cf9a #9fdcc6 #eda9a3 #cbbde4 #1c7f8c #d1b394 #a8327a #dfe38b #6b7a1e".split()
_MAX_LEGEND = 60
# Profiles tell apart the genomes of one group, so their colours must not be taken for those above.
PROFILE_PALETTE = "#0b3c49 #f4c542 #7ad7c9 #7a1f4f #f59f8f #4b6b1f #c4b5fd #d6249f #a7e05a #3b2fc9".split()


class Colouring(NamedTuple):
    key: str | None  # what the colours stand for, if anything
    by_value: dict[str, str]
    by_label: dict[str, str]
    names: Mapping[str, str] = {}  # by label: its value, where there are too many to tell by colour alone

    def of(self, label: str) -> str:
        return self.by_label.get(label, GREY if self.key else ACCENT)

    def labelled(self, label: str) -> Markup:
        return join([_swatch(self.of(label)) if self.key else "", clipped(label, 44)])

    def legend(self, rest: str = "not given") -> Markup:
        if self.key is None:
            return Markup()
        entries = [
            *itertools.islice(self.by_value.items(), _MAX_LEGEND),
            *([(rest, GREY)] * (GREY in self.by_label.values())),
        ]
        items = (tag("span", _swatch(colour), clipped(value, 44)) for value, colour in entries)
        more = f"and {len(self.by_value) - _MAX_LEGEND:,} more" * (len(self.by_value) > _MAX_LEGEND)
        return tag("p", tag("b", clipped(self.key, 44)), *items, more, class_="legend")


def _swatch(colour: str) -> Markup:
    return tag("i", style=f"background:{colour}")


def choose_colouring(genomes: Sequence[Genome], groups: Groups, *, is_asked: bool) -> Colouring:
    """By group, with colours that repeat if need be. A few genomes get one each, unless groups were asked for."""
    if len(genomes) <= len(PALETTE) and not is_asked:
        colours = {genome.label: colour for genome, colour in zip(genomes, PALETTE, strict=False)}
        return Colouring("genome", colours, colours)
    if not groups.key:
        return Colouring(None, {}, {})
    colours = dict(zip(groups.members, itertools.cycle(PALETTE + _PALE)))
    values = {genome.label: value for value, members in groups.members.items() for genome in members}
    by_label = {genome.label: GREY for genome in genomes} | {
        label: colours[values[label]] for label in values
    }
    return Colouring(groups.key, colours, by_label, values if len(colours) > len(PALETTE) else {})
