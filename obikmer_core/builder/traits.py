"""Choose the columns of an index's genomes, from the rows of its first few partitions.

All partitions depend on the columns. So that one changed base seldom moves them, the sample is small, and takes
only the rows that a minority of two genomes or more has: a random change touches few of those.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

import numpy as np

from ..jit import I64
from ..kernels.layer.strings import Pieces
from ..kernels.rows import neighbours
from ..kernels.rows.neighbours import SKETCH_WORDS, OrderingScratch, Traits
from ..kernels.rows.row_algebra import Limits
from ..kernels.rows.run_length import Rows
from ..params import Params
from ..partition.column_order import MOST_IN_ORDER, ColumnOrder, reordering
from ..partition.compactor import compact
from ..partition.packed_arrays import starts_of
from ..partition.row_tables import (
    count_rows,
    decode_rows,
    no_limits,
    restrict,
    stack_rows,
    sum_values,
    take_rows,
)
from ..partition.superkmer_arrays import shape_of, slices_by_key
from ..runtime.threads import ordered_map
from ..store.source import Source

_STEADY_SHARE = 64  # the sample is one partition in so many, or at most in the next
_LARGEST_SHARE = 4
_FEWEST_TRAITS = 64  # of the mean genome, like the next
_MOST_TRAITS = 512
_RUN_STARTS_AT_ONCE = 1 << 21  # before they are ordered, genomes make long rows


def steady_sample(params: Params, n_genomes: int) -> range:
    """The partitions on which the columns depend, when they are to be steady."""
    return range(max(params.n_partitions // _STEADY_SHARE, 1) if n_genomes > MOST_IN_ORDER else 0)


def _traits_among(rows: Rows, limits: Limits) -> Rows:
    present = restrict(rows, limits, False)
    sizes = sum_values(present)
    return take_rows(present, np.flatnonzero((sizes >= 2) & (2 * sizes <= len(limits.ends))))


def _joined(tables: Iterable[Rows]) -> Rows:
    parts = list(tables)
    return stack_rows(parts, [0] * len(parts))


def _digests(traits: Rows) -> I64:
    digests = np.empty(count_rows(traits), np.int64)
    neighbours.digest_rows(traits, digests)
    return digests


def _thinned(traits: Rows, n_genomes: int) -> Rows:
    """Each once, and no more than are needed. Those kept do not depend on the order in which they came."""
    distinct = np.unique(_digests(traits), return_index=True)[1]
    n_members = sum_values(traits)[distinct].cumsum()
    return take_rows(traits, distinct[n_members <= _MOST_TRAITS * n_genomes])


def traits_of_pieces(pieces: Pieces, rows: Rows, params: Params, limits: Limits) -> Rows:
    """The traits of a partition that is yet to be built. Its genomes, like `limits`, are in the user's order."""
    shape = shape_of(params)
    slices = slices_by_key(pieces, len(rows.run_starts) // _RUN_STARTS_AT_ONCE + 1, shape)
    found = _joined(_traits_among(compact(part, rows, limits, shape).rows, limits) for part in slices)
    return _thinned(found, len(limits.ends))


def traits_of_index(source: Source, number: int) -> Rows:
    n_genomes = len(source.genomes)
    traits = _traits_among(decode_rows(source.partition(number).rows), no_limits(n_genomes))
    return _thinned(reordering(np.array(source.manifest.column_order))(traits), n_genomes)


def _sample(parts: Iterator[Rows], n_genomes: int, n_steady: int) -> Iterator[Rows]:
    n_members = 0
    for taken, traits in enumerate(parts, 1):
        yield traits
        n_members += int(sum_values(traits).sum())
        if n_members >= (_MOST_TRAITS if taken < n_steady else _FEWEST_TRAITS) * n_genomes:
            return


def _ordered(rows: Rows, n_genomes: int) -> ColumnOrder:
    rarest_first = take_rows(rows, np.argsort(sum_values(rows), kind="stable"))
    starts = starts_of(sum_values(rarest_first))
    traits = Traits(_digests(rarest_first), starts, np.empty(starts[-1], np.int32))
    neighbours.list_members(rarest_first, traits.members)
    scratch = OrderingScratch(
        own_starts=np.zeros(n_genomes + 2, np.int64),
        own_traits=np.empty_like(traits.members),
        standing_ends=np.empty_like(traits.digests),
        sketches=np.zeros(SKETCH_WORDS * n_genomes, np.int64),
        is_placed=np.zeros(n_genomes, np.uint8),
        last_asked=np.zeros(n_genomes, np.int32),
    )
    genome_at = np.empty(n_genomes, np.int64)
    neighbours.order_genomes(traits, scratch, genome_at)
    return ColumnOrder.of(genome_at)


def choose_column_order(
    traits_of: Callable[[int], Rows], params: Params, n_genomes: int, threads: int, *, is_steady: bool
) -> ColumnOrder:
    """Unless the columns are to be steady, more partitions are read while genomes have few traits, as genes do."""
    steady = steady_sample(params, n_genomes)
    if not steady:
        return ColumnOrder.in_order(n_genomes)
    numbers = steady if is_steady else range(max(params.n_partitions // _LARGEST_SHARE, 1))
    with closing(ordered_map(traits_of, numbers, threads)) as parts:
        traits = _joined(_sample(parts, n_genomes, len(steady)))
    return _ordered(_thinned(traits, n_genomes), n_genomes)
