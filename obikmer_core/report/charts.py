"""The charts of abundance spectra and of partition sizes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..store.manifest import Spectrum
from .colours import ACCENT, Colouring
from .markup import Markup, compact, pixels, svg, tag

_WIDTH = 1000
_LEFT = 72
_RIGHT = 24
_TOP = 12
_BOTTOM = 46
_MAX_BARS = 256
_BIN_GROWTH = 16  # from this abundance on, a bin is a sixteenth as wide as its start
_Point = tuple[float, float]  # an abundance, and a number of k-mers


class _Axis(NamedTuple):
    title: str
    ticks: Mapping[float, str]
    top: float
    logarithmic: bool = False

    def share(self, value: float) -> float:
        return math.log(max(value, 1)) / math.log(self.top) if self.logarithmic else value / self.top


def round_steps(highest: float) -> list[float]:
    """About five round numbers from 0, of which the last is the first to reach `highest`."""
    unit = 10.0 ** math.floor(math.log10(highest / 5))
    step = next(unit * factor for factor in (1, 2, 5, 10) if highest <= 6 * unit * factor)
    return [step * count for count in range(math.ceil(highest / step - 1e-9) + 1)]


def _log_axis(title: str, highest: float) -> _Axis:
    powers = [10.0**power for power in range(max(1, math.ceil(math.log10(highest))) + 1)]
    return _Axis(title, {power: compact(power) for power in powers}, powers[-1], logarithmic=True)


class _Plot(NamedTuple):
    across: _Axis
    up: _Axis
    height: int

    def x(self, value: float) -> float:
        return _LEFT + self.across.share(value) * (_WIDTH - _LEFT - _RIGHT)

    def y(self, value: float) -> float:
        return self.height - _BOTTOM - self.up.share(value) * (self.height - _TOP - _BOTTOM)

    def drawn(self, marks: Iterable[Markup]) -> Markup:
        return svg(_WIDTH, self.height, f"{self.up.title} by {self.across.title}", *self._axes(), *marks)

    def _axes(self) -> Iterator[Markup]:
        floor = self.y(0)
        for value, text in self.up.ticks.items():
            yield tag("path", d=f"M{_LEFT} {pixels(self.y(value))}H{_WIDTH - _RIGHT}", class_="grid")
            yield tag("text", text, x=_LEFT - 8, y=self.y(value) + 4, text_anchor="end")
        for value, text in self.across.ticks.items():
            yield tag("path", d=f"M{pixels(self.x(value))} {pixels(floor)}v5", class_="tick")
            yield tag("text", text, x=self.x(value), y=floor + 19, text_anchor="middle")
        yield tag("text", self.across.title, x=(_WIDTH + _LEFT - _RIGHT) / 2, y=floor + 40, class_="axis")
        yield tag("text", self.up.title, x=-(floor + _TOP) / 2, y=14, transform="rotate(-90)", class_="axis")


def _bins(spectrum: Spectrum) -> Iterator[Spectrum]:
    """They widen with the abundance, which keeps the long sparse tail to a few points."""
    held: Spectrum = []
    stop = 2
    for abundance, n_kmers in spectrum:
        if held and abundance >= stop:
            yield held
            held = []
        while abundance >= stop:
            stop += max(1, stop // _BIN_GROWTH)
        held.append((abundance, n_kmers))
    yield held


def _strokes(spectrum: Spectrum) -> list[list[_Point]]:
    """A point per bin, the mean of its abundances that have k-mers. A stroke ends at any that has none."""
    strokes: list[list[_Point]] = []
    follower = None  # the abundance that would carry the last stroke on
    for held in _bins(spectrum):
        abundances, numbers = zip(*held, strict=True)
        is_unbroken = abundances[-1] - abundances[0] == len(held) - 1
        if not is_unbroken or abundances[0] != follower:
            strokes.append([])
        strokes[-1].append((sum(abundances) / len(held), sum(numbers) / len(held)))
        follower = abundances[-1] + 1 if is_unbroken else None
    return strokes


def spectra_chart(spectra: Mapping[str, Spectrum], colouring: Colouring) -> Markup:
    """Takes at least one spectrum, and no empty one."""
    curves = {label: _strokes(spectrum) for label, spectrum in spectra.items()}
    points = [point for strokes in curves.values() for point in itertools.chain(*strokes)]
    plot = _Plot(
        _log_axis("abundance", max(abundance for abundance, _ in points)),
        _log_axis("distinct k-mers", max(1, *(n_kmers for _, n_kmers in points))),
        height=360,
    )
    opacity = f"{min(0.9, max(0.25, 3 / math.sqrt(len(curves)))):.2f}"

    def route(stroke: list[_Point]) -> str:
        return "M" + " ".join(
            f"{plot.x(abundance):.0f},{plot.y(n_kmers):.0f}" for abundance, n_kmers in stroke
        )

    def curve(label: str, strokes: list[list[_Point]]) -> Markup:
        lines = "".join(route(stroke) for stroke in strokes if stroke[1:])
        dots = "".join(route(stroke) + "h0" for stroke in strokes if not stroke[1:])
        paths = tag("path", d=lines, class_="line"), tag("path", d=dots, class_="dots")
        return tag("g", tag("title", label), *paths, stroke=colouring.of(label), class_="curve")

    return plot.drawn([tag("g", *(curve(*item) for item in curves.items()), stroke_opacity=opacity)])


def _share_axis(title: str, highest: float) -> _Axis:
    steps = round_steps(max(highest, 0.01))
    return _Axis(title, {step: f"{100 * step:g}%" for step in steps}, steps[-1])


def _curve(plot: _Plot, label: str, strokes: Iterable[Mapping[int, float]], colouring: Colouring) -> Markup:
    routes = (
        " ".join(f"{plot.x(x):.0f},{plot.y(y):.0f}" for x, y in sorted(each.items()))
        for each in strokes
        if each
    )
    line = tag("path", d="".join(f"M{route}" for route in routes), class_="line")
    return tag("g", tag("title", label), line, stroke=colouring.of(label), class_="curve")


def damage_chart(curves: Mapping[str, Sequence[Mapping[int, float]]], colouring: Colouring) -> Markup:
    """Each has rates by distance from the first base, and from the last."""
    reach = max((distance for ends in curves.values() for end in ends for distance in end), default=1)
    width = 2 * reach + 4
    marks = [1, *range(5, reach + 1, 5)]
    ticks: dict[float, str] = {
        **{mark: str(mark) for mark in marks},
        **{width - mark: f"−{mark}" for mark in marks},
    }
    highest = max((rate for ends in curves.values() for end in ends for rate in end.values()), default=0)
    plot = _Plot(_Axis("base of the read", ticks, width), _share_axis("changed", highest), height=240)
    return plot.drawn(
        _curve(plot, label, [first, {width - distance: rate for distance, rate in last.items()}], colouring)
        for label, (first, last) in curves.items()
    )


def lengths_chart(curves: Mapping[str, Mapping[int, float]], colouring: Colouring) -> Markup:
    """Each has the share of its reads, by length."""
    steps = round_steps(max(length for curve in curves.values() for length in curve))
    across = _Axis("length", {step: compact(step) for step in steps}, steps[-1])
    plot = _Plot(
        across, _share_axis("reads", max(max(curve.values()) for curve in curves.values())), height=200
    )
    return plot.drawn(_curve(plot, label, [curve], colouring) for label, curve in curves.items())


def partitions_chart(sizes: Sequence[int]) -> Markup:
    """A bar that stands for several partitions is dark up to the smallest, and pale up to the largest."""
    count = len(sizes)
    steps = round_steps(max(5, *sizes))
    ticks = {number + 0.5: f"{number:,}" for number in range(0, count, max(1, count // 8))}
    up = _Axis("k-mers", {step: compact(step) for step in steps}, steps[-1])
    plot = _Plot(_Axis("partition", ticks, count), up, height=240)
    stride = partitions_per_bar(count)
    pitch = plot.x(stride) - plot.x(0)

    def bars(heights: Iterable[int], opacity: str) -> Markup:
        route = "".join(
            f"M{pixels(plot.x((at + 0.5) * stride))} {pixels(plot.y(0))}V{pixels(plot.y(height))}"
            for at, height in enumerate(heights)
        )
        return tag("path", d=route, stroke=ACCENT, stroke_width=min(0.8 * pitch, 90), opacity=opacity)

    groups = [sizes[start : start + stride] for start in range(0, count, stride)]
    mean = tag("path", d=f"M{_LEFT} {pixels(plot.y(sum(sizes) / count))}H{_WIDTH - _RIGHT}", class_="mean")
    return plot.drawn([bars(map(max, groups), "0.35"), bars(map(min, groups), "0.8"), mean])


def partitions_per_bar(count: int) -> int:
    return math.ceil(count / _MAX_BARS)
