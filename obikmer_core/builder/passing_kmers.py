"""The k-mers of a partition that meet a quorum."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..genomes.quorums import UNBOUNDED, Quorum
from ..kernels.layer.strings import Pieces
from ..kernels.layer.structures import Partition
from ..kernels.rows.steps import Rows
from ..params import Params
from ..partition.assembly import shape_of
from ..partition.layers import pieces_of
from ..partition.records import join_pieces, keep_pieces
from ..partition.row_tables import count_members, count_rows, decode_rows, sum_values
from ..partition.seating import Seating
from ..store.manifest import Manifest


class Sieve:
    """A quorum over the seats of one index: what `filter`, `dump` and `unitig` keep."""

    def __init__(self, quorum: Quorum, manifest: Manifest) -> None:
        self.quorum, self.seating = quorum, Seating.of(manifest.seating)
        self.is_inside, self.is_outside = (
            self.seating.flags(quorum.ingroup),
            self.seating.flags(quorum.outgroup),
        )

    def passes(self, rows: Rows) -> NDArray[np.bool_]:
        """Each distinct row is judged once."""
        quorum, passes = self.quorum, np.ones(count_rows(rows), bool)
        for is_member, size, least, most in (
            (self.is_inside, len(quorum.ingroup), quorum.min_in, quorum.max_in),
            (self.is_outside, len(quorum.outgroup), quorum.min_out, quorum.max_out),
        ):
            if least > 0 or most < size:
                holders = count_members(rows, is_member, quorum.presence_threshold)
                passes &= (least <= holders) & (holders <= most)
        if quorum.min_total > 0 or quorum.max_total < UNBOUNDED:
            totals = sum_values(rows)
            passes &= (quorum.min_total <= totals) & (totals <= quorum.max_total)
        return passes


def pieces_with(partition: Partition, params: Params, passes: NDArray[np.bool_]) -> Pieces:
    if not passes.any():
        return join_pieces([])
    pieces = pieces_of(partition, shape_of(params))
    return pieces if passes.all() else keep_pieces(pieces, passes)


def passing_pieces(partition: Partition, params: Params, sieve: Sieve) -> tuple[Pieces, Rows]:
    rows = decode_rows(partition.rows)
    return pieces_with(partition, params, sieve.passes(rows)), rows
