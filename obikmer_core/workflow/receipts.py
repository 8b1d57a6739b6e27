"""Keys, and the receipts that say what has been made under them.

A key is a hash of all that decides a piece of work. A receipt is a file of arrays, of which the first is JSON,
written once the work is complete. It stands for files that are too many for Snakemake to track one by one, and
holds for as long as they have the sizes that it lists.
"""

from __future__ import annotations

import json
import os
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

import xxhash

from ..errors import ObikmerError
from ..formats.array_files import read_arrays, write_arrays
from ..runtime.files import Bytes, PathLike
from ..store.manifest import FORMAT_VERSION
from ..version import __version__
from .layout import WORK

# Raise it when equal inputs come to give other bytes within one version of the package.
ALGORITHM_VERSION = 5
PENDING = "pending"  # starts the key of work that follows a checkpoint, until that has run
KEY_DIGITS = 16  # in the name of a job's output
STAGED_RECEIPT = ".receipt"  # in a folder of results that wait to be published


def key_of(*parts: Any) -> str:
    text = json.dumps([ALGORITHM_VERSION, FORMAT_VERSION, __version__, *parts])
    return xxhash.xxh3_128_hexdigest(text.encode())


def job_key(*parts: Any) -> str:
    """The key in the name of a job's output. It is pending if one of its parts is."""
    is_pending = any(isinstance(part, str) and part.startswith(PENDING) for part in parts)
    return (PENDING + key_of(*parts) if is_pending else key_of(*parts))[:KEY_DIGITS]


class Receipt(NamedTuple):
    facts: Any
    arrays: list[bytearray]


def read_receipt(path: PathLike) -> Receipt:
    header, *arrays = read_arrays(path)
    return Receipt(json.loads(header)["facts"], arrays)


class OutputFolder(NamedTuple):
    """Gives paths as the rules spell them. Receipts list files from `root`, so the folder can move."""

    root: str  # empty if it is the working folder

    def path(self, place: str) -> str:
        return os.path.join(self.root, place)

    def work(self, kind: str, *words: str) -> str:
        return self.path(f"{WORK}/{kind}/{'.'.join(words)}")

    def write_receipt(
        self, receipt: str, facts: Any, files: Iterable[PathLike] = (), arrays: Iterable[Bytes] = ()
    ) -> None:
        sizes = {os.path.relpath(file, self.root or "."): os.path.getsize(file) for file in files}
        write_arrays(receipt, [json.dumps({"facts": facts, "files": sizes}).encode() + b"\n", *arrays])

    def held(self, receipt: str) -> dict[str, Any] | None:
        """The JSON of a receipt, if it is whole and still holds."""
        try:
            header = json.loads(read_arrays(receipt, [0])[0])
            holds = all(os.path.getsize(self.path(file)) == size for file, size in header["files"].items())
        except (OSError, ObikmerError):
            return None
        return header if holds else None

    def is_sound(self, output: str) -> bool:
        """Whether a job's output is there, and still stands for its files."""
        return self.held(_receipt_in(output)) is not None

    def await_files(self, output: str, seconds: float) -> None:
        """Snakemake waits for another node's output to show, but knows nothing of the files that it lists."""
        deadline = time.monotonic() + seconds
        for file in map(self.path, json.loads(read_arrays(_receipt_in(output), [0])[0])["files"]):
            while not os.path.exists(file):
                if time.monotonic() > deadline:
                    cause = f"an earlier job wrote this file, but it is not here after {seconds:g} s"
                    raise ObikmerError(cause, path=os.path.abspath(file), remedy="raise --latency-wait")
                time.sleep(1)


def _receipt_in(output: str) -> str:
    return os.path.join(output, STAGED_RECEIPT) if os.path.isdir(output) else output
