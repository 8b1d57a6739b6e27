"""What is taken from the titles of the input: the start of an output title, and a record's count."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..errors import ObikmerError
from ..formats.streams import input_name
from ..jit import I64
from ..kernels.common.batch import Batch, Heads
from ..kernels.parse.title_counts import NO_NUMBER, may_have_counts, read_counts
from ..kernels.parse.titles import MAX_JSON_DEPTH, ROOM_PER_BYTE, ROOM_PER_RECORD, Keys, write_heads
from ..params import MAX_COUNT
from ..runtime.files import PathLike

_COUNT_KEY, _SIZE_KEY = (np.frombuffer(key, np.uint8) for key in (b"count", b"size="))


def title_heads(batch: Batch, our_keys: Sequence[str], *, path: PathLike, first_record: int) -> Heads:
    """For each record `ID {` and the members to keep, each with its comma, for the caller to add its own.

    Members named in `our_keys` are dropped, and text outside the title's object goes under `definition`.
    `first_record` is the number of records in `path` before this batch.
    """
    count = len(batch.title_starts) - 1
    heads = Heads(
        text=np.empty(ROOM_PER_BYTE * len(batch.titles) + ROOM_PER_RECORD * count, np.uint8),
        starts=np.empty(count + 1, np.int64),
        id_lengths=np.empty(count, np.int64),
    )
    closers, scratch = np.empty(MAX_JSON_DEPTH - 1, np.uint8), np.empty(2 * len(batch.titles), np.uint8)
    done = write_heads(batch, _packed(tuple(our_keys)), closers, scratch, heads)
    if done < count:
        identifier = batch.titles[batch.title_starts[done] :][: min(60, heads.id_lengths[done])]
        raise ObikmerError(
            f"the title's JSON is nested deeper than the limit of {MAX_JSON_DEPTH} levels",
            path=input_name(path),
            place=f"record {first_record + done + 1} ({identifier.tobytes().decode(errors='replace')})",
            remedy="flatten it, or remove it from the title",
        )
    return heads._replace(text=heads.text[: heads.starts[count]])


def title_counts(batch: Batch, *, path: PathLike, first_record: int) -> I64 | None:
    """By record: how often it was read, as its title says, or else 1. None if that is once for all."""
    if not may_have_counts(batch.titles[batch.title_starts[0] : batch.title_starts[-1]]):
        return None
    heads = title_heads(batch, (), path=path, first_record=first_record)
    counts = np.empty(len(heads.id_lengths), np.int64)
    read_counts(batch, heads, _COUNT_KEY, _SIZE_KEY, np.empty(MAX_JSON_DEPTH, np.uint8), counts)
    if (is_wrong := (counts == NO_NUMBER) | (counts > MAX_COUNT)).any():
        raise ObikmerError(
            f"the count in its title is not a whole number from 1 to {MAX_COUNT:,}",
            path=input_name(path),
            place=f"record {first_record + is_wrong.argmax() + 1}",
            remedy="correct it, or give --raw to count each record once",
        )
    return counts if (counts > 1).any() else None


@functools.cache
def _packed(our_keys: tuple[str, ...]) -> Keys:
    keys = ("definition", *our_keys)
    text = np.frombuffer("".join(keys).encode("ascii"), np.uint8)
    return Keys(text, np.cumsum([0, *map(len, keys)], dtype=np.int64))
