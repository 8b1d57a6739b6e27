"""HTML and SVG elements. Plain strings are always escaped; only `Markup` goes in as it is."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

from ..errors import one_line

_LEAST_SCALE = 0.7  # in a narrower window a figure scrolls, or its text could not be read


class Markup(str):
    __slots__ = ()


def join(parts: Iterable[str]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else _escaped(part) for part in parts))


def _escaped(text: str) -> str:
    return html.escape(text if text.isprintable() else "\n".join(map(one_line, text.split("\n"))))


def tag(name: str, *content: str, **attributes: str | float | None) -> Markup:
    """Write `class_` for `class` and `stroke_width` for `stroke-width`. None leaves an attribute out."""
    written = "".join(_attribute(key, value) for key, value in attributes.items() if value is not None)
    return Markup(f"<{name}{written}>{join(content)}</{name}>")


def _attribute(key: str, value: str | float) -> str:
    name = key.rstrip("_").replace("_", "-")
    return f' {name}="{_escaped(value) if isinstance(value, str) else pixels(value)}"'


def svg(width: float, height: float, description: str, *content: str) -> Markup:
    box = f"0 0 {pixels(width)} {pixels(height)}"
    style = f"min-width:{pixels(_LEAST_SCALE * width)}px"
    drawing = tag("svg", *content, viewBox=box, width=width, style=style, role="img", aria_label=description)
    return tag("div", drawing, class_="figure")


def pixels(value: float) -> str:
    return f"{round(value, 1):g}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]], numeric: Sequence[int] = ()) -> Markup:
    """The columns in `numeric` are aligned to the right."""

    def line(cell: str, values: Sequence[str]) -> Markup:
        cells = (tag(cell, value, class_="n" if at in numeric else None) for at, value in enumerate(values))
        return tag("tr", *cells)

    body = tag("tbody", *(line("td", row) for row in rows))
    return tag("div", tag("table", tag("thead", line("th", header)), body), class_="table")


def clipped(text: str, limit: int) -> Markup:
    """The text for a table cell, with the whole of it as a tooltip if it is too long."""
    return join([text]) if len(text) <= limit else tag("span", shortened(text, limit), title=text[:2000])


def shortened(text: str, limit: int) -> str:
    """Cut out the middle, as names and paths differ at their ends."""
    return text if len(text) <= limit else f"{text[: limit // 2]}…{text[limit // 2 + 1 - limit :]}"


def bar(share: float, colour: str | None = None) -> Markup:
    style = f"width:{100 * min(share, 1):.1f}%" + (f";background:{colour}" if colour else "")
    return tag("div", tag("div", style=style), class_="bar")


def note(*content: str) -> Markup:
    return tag("p", *content, class_="note")


def details(summary: str, *content: str) -> Markup:
    return tag("details", tag("summary", summary), *content)


def percent(share: float) -> str:
    """Only none and all are shown as 0% and 100%."""
    if share in (0, 1):
        return f"{share:.0%}"
    return "<0.01%" if share < 1e-4 else ">99.99%" if 0.9999 < share < 1 else f"{share:.2%}"


def compact(number: float) -> str:
    """Three significant digits, such as `27.4 M`."""
    number = float(f"{number:.3g}")
    for size, prefix in ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k")):
        if number >= size:
            return f"{number / size:g} {prefix}"
    return f"{number:g}"
