"""Square genome-by-genome matrices as text: CSV and relaxed PHYLIP."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ObikmerError, UsageError
from ..jit import F64
from ..runtime.files import PathLike, naming
from ..runtime.messages import warn
from .csv_cells import format_cell, format_row, unguard

NUMBER_FORMAT = "%.12g"
_PHYLIP_NAME_WIDTH = 10  # names that fit are padded to it, which suits strict readers too


def format_matrix(matrix: NDArray[Any], labels: Sequence[str], format: str = "csv") -> Iterator[str]:
    """The lines, each with its newline."""
    if format == "csv":
        header = format_row(["genome", *labels])
        return _lines(header, [format_cell(label, ",") for label in labels], matrix, ",")
    if format == "phylip":
        names = [name.ljust(_PHYLIP_NAME_WIDTH) for name in _phylip_names(labels)]
        return _lines(f"{len(labels)}\n", names, matrix, " ")
    raise UsageError(f"the matrix format is {format!r}", remedy="give csv or phylip")


def _lines(header: str, names: Sequence[str], matrix: NDArray[Any], separator: str) -> Iterator[str]:
    yield header
    template = (separator + (NUMBER_FORMAT if matrix.dtype.kind == "f" else "%d")) * len(names) + "\n"
    for name, row in zip(names, matrix, strict=True):
        yield name + template % tuple((row + 0).tolist())  # adding zero turns -0.0 into 0.0


def _phylip_names(labels: Sequence[str]) -> list[str]:
    """PHYLIP has no quoting. White space becomes `_`, and more are appended while that name is taken."""
    names, taken = [], set(labels)
    for label in labels:
        name = re.sub(r"\s", "_", label)
        while name != label and name in taken:
            name += "_"
        taken.add(name)
        names.append(name)
    changed = [(label, name) for label, name in zip(labels, names, strict=True) if label != name]
    if changed:
        others = f", and likewise {len(changed) - 1} more" if changed[1:] else ""
        warn(f"PHYLIP names cannot hold white space: '{changed[0][0]}' is written {changed[0][1]}{others}")
    return names


def read_matrix(path: PathLike) -> tuple[list[str], F64]:
    """The labels and values of an uncompressed CSV from `format_matrix`."""
    with naming(path), open(path, encoding="utf-8-sig", newline="") as stream:
        reader = csv.reader(stream)
        try:
            return _parse(filter(None, reader))
        except (ValueError, csv.Error):
            raise ObikmerError(
                "not a square matrix of numbers",
                path=path,
                place=f"line {max(reader.line_num, 1)}",
                remedy="give a CSV made by `obikmer distance`",
            ) from None


def _parse(rows: Iterator[list[str]]) -> tuple[list[str], F64]:
    corner, *names = next(rows, [""])
    if corner != "genome" or not names:
        raise ValueError
    values = []
    for name, row in zip(names, rows, strict=True):
        values.append(np.array(row[1:], np.float64))
        if row[0] != name or len(values[-1]) != len(names) or not np.isfinite(values[-1]).all():
            raise ValueError
    return [unguard(name) for name in names], np.array(values)
