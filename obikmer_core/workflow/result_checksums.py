"""Whether the results in a job's output are still as it wrote them.

A published result is a hard link to the job's file, so an edit in place changes both, and may keep the size.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import xxhash

from ..errors import ObikmerError
from ..runtime.files import PathLike, replacing_keyed, write_all
from ..runtime.machine import MIB
from . import layout
from .receipts import FOLDER_RECEIPT, OutputFolder, read_receipt
from .stamps import Stamp

_MOST_READ_ALWAYS = MIB  # a larger file is read only if its stamp is new


def checksum_of(file: PathLike) -> str:
    with open(file, "rb", buffering=0) as stream:
        return hashlib.file_digest(stream, xxhash.xxh3_128).hexdigest()


def checksums_of(files: Iterable[Path], output: str) -> dict[str, str]:
    """For the receipt of `output`: by name, of those files that are in it. An index's have checksums of their own."""
    return {file.name: checksum_of(file) for file in files if file.parent == Path(output)}


def listed_checksums(output: str) -> dict[str, str]:
    return dict(read_receipt(os.path.join(output, FOLDER_RECEIPT)).facts or {})


class CheckedResults:
    """It keeps the stamps of the large files that are known to be right, from one run to the next."""

    def __init__(self, folder: OutputFolder) -> None:
        self._file = folder.path(layout.CHECKED)
        self._earlier: set[Stamp] = set()
        self._stamps: dict[str, list[Stamp]] = {}  # by output that was found intact
        with suppress(OSError, ValueError, TypeError):
            self._earlier = set(map(Stamp._make, json.loads(Path(self._file).read_bytes())))

    def is_intact(self, output: str) -> bool:
        if not os.path.isdir(output):  # it has no results
            return True
        large = []
        try:
            for name, checksum in listed_checksums(output).items():
                stamp = Stamp.of(os.path.join(output, name))
                if stamp not in self._earlier and checksum_of(stamp.path) != checksum:
                    return False
                if stamp.size > _MOST_READ_ALWAYS:
                    large.append(stamp)
        except (OSError, ObikmerError):
            return False
        self._stamps[output] = large
        return True

    def remember(self, outputs: Iterable[str]) -> None:
        """At the end of a run, when each of these that is there was either found intact or has just been made."""
        stamps: set[Stamp] = set()
        for output in outputs:
            with suppress(OSError, ObikmerError):
                stamps.update(self._stamps[output] if output in self._stamps else _large_files(output))
        if stamps != self._earlier:
            with replacing_keyed(self._file) as stream:
                write_all(stream, json.dumps(sorted(stamps)).encode())


def _large_files(output: str) -> list[Stamp]:
    stamps = (Stamp.of(os.path.join(output, name)) for name in listed_checksums(output))
    return [stamp for stamp in stamps if stamp.size > _MOST_READ_ALWAYS]
