"""Keys, and the receipts that say what has been made under them.

A key is a hash of all that decides a piece of work. A receipt is a line of JSON and then a payload, written
once the work is complete. It holds for as long as the files that it vouches for are as it describes them.
"""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from ..errors import ObikmerError
from ..runtime.files import PathLike, naming, replacing, write_all
from ..store.manifest import FORMAT_VERSION
from ..version import __version__

# Raise it when equal inputs come to give other bytes within one version of the package.
ALGORITHM_VERSION = 1


def key_of(*parts: Any) -> str:
    text = json.dumps([ALGORITHM_VERSION, FORMAT_VERSION, __version__, *parts])
    return xxhash.xxh3_128_hexdigest(text.encode())


class Receipt(NamedTuple):
    facts: Any
    payload: bytes


def write_json(path: PathLike, value: Any, payload: bytes = b"") -> None:
    with replacing(path, is_keyed=True) as stream, naming(path):
        write_all(stream, json.dumps(value).encode() + b"\n" + payload)


def _state(path: str, is_dated: bool) -> list[int]:
    status = os.stat(path)
    return [status.st_size, status.st_mtime_ns] if is_dated else [status.st_size]


def write_receipt(
    path: str,
    facts: Any = None,
    payload: bytes = b"",
    *,
    sized: Iterable[str] = (),
    dated: Iterable[str] = (),
) -> None:
    """Vouch for the size of the `sized` files, whose names fix their content, and for the date of the others too."""
    files = {file: _state(file, False) for file in sized} | {file: _state(file, True) for file in dated}
    checksum = xxhash.xxh3_64_hexdigest(payload)
    write_json(path, {"facts": facts, "files": files, "size": len(payload), "checksum": checksum}, payload)


def current_header(path: str) -> dict[str, Any] | None:
    """The first line of a receipt, if it is whole and still holds."""
    try:
        with open(path, "rb") as stream:
            header = json.loads(stream.readline())
            is_whole = os.fstat(stream.fileno()).st_size == stream.tell() + header["size"]
        holds = all(_state(file, len(state) > 1) == state for file, state in header["files"].items())
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return header if is_whole and holds else None


def read_receipt(path: str) -> Receipt:
    with naming(path):
        line, _, payload = Path(path).read_bytes().partition(b"\n")
    try:
        header = json.loads(line)
        if header["checksum"] == xxhash.xxh3_64_hexdigest(payload):
            return Receipt(header["facts"], payload)
    except (ValueError, KeyError, TypeError):
        pass
    raise ObikmerError(
        "this working file is damaged", path=os.path.abspath(path), remedy="delete it and run again"
    )
