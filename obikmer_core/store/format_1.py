"""Format 1 differs from today's in its rows alone, which are converted as each partition is opened."""

from __future__ import annotations

import numpy as np

from ..errors import DamagedIndexError
from ..kernels.common.bitpack import Packed, pack_items, packed_size
from ..kernels.rows.bit_codes import SPARE_BYTES
from ..kernels.rows.format_1_rows import MALFORMED, convert_rows
from ..kernels.rows.row_codec import RowTable
from ..kernels.rows.steps import FULL
from ..runtime.files import PathLike


def converted_rows(old: RowTable, path: PathLike) -> RowTable:
    malformed = DamagedIndexError("a row is malformed", path=path)
    if old.n_rows > len(old.data) - SPARE_BYTES:
        raise malformed
    genomes, steps = np.empty((2, old.n_columns + 2), np.int64)
    starts, room = np.empty(old.n_rows + 1, np.int64), 2 * len(old.data)
    while (size := convert_rows(old, genomes, steps, starts, data := np.empty(room, np.uint8))) == FULL:
        room *= 4
    if size == MALFORMED:
        raise malformed
    data[size : size + SPARE_BYTES] = 0
    packed = Packed(size.bit_length(), np.zeros(packed_size(len(starts), size.bit_length()), np.uint8))
    pack_items(starts, packed)
    return old._replace(starts=packed, data=data[: size + SPARE_BYTES].copy())
