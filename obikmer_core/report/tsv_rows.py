"""Read back the small tables that the commands write."""

from __future__ import annotations

import csv
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from ..errors import ObikmerError
from ..formats.table import unguard
from ..runtime.files import naming

Parsed = TypeVar("Parsed")


def read_rows(
    path: Path,
    header: Sequence[str],
    parse: Callable[..., Parsed],
    *,
    what: str,
    command: str,
    least: int = 1,
) -> list[Parsed]:
    """`parse` takes the cells of a line. `what` and `command` name the kind of file in the error."""
    with naming(path), open(path, encoding="utf-8", errors="replace", newline="") as stream:
        reader = csv.reader(stream, delimiter="\t")
        try:
            if list(map(unguard, next(reader, []))) == list(header):
                rows = [parse(*map(unguard, cells)) for cells in reader]
                if len(rows) >= least:
                    return rows
        except (ValueError, TypeError, csv.Error):
            pass
    place = f"line {max(reader.line_num, 1)}"
    raise ObikmerError(f"not {what}", path=path, place=place, remedy=f"give a file made by `{command}`")
