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


def without_repeats(lanes: Sequence[tuple[Path, ...]], owner: str, *, is_raw: bool) -> list[tuple[Path, ...]]:
    """Of one sample. A file that is named twice is read once, and a copy of one is refused."""
    if len(lanes) == 1 and len(lanes[0]) == 1:
        return list(lanes)
    seen: dict[object, Path] = {}
    kept = []
    for lane in lanes:
        repeats = [_is_again(path, f"{owner} has {input_name(path)}", seen) for path in lane]
        new = tuple(path for path, again in zip(lane, repeats, strict=True) if is_raw or not again)
        if new != lane:
            notice(f"{next(filter(None, repeats))}; it is read once")
        kept += [new] if new else []
    if not is_raw:
        paths = [path for lane in kept for path in lane]
        if copies := _other_forms(paths) or _copies_among(paths):
            path, words = next(iter(copies.items()))
            remedy = "leave one out, or give --raw to count both"
            raise UsageError(f"{owner} has {path}, {words}, so its k-mers would count twice", remedy=remedy)
    return kept


def _copies_among(paths: Sequence[Path]) -> dict[Path, str]:
    """Files that start as another does, and have its name but for the endings, or its size."""
    files = {readable_identity(path): path for path in paths if not is_stdin(path) and os.path.isfile(path)}
    traits = {path: (bare_name(path), path.stat().st_size) for path in files.values()}
    n_sharing = Counter(trait for its_traits in traits.values() for trait in its_traits)
    first_with: dict[tuple[object, int], Path] = {}
    copies = {}
    for path, its_traits in traits.items():
        shared = [trait for trait in its_traits if n_sharing[trait] > 1]
        if shared and (start := _start_of(path)):
            if twins := {first_with.setdefault((trait, hash(start)), path) for trait in shared} - {path}:
                copies[path] = f"which seems to be a copy of {min(twins)}"
    return copies


def _start_of(path: Path) -> bytes:
    with suppress(ObikmerError), open_raw(path) as raw:
        return recognise(raw)[1].peek(_COMPARED_BYTES)
    return b""
