"""Tell whether an input has changed without reading it, and read it for its checksum only when it has."""

from __future__ import annotations

import hashlib
import os
import stat
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import ObikmerError
from ..runtime.files import naming
from .layout import work_file
from .receipts import current_header, key_of, write_receipt


class Stamp(NamedTuple):
    path: str
    size: int
    modified: int
    changed: int  # no program can set this date back, so it betrays a replacement that keeps the other two

    @classmethod
    def of(cls, path: str | Path) -> Stamp:
        with naming(path):
            status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            remedy = "the workflow may read it more than once, so save it to a file"
            raise ObikmerError("not a regular file", path=path, remedy=remedy)
        return cls(os.fspath(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns)

    @property
    def receipt(self) -> str:
        return work_file("checksums", key_of(self))

    def check(self) -> None:
        """A change of owner or mode is no reason to fail a long job."""
        if Stamp.of(self.path)._replace(changed=self.changed) != self:
            raise ObikmerError("it changed while the workflow ran", path=self.path, remedy="run again")

    def known_checksum(self) -> str | None:
        header = current_header(self.receipt)
        return header["facts"] if header else None

    def checksum(self) -> str:
        """The file's SHA-256."""
        if known := self.known_checksum():
            return known
        with naming(self.path), open(self.path, "rb", buffering=0) as stream:
            checksum = hashlib.file_digest(stream, "sha256").hexdigest()
        self.check()
        write_receipt(self.receipt, checksum)
        return checksum


class Sequences(NamedTuple):
    """Files that are read together."""

    files: list[Stamp]
    reference: Stamp | None  # for CRAM

    @classmethod
    def of(cls, paths: Iterable[Path], reference: Path | None) -> Sequences:
        return cls([Stamp.of(path) for path in paths], Stamp.of(reference) if reference else None)

    @classmethod
    def from_json(cls, fields: Sequence[Any]) -> Sequences:
        files, reference = fields
        return cls([Stamp(*file) for file in files], Stamp(*reference) if reference else None)

    @property
    def stamps(self) -> list[Stamp]:
        return [*self.files, self.reference] if self.reference else self.files

    @property
    def paths(self) -> list[Path]:
        return [Path(file.path) for file in self.files]

    @property
    def reference_path(self) -> str | None:
        return self.reference.path if self.reference else None

    def check(self) -> None:
        for stamp in self.stamps:
            stamp.check()
