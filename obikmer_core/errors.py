"""The errors that obikmer reports as one line."""

from __future__ import annotations

import errno
import os
from collections.abc import Iterable
from typing import Any

from .suggestions import nearest


class ObikmerError(Exception):
    """Bad data or failed I/O, worded as `FILE: PLACE: CAUSE; REMEDY`."""

    exit_code = 1

    def __init__(
        self,
        cause: str,
        *,
        path: str | os.PathLike[str] | None = None,
        place: str | None = None,
        remedy: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.path = None if path is None else os.fspath(path)
        self.place = place
        self.remedy = remedy

    def __reduce__(self) -> tuple[Any, ...]:
        """For the way back from a worker process, whatever the arguments of the subclass."""
        return Exception.__new__, (type(self),), vars(self)

    def __str__(self) -> str:
        text = ": ".join(part for part in (self.path, self.place, self.cause) if part)
        return one_line(f"{text}; {self.remedy}" if self.remedy else text)


class UsageError(ObikmerError):
    """A wrong call: a value out of range, or options that cannot go together."""

    exit_code = 2


class UnknownOptionError(UsageError, TypeError):
    """A keyword argument that a function does not take, which to Python is a TypeError."""

    def __init__(self, option: str, known: Iterable[str]) -> None:
        super().__init__(f"unknown option {option!r}", remedy=nearest(option, known, "options"))


class DamagedIndexError(ObikmerError):
    """An index file that is missing, short or not what the manifest describes."""

    def __init__(self, cause: str, *, path: str | os.PathLike[str]) -> None:
        super().__init__(cause, path=path, remedy="restore the index from a copy, or build it again")


def one_line(text: str) -> str:
    """Escape the line breaks and control characters that a file name or a label may hold."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def from_os_error(error: OSError, path: str | os.PathLike[str] | None = None) -> ObikmerError:
    """Word a failed system call, naming `path` or else the file that the call names."""
    remedies = {
        "ENOENT": "check the path",
        "EACCES": "check the permissions",
        "EROFS": "choose a writable place",
        "ENOSPC": "free some disk space and run again",
        "EDQUOT": "free some disk space and run again",
        "EFBIG": "raise the file size limit and run again",
        "EMFILE": "raise the limit on open files (ulimit -n)",
    }
    name = path if path is not None else error.filename
    return ObikmerError(
        error.strerror or str(error),
        path=None if name is None or isinstance(name, int) else os.fsdecode(name),
        remedy=remedies.get(errno.errorcode.get(error.errno or 0, "")),
    )
