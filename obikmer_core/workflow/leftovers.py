"""What earlier runs made and this one has no use for."""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..runtime.files import claim_name, is_protected, remove_abandoned
from ..runtime.messages import notice, warn
from ..store.data_files import DATA_FOLDER, DATA_NAME
from ..store.manifest import LOCK, MANIFEST
from . import layout
from .receipts import OutputFolder

_KEPT_LOGS = 10
_RUN_NAME = re.compile(r"\d{4}-\d\d-\d\d_\d{6}_[0-9a-f]{4}")
_KEYED_NAME = re.compile(rf"(^|\.)([0-9a-f]{{16}}|[0-9a-f]{{32}})($|\.)|^{_RUN_NAME.pattern}$")


class TidyPlan(NamedTuple):
    superseded: list[str]  # working files
    dropped: list[str]  # the results that the config no longer asks for
    kept: list[str]  # the others

    @property
    def has_work(self) -> bool:
        return bool(self.superseded or self.dropped)


def names_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except (FileNotFoundError, NotADirectoryError):
        return []


def is_keyed(file: str) -> bool:
    """Whether it is named as working files are. Others are the user's."""
    return bool(_KEYED_NAME.search(os.path.basename(file)))


def superseded_work(folder: OutputFolder, needed: Collection[str]) -> list[str]:
    names = (
        (kind, name) for kind in names_in(folder.path(layout.WORK)) for name in names_in(folder.work(kind))
    )
    files = (folder.work(kind, name) for kind, name in names if is_keyed(name))
    return [file for file in files if file not in needed]


def remove_old_logs(folder: OutputFolder) -> None:
    logs = folder.path(layout.LOGS)
    for name in sorted(filter(_RUN_NAME.fullmatch, names_in(logs)), reverse=True)[_KEPT_LOGS:]:
        shutil.rmtree(f"{logs}/{name}", ignore_errors=True)


def read_ledger(folder: OutputFolder) -> set[str]:
    entries: set[str] = set()
    with suppress(OSError), open(folder.path(layout.LEDGER), "rb") as lines:
        for line in lines:
            with suppress(ValueError):
                entries.update(json.loads(line))
    return {entry for entry in entries if not os.path.isabs(entry) and ".." not in Path(entry).parts}


def add_to_ledger(folder: OutputFolder, results: Iterable[str]) -> None:
    """A line for each call, as jobs run side by side."""
    with open(folder.path(layout.LEDGER), "a") as ledger:
        ledger.write(json.dumps(sorted(results)) + "\n")


def remove_result(folder: OutputFolder, result: str) -> None:
    """Remove a file or an index, and the folders that this empties. Anything else in them stays."""
    root = Path(folder.root)
    place = Path(result)
    if (root / place).is_dir():
        data = place / DATA_FOLDER
        files = [place / MANIFEST, place / LOCK, place / claim_name(MANIFEST)]
        files += [data / name for name in names_in(str(root / data)) if DATA_NAME.match(name)]
        folders = [data, *data.parents]
    else:
        files = [place]
        folders = list(place.parents)
    is_behind_link = any((root / folder).is_symlink() for folder in folders[:-1])
    if is_behind_link or any(is_protected(root / file, follows_link=False) for file in files):
        warn(f"the config no longer asks for {result}, but it is write-protected or behind a link, and stays")
        return
    notice(f"removed {result}, which the config no longer asks for")
    remove_abandoned(root / files[0], is_alone=True)
    for file in files:
        (root / file).unlink(missing_ok=True)
    for emptied in folders[:-1]:
        with suppress(OSError):
            (root / emptied).rmdir()
