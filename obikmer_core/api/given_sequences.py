"""The sequences that a Python program holds, and what is easily mistaken for them."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Iterable, Iterator, Mapping

from ..errors import UsageError

Letters = str | bytes

_AT_ONCE = 4096
_IN_PATHS_AND_TITLES = b"/>@_"
_ENDING = re.compile(rb"(?i)\.(?:f[anqs]|gb|[sb]am|cram|txt)")
_USE_FUNCTION = "give the letters alone; files are for the function of this name in obikmer_core"


def as_bytes(sequences: Letters | Iterable[Letters]) -> Iterator[bytes]:
    """One sequence or many."""
    if isinstance(sequences, Letters):
        sequences = [sequences]
    if isinstance(sequences, os.PathLike):
        raise UsageError("a path is given in place of sequences", remedy=_USE_FUNCTION)
    if isinstance(sequences, Mapping):
        raise UsageError("a dict is given in place of sequences", remedy="give its .values()")
    if hasattr(sequences, "columns"):
        raise UsageError("a table is given in place of sequences", remedy="give its column of sequences")
    if not isinstance(sequences, Iterable):
        raise UsageError("a sequence is not text", remedy="give str or bytes")
    remaining = iter(sequences)
    batches = iter(lambda: list(itertools.islice(remaining, _AT_ONCE)), [])
    return itertools.chain.from_iterable(map(_encoded, batches))


def _encoded(sequences: list[Letters]) -> list[bytes]:
    encoded = [each.encode("ascii", "replace") if isinstance(each, str) else each for each in sequences]
    try:
        is_mistaken = _is_path_or_title(b"\n".join(encoded))
    except TypeError:
        raise UsageError("a sequence is not text", remedy="give str or bytes") from None
    if is_mistaken:
        shown = next(filter(_is_path_or_title, map(bytes, encoded)))[:60].decode(errors="replace")
        raise UsageError(f"{shown!r} is a path or a title, and no sequence", remedy=_USE_FUNCTION)
    return encoded


def _is_path_or_title(text: bytes) -> bool:
    return any(mark in text for mark in _IN_PATHS_AND_TITLES) or (b"." in text and bool(_ENDING.search(text)))
