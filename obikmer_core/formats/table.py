"""Tables as CSV or TSV: their cells as they are written, and as spreadsheets save them."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ..errors import ObikmerError
from .text_file import line_number

MAX_COLUMNS = 100_000
MAX_TITLE_LINES = 50

_LINE = re.compile(r"[^\r\n]+")
GUARDED_STARTS = ("=", "+", "-", "@", "'")
_PLAIN_NUMBER = re.compile(r"[-+](?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")


def needs_guard(text: str) -> bool:
    return text.startswith(GUARDED_STARTS) and not _PLAIN_NUMBER.fullmatch(text)


def format_cell(value: object, delimiter: str) -> str:
    """A number as it is; text with a guarding apostrophe and with quotes, where it needs them."""
    if not isinstance(value, str):
        return str(value)
    text = f"'{value}" if needs_guard(value) else value
    if text != text.strip() or any(char in text for char in (delimiter, '"', "\n", "\r")):
        return '"' + text.replace('"', '""') + '"'
    return text


def format_row(values: Iterable[object], delimiter: str = ",") -> str:
    return delimiter.join(format_cell(value, delimiter) for value in values) + "\n"


def unguard(cell: str) -> str:
    """Remove the apostrophe that `format_cell` adds."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(GUARDED_STARTS) else cell


class Row(NamedTuple):
    number: int  # from 1, as a spreadsheet shows it
    cells: list[str]  # without the empty ones at the end


def split_table(text: str, name: str, label_column: Callable[[list[str]], int | None]) -> Iterator[Row]:
    """The rows that are not empty, from the header on; none if there is no header.

    `label_column` recognises the header, and so the delimiter: it gives None for any other row.
    """
    lone_column = None
    for line in itertools.islice(_LINE.finditer(text), MAX_TITLE_LINES + 1):
        found: list[tuple[bool, int, int, str]] = []
        for delimiter in "\t,;" if ".tsv" in name.lower()[-len(".tsv.bzip2") :] else ",\t;":
            with suppress(ObikmerError):
                cells = next(_rows(text, line.start(), delimiter, name, 1), Row(0, [])).cells
                if (column := label_column(cells)) is not None:
                    found.append((len(cells) == 1, column, len(found), delimiter))
        if found:
            is_lone, _, _, delimiter = min(found)
            rows = _rows(text, line.start(), delimiter, name, line_number(text, line.start()))
            if not is_lone or line[0] == "label":
                return _without_empty(rows)
            lone_column = lone_column or rows  # this may be a title, such as `Sample`
    return _without_empty(lone_column or iter(()))


def _without_empty(rows: Iterator[Row]) -> Iterator[Row]:
    return (row for row in rows if row.cells)


@functools.cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """A quoted cell, or a bare one, which may start with a quoted word; then what ends it."""
    blanks, bare = rf"[^\S{delimiter}\r\n]*+", rf"[^{delimiter}\r\n]*+"
    quoted = r'"((?:[^"]++|"")*+)"'
    return re.compile(
        rf'{blanks}(?:{quoted}{blanks}|((?:"[^"{delimiter}\r\n]*+"|(?!")){bare}))({delimiter}|\r\n?|\n|\Z)'
    )


def _rows(text: str, at: int, delimiter: str, name: str, first_number: int) -> Iterator[Row]:
    pattern = _cell_pattern(delimiter)
    number = first_number
    cells: list[str] = []
    while at < len(text) or cells:
        match = pattern.match(text, at)
        if not match:
            raise ObikmerError(
                "a cell opens a quote and does not end with one",
                path=name,
                place=f"row {number}",
                remedy='close it, and write a quote inside it as ""',
            )
        quoted, bare, ending = match.groups()
        cells.append(unguard(bare.strip() if quoted is None else quoted.replace('""', '"')))
        if len(cells) > MAX_COLUMNS:
            cause = f"more columns than the limit of {MAX_COLUMNS:,}"
            raise ObikmerError(cause, path=name, place=f"row {number}", remedy="check the line ends")
        at = match.end()
        if ending != delimiter:
            while cells and not cells[-1]:
                cells.pop()
            yield Row(number, cells)
            number, cells = number + 1, []
