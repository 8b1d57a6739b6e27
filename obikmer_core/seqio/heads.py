"""The part of an output title that comes from the input's."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np

from ..errors import ObikmerError
from ..formats.streams import input_name
from ..kernels.common.batch import Batch, Heads
from ..kernels.parse.titles import MAX_JSON_DEPTH, ROOM_PER_BYTE, ROOM_PER_RECORD, Keys, write_heads
from ..runtime.files import PathLike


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


@functools.cache
def _packed(our_keys: tuple[str, ...]) -> Keys:
    keys = ("definition", *our_keys)
    text = np.frombuffer("".join(keys).encode("ascii"), np.uint8)
    return Keys(text, np.cumsum([0, *map(len, keys)], dtype=np.int64))
