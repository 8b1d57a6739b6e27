"""Inputs that would be read twice."""

from __future__ import annotations

import os
import re
import stat
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import UsageError
from ..formats.streams import input_name, is_stdin
from ..runtime.messages import warn
from .file_names import ncbi_renderings

_ACCESSION = re.compile(r"GC([AF])_(\d{9})\.\d")


class Identity(NamedTuple):
    """What all names of one file or pipe share."""

    device: int
    inode: int
    is_pipe: bool


def readable_identity(path: Path) -> Identity | None:
    """None for a device, or for a file that is missing."""
    try:
        status = os.stat(0 if is_stdin(path) else path)
    except OSError:
        return None
    is_pipe = stat.S_ISFIFO(status.st_mode)
    return (
        Identity(status.st_dev, status.st_ino, is_pipe) if is_pipe or stat.S_ISREG(status.st_mode) else None
    )


def warn_of_repeats(paths: Sequence[Path], owners: Sequence[str] | None = None) -> None:
    """Of one file under any two names, and of one assembly in two files. `owners` say who has each path."""
    files: dict[object, Path] = {}
    assemblies: dict[tuple[str, str], Path] = {}
    renderings = ncbi_renderings(paths)
    for path, owner in zip(paths, owners or ["the input"] * len(paths), strict=True):
        identity, has = readable_identity(path), f"{owner} has {input_name(path)}"
        if earlier := files.get(identity or path):
            again = f"{has} again" if earlier == path else f"{has}, which is {input_name(earlier)} again"
            if identity and identity.is_pipe:
                raise UsageError(again, remedy="a pipe can be read only once")
            warn(f"{again}, so its k-mers count again")
        elif path in renderings:
            warn(f"{has}, which repeats the assembly in {renderings[path].name}, so its k-mers count again")
        elif accession := _ACCESSION.match(path.name):
            source, number = accession.groups()
            assemblies[source, number] = path
            if twin := assemblies.get(("A" if source == "F" else "F", number)):
                warn(f"{has} and {twin.name}, which are GenBank's and RefSeq's copies of one assembly")
        files.setdefault(identity or path, path)
