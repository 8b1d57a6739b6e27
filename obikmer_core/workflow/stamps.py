"""Tell whether an input has changed without reading it, and read it for its checksum only when it has."""

from __future__ import annotations

import hashlib
import os
import stat
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..errors import ObikmerError
from ..runtime.files import PathLike, naming
from .receipts import OutputFolder, key_of


class Stamp(NamedTuple):
    path: str
    size: int
    modified: int
    changed: int  # no program can set this date back, so it betrays a replacement that keeps the other two

    @classmethod
    def of(cls, path: PathLike) -> Stamp:
        with naming(path):
            status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            remedy = "the workflow may read it more than once, so save it to a file"
            raise ObikmerError("not a regular file", path=path, remedy=remedy)
        return cls(os.fspath(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns)

    def receipt(self, folder: OutputFolder) -> str:
        return folder.work("checksums", key_of(self))

    def check(self) -> None:
        """A change of owner or mode is no reason to fail a long job."""
        if Stamp.of(self.path)._replace(changed=self.changed) != self:
            raise ObikmerError("it changed while the workflow ran", path=self.path, remedy="run again")


def sha256_of(path: PathLike) -> str:
    with naming(path), open(path, "rb", buffering=0) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


class Checksummed(NamedTuple):
    """An input as a job found it."""

    stamp: Stamp
    sha256: str

    @classmethod
    def of(cls, path: PathLike, folder: OutputFolder) -> Checksummed:
        stamp = Stamp.of(path)
        if known := folder.held(stamp.receipt(folder)):
            return cls(stamp, known["facts"])
        sha256 = sha256_of(path)
        stamp.check()
        folder.write_receipt(stamp.receipt(folder), sha256)
        return cls(stamp, sha256)


def inputs_of(facts: Any) -> list[Checksummed]:
    """Those in the receipt of a `scatter` or `checksum` job."""
    return [Checksummed(Stamp(*stamp), sha256) for stamp, sha256 in facts["inputs"]]


def check_unchanged(inputs: Iterable[Checksummed]) -> None:
    for each in inputs:
        each.stamp.check()


def is_current(receipt: str, folder: OutputFolder) -> bool:
    """Whether a receipt holds, with its inputs as they were. One that is gone may have been a host's `temp()`."""
    header = folder.held(receipt)
    stamps = (each.stamp for each in inputs_of(header["facts"])) if header else ()
    return bool(header) and all(not os.path.exists(s.path) or Stamp.of(s.path) == s for s in stamps)
