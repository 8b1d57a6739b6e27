"""Inputs that would be read twice."""

from __future__ import annotations

import os
import re
import stat
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import ObikmerError, UsageError
from ..formats.streams import input_name, is_stdin, open_raw
from ..runtime.messages import warn
from .file_names import bare_name, ncbi_renderings
from .signatures import recognise

_COMPARED_BYTES = 1 << 16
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


def warn_of_copies(paths: Sequence[Path], owner: str = "the input") -> None:
    """Of two files of one sample that start alike, and have one name but for its endings, or one size."""
    files = {readable_identity(path): path for path in paths if not is_stdin(path) and os.path.isfile(path)}
    traits = {path: (bare_name(path), path.stat().st_size) for path in files.values()}
    n_sharing = Counter(trait for its_traits in traits.values() for trait in its_traits)
    first_with: dict[tuple[object, int], Path] = {}
    for path, its_traits in traits.items():
        shared = [trait for trait in its_traits if n_sharing[trait] > 1]
        if shared and (start := _start_of(path)):
            twins = {first_with.setdefault((trait, hash(start)), path) for trait in shared} - {path}
            if twins:
                warn(
                    f"{owner} has {path}, which seems to be a copy of {min(twins)}, so its k-mers count again"
                )


def _start_of(path: Path) -> bytes:
    with suppress(ObikmerError), open_raw(path) as raw:
        return recognise(raw)[1].peek(_COMPARED_BYTES)
    return b""
