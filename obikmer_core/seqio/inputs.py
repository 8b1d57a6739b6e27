"""From the files and folders that a user names to the sequence files to read."""

from __future__ import annotations

import errno
import itertools
import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import ObikmerError, UsageError, from_os_error
from ..formats.streams import is_stdin, open_raw
from ..runtime.files import PathLike, naming
from ..runtime.messages import notice, warn
from . import file_names
from .signatures import EMBL, GFA, GFF, NotSequenceError, is_convincing, recognise, shows_letters

_BYTES_AHEAD = 8 << 20
_HIDDEN_NAMES_SEARCHED = 10_000  # in a hidden folder, which may be all of a `.git`


def find_files(inputs: Sequence[PathLike], *, may_be_missing: bool = False) -> list[Path]:
    """The files to read, all known to be readable, unless a workflow has yet to make them. Pipes are not opened."""
    if sum(map(is_stdin, inputs)) > 1:
        raise UsageError("standard input (-) is given twice", remedy="it can be read only once")
    paths = []
    for given in inputs or ["-"]:
        is_to_come = may_be_missing and not os.path.exists(given)
        paths += [Path(given)] if is_to_come else _expand(given)
    return paths


def _expand(given: PathLike) -> list[Path]:
    if is_stdin(given):
        return [Path("-")]
    with naming(given):
        is_folder = stat.S_ISDIR(os.stat(given).st_mode)
    if not os.access(given, os.R_OK):
        raise from_os_error(OSError(errno.EACCES, os.strerror(errno.EACCES)), given)
    if not is_folder:
        return [_as_file(Path(given))]
    formats = {path: _sequence_format(path) for path in _walk(Path(given), set())}
    found = _without_renderings({path: name for path, name in formats.items() if name})
    if not found:
        raise ObikmerError("this folder holds no sequence file", path=given, remedy="check the path")
    return found


def _as_file(path: Path) -> Path:
    """`Path` turns `./-` into the name of standard input."""
    return path.absolute() if is_stdin(path) else path


def _walk(folder: Path, visited: set[tuple[int, int]]) -> Iterator[Path]:
    """All that is no folder, in the order of names. Links may lead to a folder twice; it is listed once."""
    with naming(folder):
        status = folder.stat()
        names = sorted(os.listdir(folder))
    if (status.st_dev, status.st_ino) in visited:
        notice(f"{folder}: skipped, a link to a folder that is already searched")
        return
    visited.add((status.st_dev, status.st_ino))
    for path in (_as_file(folder / name) for name in names):
        if path.name.startswith("."):
            _skip(path, "hidden", may_hold_sequences=_hides_sequences(path))
        elif os.path.isdir(path):
            yield from _walk(path, visited)
        else:
            yield path


def _skip(path: Path, reason: str, *, may_hold_sequences: bool) -> None:
    (warn if may_hold_sequences else notice)(f"{path}: skipped, {reason}")


def holds_sequences(path: Path) -> bool:
    """Whether this is a regular file that could be read. Nothing is reported."""
    with suppress(ObikmerError):
        if os.path.isfile(path):
            with open_raw(path) as raw:
                return is_convincing(*recognise(raw))
    return False


def _hides_sequences(path: Path) -> bool:
    if not os.path.isdir(path):
        return holds_sequences(path)
    files = (Path(folder, name) for folder, _, names in os.walk(path) for name in names)
    searched = itertools.islice(files, _HIDDEN_NAMES_SEARCHED)
    return any(file_names.SEQUENCE_NAME.search(file.name) and holds_sequences(file) for file in searched)


def _sequence_format(path: Path) -> str | None:
    """Of a file found in a folder, if it is to be read. One that is named as a sequence file must be one."""
    is_named_so = bool(file_names.PLAIN_NAME.search(path.name))
    if not os.path.isfile(path):
        if is_named_so:
            with naming(path):
                path.stat()
        _skip(path, "not a regular file", may_hold_sequences=bool(file_names.SEQUENCE_NAME.search(path.name)))
        return None
    is_protein = bool(file_names.PROTEIN_NAME.search(path.name))
    if is_protein or file_names.NO_LETTERS_NAME.search(path.name):
        _skip(path, "its name says that it holds no nucleotides", may_hold_sequences=is_protein)
        return None
    try:
        with open_raw(path) as raw:
            file_format, content = recognise(raw)
            is_suspect = shows_letters(content) or file_format in (EMBL, GFA)
            if is_named_so or is_convincing(file_format, content):
                return file_format
        reason = f"{file_format} without readable nucleotides" if is_suspect else "not a sequence file"
    except NotSequenceError as error:
        if is_named_so:
            raise
        is_suspect = error.may_hold_sequences or bool(file_names.UNREADABLE_NAME.search(path.name))
        reason = f"it {error.cause}; {error.remedy}" if is_suspect else "not a sequence file"
    _skip(path, reason, may_hold_sequences=is_suspect)
    return None


def _without_renderings(formats: dict[Path, str]) -> list[Path]:
    """Downloads, annotators and assemblers leave one genome in several forms, of which one is enough."""
    renderings = file_names.ncbi_renderings(list(formats))
    plain = {
        (path.parent, file_names.bare_name(path)): path
        for path, file_format in formats.items()
        if file_format not in (EMBL, GFF, GFA)
    }
    for path, file_format in formats.items():
        if file_format in (EMBL, GFF, GFA) and (
            whole := plain.get((path.parent, file_names.bare_name(path)))
        ):
            renderings.setdefault(path, whole)
    for path, whole in renderings.items():
        _skip(path, f"it repeats the assembly in {whole.name}; name it to read it", may_hold_sequences=False)
    return [path for path in formats if path not in renderings]


def read_ahead(paths: Sequence[Path]) -> None:
    """Have the system fetch the start of files that will soon be read, while others are worked on."""
    for path in filter(os.path.isfile, paths):
        with suppress(OSError, AttributeError), open(path, "rb", buffering=0) as file:
            os.posix_fadvise(file.fileno(), 0, _BYTES_AHEAD, os.POSIX_FADV_WILLNEED)


def total_size(paths: Sequence[Path]) -> int | None:
    """For a progress bar: None if any is a stream."""
    with suppress(OSError):
        if all(path.is_file() for path in paths):
            return sum(path.stat().st_size for path in paths)
    return None
