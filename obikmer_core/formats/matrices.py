"""Genome-by-genome matrices as text: CSV and relaxed PHYLIP."""

from __future__ import annotations

import csv
import functools
import re
from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ObikmerError, UsageError
from ..jit import F64
from ..kernels.common.decimals import DIGITS, MOST_BYTES, OUT_OF_RANGE, PowersOfTen, write_lines
from ..kernels.common.text import SLACK
from ..runtime.files import Bytes, PathLike, naming
from ..runtime.messages import listed, warn
from ..runtime.threads import ordered_map
from .output import Output
from .phrases import phrases_of
from .table import format_cell, format_row, needs_guard, unguard

NUMBER_FORMAT = f"%.{DIGITS}g"
NOT_KNOWN = "NA"  # in the place of NaN
_CELLS_AT_ONCE = 1 << 17
_PHYLIP_NAME_WIDTH = 10  # names that fit are padded to it, which suits strict readers too


def write_heading(output: Output, labels: Sequence[str], line_labels: Sequence[str], separator: str) -> None:
    output.write(format_row(["genome", *labels], separator))
    _warn_of_guards([*labels, *line_labels])


def write_matrix(
    output: Output,
    matrix: NDArray[Any],
    labels: Sequence[str],
    format: str = "csv",
    threads: int = 1,
    line_labels: Sequence[str] | None = None,
) -> None:
    """`labels` are those of the columns, and by default of the lines too."""
    if format in ("csv", "tsv"):
        separator = "," if format == "csv" else "\t"
        write_heading(output, labels, line_labels or (), separator)
        names = [format_cell(label, separator) for label in line_labels or labels]
    elif format == "phylip":
        output.write(f"{len(labels)}\n")
        names, separator = [name.ljust(_PHYLIP_NAME_WIDTH) for name in _phylip_names(labels)], " "
    else:
        raise UsageError(f"the matrix format is {format!r}", remedy="give csv or phylip")
    step = _CELLS_AT_ONCE // len(labels) + 1

    def encode(start: int) -> Bytes:
        return output.encode(
            matrix_text(names[start : start + step], matrix[start : start + step], separator)
        )

    with closing(ordered_map(encode, range(0, len(names), step), threads)) as blocks:
        for block in blocks:
            output.write_encoded(block)


@functools.cache
def _powers_of_ten() -> PowersOfTen:
    powers = [10**power for power in range(28)]  # 5 ** 27 is the last to fit a word
    exponents = [power.bit_length() - 1 for power in powers]
    mantissas = [(power << 62) >> exponent for power, exponent in zip(powers, exponents, strict=True)]
    return PowersOfTen(np.array(mantissas, np.int64), np.array(exponents, np.int64))


def matrix_text(names: Sequence[str], lines: NDArray[Any], separator: str) -> Bytes:
    lines = lines + 0  # this turns -0.0 into 0.0
    phrases, are_floats = phrases_of(names), lines.dtype.kind == "f"
    words = np.ascontiguousarray(lines, np.float64 if are_floats else np.int64).view(np.int64)
    out = np.empty(len(phrases.text) + len(names) + MOST_BYTES * lines.size + SLACK, np.uint8)
    size = write_lines(phrases, words, are_floats, ord(separator), _powers_of_ten(), out)
    if size != OUT_OF_RANGE:
        return out[:size]
    template = (separator + NUMBER_FORMAT) * lines.shape[1] + "\n"
    texts = (
        name + (template % tuple(line)).replace("nan", NOT_KNOWN)
        for name, line in zip(names, lines.tolist(), strict=True)
    )
    return "".join(texts).encode(errors="replace")


def _warn_of_guards(labels: Sequence[str]) -> None:
    if guarded := list(dict.fromkeys(filter(needs_guard, labels))):
        warn(
            f"a spreadsheet would take {listed(map(repr, guarded), 3)} for a formula, so the matrix has an "
            "apostrophe before it, and pyseer or R will not match it to other files; "
            "change it with `obikmer annotate --rename`"
        )


def _phylip_names(labels: Sequence[str]) -> list[str]:
    """PHYLIP has no quoting. What it refuses becomes `_`, and more are appended while that name is taken."""
    names, taken = [], set(labels)
    for label in labels:
        name = re.sub(r"[\s():;,\[\]]", "_", label)
        while name != label and name in taken:
            name += "_"
        taken.add(name)
        names.append(name)
    changed = [(label, name) for label, name in zip(labels, names, strict=True) if label != name]
    if changed:
        others = f", and likewise {len(changed) - 1} more" if changed[1:] else ""
        warn(
            "PHYLIP names cannot hold white space or any of ():;,[]: "
            f"'{changed[0][0]}' is written {changed[0][1]}{others}"
        )
    return names


def read_matrix(path: PathLike) -> tuple[list[str], F64]:
    """The labels and values of an uncompressed CSV from `write_matrix`."""
    line_number = 1

    def records(stream: Iterator[str]) -> Iterator[str]:
        """A record goes on to the next line within quotes."""
        nonlocal line_number
        record, n_quotes = "", 0
        for number, line in enumerate(stream, 1):
            line_number, record, n_quotes = number, record + line, n_quotes + line.count('"')
            if n_quotes % 2 == 0:
                yield record
                record = ""
        yield record

    with naming(path), open(path, encoding="utf-8-sig", newline="") as stream:
        try:
            return _parse(filter(str.strip, records(stream)))
        except (ValueError, csv.Error):
            raise ObikmerError(
                "not a square matrix of numbers",
                path=path,
                place=f"line {line_number}",
                remedy="give a CSV made by `obikmer distance`",
            ) from None


def _parse(records: Iterator[str]) -> tuple[list[str], F64]:
    corner, *names = next(csv.reader([next(records, ",")]))
    if corner != "genome" or not names:
        raise ValueError
    rows = (_numbers(record, name, len(names)) for name, record in zip(names, records, strict=True))
    return [unguard(name) for name in names], np.fromiter(rows, np.dtype((np.float64, len(names))))


def _numbers(record: str, name: str, count: int) -> F64:
    """Only the label is read as CSV. NumPy takes the rest of the line at once."""
    comma = record.index(",", record.rfind('"') + 1)
    label, text = next(csv.reader([record[:comma]])), record[comma + 1 :]
    if label != [name] or not text.strip():
        raise ValueError
    numbers = np.loadtxt([text.replace(NOT_KNOWN, "nan")], delimiter=",", comments=None, ndmin=1)
    if len(numbers) != count or count - np.isfinite(numbers).sum() != text.count(NOT_KNOWN):
        raise ValueError
    return numbers
