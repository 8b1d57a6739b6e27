"""A report is passed on, so it must not tell where its files lie: an absolute path may name a user or a study."""

from __future__ import annotations

import os
import re
from pathlib import Path
from typing import Any

_START = re.compile(r"(?<![\w./~-])/(?=[^\s/])")
_FIRST_NAME = re.compile(r"/[\w.-]+")
_HIDDEN = ".../"


def without_folders(text: str, base: Path | None) -> str:
    """Paths under `base` become relative to it, and others keep only their file's name.

    A lineage starts with a slash too, so the file system tells what is a path, and where its folders end.
    """
    shown = ""
    done = 0
    for found in _START.finditer(text):
        start = found.start()
        if start < done:
            continue
        if base and base != base.parent and text.startswith(f"{base}/", start):
            shown += text[done:start]
            done = start + len(f"{base}/")
        elif (end := _end_of_folders(text, start)) > start:
            shown += text[done:start] + _HIDDEN
            done = end
    return shown + text[done:]


def _end_of_folders(text: str, start: int) -> int:
    """Where the last name begins of the path at `start`, or `start` if no path is there."""
    end = start + 1
    while (slash := text.find("/", end)) >= 0 and os.path.isdir(text[start:slash]):
        end = slash + 1
    first = _FIRST_NAME.match(text, start)
    return end if end > start + 1 or (first and os.path.lexists(first[0])) else start


def values_without_folders(value: Any, base: Path | None) -> Any:
    """The same for all the text in nested lists and dicts."""
    if isinstance(value, dict):
        return {key: values_without_folders(each, base) for key, each in value.items()}
    if isinstance(value, list):
        return [values_without_folders(each, base) for each in value]
    return without_folders(value, base) if isinstance(value, str) else value
