"""What earlier runs made and this one has no use for."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from ..store.data_files import DATA_FOLDER, DATA_NAME
from ..store.manifest import LOCK, MANIFEST
from . import layout
from .receipts import write_json

_KEYED_NAME = re.compile(r"\.?[0-9a-f]{32}")  # with whatever a killed job added to it


def names_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return []


def superseded_work(needed: Collection[str]) -> list[str]:
    names = ((kind, name) for kind in layout.KEYED for name in names_in(f"{layout.WORK}/{kind}"))
    files = (layout.work_file(kind, name) for kind, name in names if _KEYED_NAME.match(name))
    return [file for file in files if file not in needed]


def read_ledger() -> set[str]:
    try:
        entries = json.loads(Path(layout.LEDGER).read_bytes())
    except (OSError, ValueError):
        return set()
    return {entry for entry in entries if not os.path.isabs(entry) and ".." not in Path(entry).parts}


def write_ledger(results: Iterable[str]) -> None:
    write_json(layout.LEDGER, sorted(results))


def remove_result(result: str) -> None:
    """Remove a file or an index, and the folders that this empties. Anything else in them stays."""
    path = Path(result)
    if path.is_dir():
        data = path / DATA_FOLDER
        files = [path / MANIFEST, path / LOCK, path / f".{MANIFEST}.partial"]
        files += [data / name for name in names_in(str(data)) if DATA_NAME.match(name)]
        folders = [data, *data.parents]
    else:
        files, folders = [path, path.with_name(f".{path.name}.partial")], list(path.parents)
    for file in files:
        file.unlink(missing_ok=True)
    for folder in folders[:-1]:
        with suppress(OSError):
            folder.rmdir()
