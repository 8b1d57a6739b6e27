"""From the files and folders that a user names to the sequence files to read."""

from __future__ import annotations

import errno
import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import ObikmerError, UsageError, from_os_error
from ..formats.streams import is_stdin, open_raw
from ..runtime.files import PathLike, naming
from ..runtime.messages import notice
from .signatures import NotSequenceError, is_convincing, recognise

_COMPRESSION_ENDING = r"(?:\.(?:gz|gzip|bgz|bgzf|bz2|bzip2|xz|zst|zstd)){0,4}\Z"
_FORMAT_ENDING = r"\.(?:fasta|fas|fa|fna|ffn|frn|fsa|fst|mfa|fastq|fq|genbank|gbff|gbk|gbf|gb|sam|u?bam|cram)"
ANY_ENDING = rf"(?i)(?<=.)(?:{_FORMAT_ENDING}|\.faa|\.seq|\.txt)?{_COMPRESSION_ENDING}"


def expand_inputs(inputs: Sequence[PathLike]) -> list[Path]:
    """The files to read, all known to be readable. Pipes are not opened."""
    if sum(map(is_stdin, inputs)) > 1:
        raise UsageError("standard input (-) is given twice", remedy="it can be read only once")
    return [path for given in inputs or ["-"] for path in _expand(given)]


def _expand(given: PathLike) -> list[Path]:
    if is_stdin(given):
        return [Path("-")]
    with naming(given):
        is_folder = stat.S_ISDIR(os.stat(given).st_mode)
    if not os.access(given, os.R_OK):
        raise from_os_error(OSError(errno.EACCES, os.strerror(errno.EACCES)), given)
    if not is_folder:
        return [_as_file(Path(given))]
    found = [path for path in _walk(Path(given), set()) if _holds_sequence(path)]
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
            notice(f"{path}: skipped, hidden")
        elif os.path.isdir(path):
            yield from _walk(path, visited)
        else:
            yield path


def _holds_sequence(path: Path) -> bool:
    """Whether a file found in a folder is to be read. One that is named as a sequence file must be one."""
    is_named_so = re.search(rf"(?i){_FORMAT_ENDING}{_COMPRESSION_ENDING}", path.name)
    if not os.path.isfile(path):
        if is_named_so:
            with naming(path):
                path.stat()
        notice(f"{path}: skipped, not a regular file")
        return False
    if re.search(rf"(?i)\.(?:faa|pep|gpff|gp|qual|dict){_COMPRESSION_ENDING}", path.name):
        notice(f"{path}: skipped, its name says that it holds no nucleotides")
        return False
    try:
        with open_raw(path) as raw:
            file_format, content = recognise(raw)
            if is_named_so or is_convincing(file_format, content):
                return True
    except NotSequenceError:
        if is_named_so:
            raise
    notice(f"{path}: skipped, not a sequence file")
    return False


def total_size(paths: Sequence[Path]) -> int | None:
    """For a progress bar: None if any is a stream."""
    with suppress(OSError):
        if all(path.is_file() for path in paths):
            return sum(path.stat().st_size for path in paths)
    return None
