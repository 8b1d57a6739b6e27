"""Text in CSV and TSV cells, kept from being read as a formula by a spreadsheet."""

from __future__ import annotations

import re
from collections.abc import Iterable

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
