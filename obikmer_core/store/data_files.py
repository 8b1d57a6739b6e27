"""The files of an index. Each is named by its checksum, so a new file never overwrites a different one."""

from __future__ import annotations

import functools
import os
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import xxhash

from ..errors import DamagedIndexError
from ..runtime.files import Bytes, naming, replacing_keyed, write_all
from ..runtime.permissions import Permissions, narrowest

MANIFEST = "manifest.json"
DATA_FOLDER = "data"
DATA_NAME = re.compile(r"(\d{5}|spectra)-([0-9a-f]{16})\.(part|json)")


class StoredFile(NamedTuple):
    name: str
    size: int

    def path(self, index: Path) -> Path:
        return Path(self.place(index))

    def place(self, index: Path) -> str:
        """Its path as text, which is quicker to make."""
        return f"{index}/{DATA_FOLDER}/{self.name}"

    @property
    def checksum(self) -> int:
        return int(self.name.partition("-")[2].partition(".")[0], 16)

    def check_size(self, index: Path) -> None:
        path = self.place(index)
        with naming(path):
            try:
                size = os.stat(path).st_size
            except (FileNotFoundError, NotADirectoryError):
                raise DamagedIndexError("this file of the index is missing", path=path) from None
        if size != self.size:
            raise DamagedIndexError(f"it has {size} bytes, but the manifest says {self.size}", path=path)

    def check_content(self, index: Path, content: Bytes) -> None:
        if f"-{checksum(content)}." not in self.name:
            raise DamagedIndexError("its content does not match its checksum", path=self.path(index))


def checksum(content: Bytes) -> str:
    return xxhash.xxh3_64_hexdigest(content)


def _permissions_in(index: Path) -> Permissions | None:
    """A new file stands for any of the index that it replaces, so it gets what they all allow."""
    try:
        status = os.stat(index / MANIFEST)
    except FileNotFoundError:
        return None
    return _narrowest_in(index, (status.st_dev, status.st_ino, status.st_ctime_ns))


@functools.lru_cache(1)
def _narrowest_in(index: Path, manifest_version: object) -> Permissions | None:
    """The files are looked at once for each version of the manifest."""
    files = (file for file in (index / DATA_FOLDER).glob("*") if DATA_NAME.fullmatch(file.name))
    return narrowest([index / MANIFEST, *files])


def store_file(index: Path, name: str, content: bytes) -> StoredFile:
    """Add a file to the index folder. It is not synced: that is done later, before the manifest is published."""
    stored = StoredFile(name, len(content))
    path = stored.place(index)
    with naming(path):
        is_own = os.path.exists(path) and not os.path.islink(path)
        if is_own and Path(path).read_bytes() == content:  # the current manifest may list it
            return stored
        with replacing_keyed(path, _permissions_in(index)) as stream:
            write_all(stream, content)
            # Mere advice, which not every system takes: start the write, so that the sync finds little to do.
            with suppress(OSError, AttributeError):
                os.posix_fadvise(stream.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return stored
