"""A distance matrix in clustered order, with its tree and a colour scale."""

from __future__ import annotations

import base64
import itertools
import math
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..distances.trees import Tree
from ..jit import F64, U8
from .charts import round_steps
from .colours import Colouring
from .markup import Markup, compact, pixels, shortened, svg, tag

MAX_LABELLED = 60
_MAX_DRAWN_CELLS = 24  # per side, like the next two
_MAX_WRITTEN_CELLS = 12
_MAX_IMAGE_SIDE = 640
_SCALE_WIDTH = 240
_TOP = 56
_TREE_WIDTH = 130
_STRIP_WIDTH = 14
_MAX_SIDE = 630
_MAX_CELL = 72
_LABEL_LETTERS = 27
_NAME_LETTERS = 16
_NAME_HEIGHT = 10
_LETTER_WIDTH = 8.4
_LEVELS = 64
_STOPS = np.array([(16, 42, 84), (33, 102, 160), (62, 166, 178), (170, 218, 184), (248, 246, 222)])
_PALETTE: U8 = np.stack(
    [np.interp(np.linspace(0, 4, _LEVELS), range(5), channel) for channel in _STOPS.T], axis=1
).astype(np.uint8)


class _Grid(NamedTuple):
    labels: list[str]  # in the order drawn, like `values`
    values: F64
    highest: float
    strip: float  # its width, with the names on it
    left: float
    cell: float

    @property
    def side(self) -> float:
        return self.cell * len(self.labels)

    @property
    def slant(self) -> int:
        """The angle of the columns' labels, which would overlap at 45 degrees under narrow columns."""
        return 45 if self.cell >= 20 else 90

    def middle(self, position: int) -> float:
        return (position + 0.5) * self.cell

    def levels(self, values: F64) -> U8:
        return np.rint((values / self.highest).clip(0, 1) * (_LEVELS - 1)).astype(np.uint8)


def heat_map(
    metric: str, matrix: F64, labels: Sequence[str], tree: Tree, colouring: Colouring, *, show_tree: bool
) -> Markup:
    """`tree` gives the order."""
    order = tree.leaves()
    strip = _STRIP_WIDTH + _LETTER_WIDTH * min(
        _NAME_LETTERS, max(map(len, colouring.names.values()), default=0)
    )
    grid = _Grid(
        [labels[row] for row in order],
        matrix[np.ix_(order, order)],
        highest=round_steps(float(matrix.max()))[-1] if matrix.max() > 0 else 1.0,
        strip=strip,
        left=_TREE_WIDTH * show_tree + strip + 4,
        cell=min(_MAX_CELL, _MAX_SIDE / len(order)),
    )
    parts = [*_scale(grid, metric), *(_cells(grid) if len(order) <= _MAX_DRAWN_CELLS else _image(grid))]
    if colouring.key:
        parts += _strip(grid, colouring)
    if show_tree:
        parts += _dendrogram(grid, tree)
    parts.append(_labels(grid))
    below = 8.0
    longest = _LETTER_WIDTH * min(_LABEL_LETTERS, max(map(len, labels)))
    width = grid.left + max(grid.side + 12 + longest, _SCALE_WIDTH + 14 + _LETTER_WIDTH * len(metric))
    if len(order) <= MAX_LABELLED:
        below += 12 + longest * math.sin(math.radians(grid.slant))
    drawing = tag("g", *parts, transform=f"translate({pixels(grid.left)} {_TOP})")
    return svg(width, _TOP + grid.side + below, f"heat map of {metric} distances", drawing)


def _stretched(levels: U8, **box: float) -> Markup:
    return tag("image", href=png_uri(levels, _PALETTE), preserveAspectRatio="none", **box)


def _scale(grid: _Grid, metric: str) -> Iterator[Markup]:
    width = _SCALE_WIDTH
    top = 6 - _TOP
    yield _stretched(np.arange(_LEVELS, dtype=np.uint8)[None], y=top, width=width, height=12)
    yield tag("text", metric, x=width + 14, y=top + 10)
    for value in round_steps(grid.highest):
        x = width * value / grid.highest
        yield tag("path", d=f"M{pixels(x)} {top + 12}v4", class_="tick")
        yield tag("text", compact(value), x=x, y=top + 29, text_anchor="middle")


def _cells(grid: _Grid) -> Iterator[Markup]:
    names = [shortened(label, _LABEL_LETTERS) for label in grid.labels]
    for (row, column), level in np.ndenumerate(grid.levels(grid.values)):
        value = float(grid.values[row, column])
        yield tag(
            "rect",
            tag("title", f"{names[row]} to {names[column]}: {value:.6g}"),
            x=column * grid.cell,
            y=row * grid.cell,
            width=grid.cell - 1,
            height=grid.cell - 1,
            fill="#" + _PALETTE[level].tobytes().hex(),
        )
        if len(names) <= _MAX_WRITTEN_CELLS:
            kind = "value on-dark" if level < 0.45 * _LEVELS else "value"
            text = f"{value:.3f}" if 0 < value < 1 else compact(value)
            yield tag("text", text, x=grid.middle(column), y=grid.middle(row) + 4, class_=kind)


def _image(grid: _Grid) -> Iterator[Markup]:
    """With more genomes than pixels, each pixel is the mean of a block."""
    size = len(grid.labels)
    values = grid.values
    if size > _MAX_IMAGE_SIDE:
        borders = np.arange(_MAX_IMAGE_SIDE + 1) * size // _MAX_IMAGE_SIDE
        sums = np.add.reduceat(np.add.reduceat(values, borders[:-1], axis=0), borders[:-1], axis=1)
        values = sums / np.outer(np.diff(borders), np.diff(borders))
    yield _stretched(grid.levels(values), width=grid.side, height=grid.side)


def _strip(grid: _Grid, colouring: Colouring) -> Iterator[Markup]:
    """A block for each run of one group. Its name stands beside it where there is room, and in its tooltip."""
    top = 0.0
    blocks = ((colouring.of(label), colouring.names.get(label, "")) for label in grid.labels)
    for (colour, name), run in itertools.groupby(blocks):
        height = len(list(run)) * grid.cell
        box = {"x": -_STRIP_WIDTH, "y": top, "width": _STRIP_WIDTH - 4, "height": max(height, 0.1)}
        yield tag("rect", tag("title", name) if name else "", **box, fill=colour)
        if name and height >= _NAME_HEIGHT:
            text = shortened(name, _NAME_LETTERS)
            yield tag("text", text, x=-_STRIP_WIDTH - 3, y=top + height / 2 + 4, class_="group")
        top += height


def _dendrogram(grid: _Grid, tree: Tree) -> Iterator[Markup]:
    """Branches are drawn to scale. Where rows are labelled, a faint line leads from each leaf to its row."""
    leaves = tree.leaves()
    rows = {leaf: grid.middle(position) for position, leaf in enumerate(leaves)}
    for node, children in enumerate(tree.children):
        if children:
            rows[node] = (rows[children[0]] + rows[children[-1]]) / 2
    depths = [0.0] * len(tree.children)
    for node in tree.preorder():
        for child in tree.children[node]:
            depths[child] = depths[node] + tree.lengths[child]
    right = -grid.strip - 2
    scale = _TREE_WIDTH / (max(depths) or 1)
    xs = [pixels(right - _TREE_WIDTH + scale * depth) for depth in depths]
    branches = (
        f"M{xs[node]} {pixels(rows[node])}V{pixels(rows[child])}H{xs[child]}"
        for node, children in enumerate(tree.children)
        for child in children
    )
    if len(leaves) <= MAX_LABELLED:
        yield tag(
            "path", d="".join(f"M{xs[leaf]} {pixels(rows[leaf])}H{right}" for leaf in leaves), class_="lead"
        )
    yield tag("path", d="".join(branches), class_="tree", stroke_width=min(1.2, max(0.5, grid.cell / 4)))


def _labels(grid: _Grid) -> Markup:
    """Every row and column if there is room; otherwise evenly spaced rows, each with a tick."""
    texts = []
    stride = math.ceil(len(grid.labels) / MAX_LABELLED)
    for position in range(stride // 2, len(grid.labels), stride):
        label = grid.labels[position]
        middle = grid.middle(position)
        content = (shortened(label, _LABEL_LETTERS), tag("title", label))
        texts.append(tag("text", *content, x=grid.side + 7, y=middle + 4))
        if stride == 1:
            slant = f"translate({pixels(middle - 3)} {pixels(grid.side + 10)}) rotate({grid.slant})"
            texts.append(tag("text", *content, transform=slant))
        else:
            texts.append(tag("path", d=f"M{pixels(grid.side)} {pixels(middle)}h4", class_="tick"))
    return tag("g", *texts, class_="labels", font_size=min(12, 0.85 * stride * grid.cell))


def png_uri(levels: U8, palette: U8) -> str:
    """A data URI. `levels` is height by width, and indexes the red, green and blue rows of `palette`."""
    height, width = levels.shape
    unfiltered_rows = np.pad(levels, ((0, 0), (1, 0)))
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),  # 8 bits, colour type "palette"
        b"PLTE" + palette.tobytes(),
        b"IDAT" + zlib.compress(unfiltered_rows.tobytes()),
        b"IEND",
    ]
    body = b"".join(struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return "data:image/png;base64," + base64.b64encode(b"\x89PNG\r\n\x1a\n" + body).decode()
