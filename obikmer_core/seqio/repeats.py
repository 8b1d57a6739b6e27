"""Inputs that would be read twice."""

from __future__ import annotations

import math
import os
import re
import stat
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import xxhash

from ..errors import ObikmerError, UsageError
from ..formats.streams import input_name, is_stdin, open_raw
from ..runtime.messages import notice, warn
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


def _is_again(path: Path, has: str, seen: dict[object, Path]) -> str | None:
    """In words, if it is among the files `seen`, which it then joins. A pipe is refused."""
    identity = readable_identity(path)
    earlier = seen.get(identity or path)
    seen.setdefault(identity or path, path)
    if earlier is None:
        return None
    again = f"{has} again" if earlier == path else f"{has}, which is {input_name(earlier)} again"
    if identity and identity.is_pipe:
        raise UsageError(again, remedy="a pipe can be read only once")
    return again


def _other_forms(paths: Sequence[Path]) -> dict[Path, str]:
    """The files that hold an assembly which another of them holds too, each with the words for that."""
    forms = {
        path: f"which repeats the assembly in {whole.name}" for path, whole in ncbi_renderings(paths).items()
    }
    assemblies: dict[tuple[str, str], Path] = {}
    for path in paths:
        if path not in forms and (accession := _ACCESSION.match(path.name)):
            source, number = accession.groups()
            assemblies[source, number] = path
            if twin := assemblies.get(("A" if source == "F" else "F", number)):
                forms[path] = f"which is {twin.name} again, as GenBank and RefSeq both have it"
    return forms


def warn_of_twin_samples(samples: Sequence[tuple[str, Sequence[Path]]]) -> None:
    """Of two that have one file, or one assembly, which may be meant. Each comes as its name in a message."""
    seen: dict[object, Path] = {}
    forms = _other_forms([path for _, paths in samples for path in paths])
    for owner, paths in samples:
        for path in dict.fromkeys(paths):
            has = f"{owner} has {input_name(path)}"
            if again := _is_again(path, has, seen) or (path in forms and f"{has}, {forms[path]}"):
                warn(f"{again}, so two samples are alike")


def without_repeats(
    lanes: Sequence[tuple[Path, ...]], owner: str, *, is_raw: bool, is_counted: bool
) -> list[tuple[Path, ...]]:
    """Of one sample. If its k-mers are counted, a file that only repeats another is left out."""
    paths = [path for lane in lanes for path in lane]
    if len(paths) == 1:
        return list(lanes)
    copies = {} if is_raw else _other_forms(paths) | _copies_among(paths)
    seen: dict[object, Path] = {}
    kept = []
    for lane in lanes:
        new = []
        for path in lane:
            has = f"{owner} has {input_name(path)}"
            again = _is_again(path, has, seen) or (path in copies and f"{has}, {copies[path]}")
            if again and not is_raw and is_counted:
                notice(f"{again}; it counts once, unless you give --raw")
                continue
            if again and not is_raw:
                warn(f"{again}, so its sequences are answered again")
            new.append(path)
        kept += [tuple(new)] if new else []
    return kept


def _copies_among(paths: Sequence[Path]) -> dict[Path, str]:
    """Only files that share their size, or their name but for its endings, are compared."""
    files = {
        readable_identity(path): path for path in paths[::-1] if not is_stdin(path) and os.path.isfile(path)
    }
    traits = {path: (bare_name(path), path.stat().st_size) for path in reversed(files.values())}
    n_sharing = Counter(trait for its_traits in traits.values() for trait in its_traits)
    first_with: dict[tuple[object, bytes | None], Path] = {}
    copies = {}
    for path, its_traits in traits.items():
        shared = [trait for trait in its_traits if n_sharing[trait] > 1]
        if shared and (start := _digest(path, _COMPARED_BYTES)):
            for twin in {first_with.setdefault((trait, start), path) for trait in shared} - {path}:
                if _digest(path, math.inf) == _digest(twin, math.inf):
                    copies[path] = f"which is a copy of {twin}"
    return copies


def _digest(path: Path, n_bytes: float) -> bytes | None:
    """Of the start of its content. None if it is empty, or bad, which is reported when it is read."""
    digest = xxhash.xxh3_128()
    n_read = 0
    with suppress(ObikmerError), open_raw(path) as raw:
        content = recognise(raw)[1]
        while n_read < n_bytes and (chunk := content.read(_COMPARED_BYTES)):
            digest.update(chunk)
            n_read += len(chunk)
        return digest.digest() if n_read else None
    return None
