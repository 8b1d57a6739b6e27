"""How formats 1 and 2 differ from today's.

Their partition files end without the checksums of blocks, and so are checked whole. The manifest of format 1 gives
no order of the columns, and its rows are converted as each partition is opened.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..errors import DamagedIndexError
from ..runtime.files import PathLike

if TYPE_CHECKING:
    from ..kernels.rows.row_codec import RowTable


def lacks_block_checks(version: int) -> bool:
    return version <= 2


def implied_members(version: int, n_genomes: int) -> dict[str, Any]:
    """The members that a manifest of this version leaves out."""
    return {"seating": list(range(n_genomes))} if version == 1 else {}


def converts_rows(version: int) -> bool:
    return version == 1


def current_rows(version: int, rows: RowTable, path: PathLike) -> RowTable:
    return converted_rows(rows, path) if converts_rows(version) else rows


def converted_rows(old: RowTable, path: PathLike) -> RowTable:
    import numpy as np

    from ..kernels.common.bitpack import Packed, pack_items, packed_size
    from ..kernels.rows.bit_codes import SPARE_BYTES
    from ..kernels.rows.format_1_rows import MALFORMED, convert_rows
    from ..kernels.rows.run_length import FULL

    malformed = DamagedIndexError("a row is malformed", path=path)
    if old.n_rows > len(old.data) - SPARE_BYTES:
        raise malformed
    genomes, run_starts = np.empty((2, old.n_columns + 2), np.int64)
    starts = np.empty(old.n_rows + 1, np.int64)
    capacity = 2 * len(old.data)
    while (
        size := convert_rows(old, genomes, run_starts, starts, data := np.empty(capacity, np.uint8))
    ) == FULL:
        capacity *= 4
    if size == MALFORMED:
        raise malformed
    data[size : size + SPARE_BYTES] = 0
    packed = Packed(size.bit_length(), np.zeros(packed_size(len(starts), size.bit_length()), np.uint8))
    pack_items(starts, packed)
    return old._replace(starts=packed, data=data[: size + SPARE_BYTES].copy())
