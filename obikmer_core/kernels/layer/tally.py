"""Count equal superkmers, genome by genome, so that memory follows what is distinct."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, inline, kernel
from ...jit.ops import lesser, mulhi, prefetch, shr
from ..common.dna import GOLDEN, SCRAMBLE, low_bits, mix
from ..rows.row_codec import COUNT, Rows
from ..superkmers.flanks import (
    Shape,
    key_bits,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    record_at,
)
from ..superkmers.routes import MARKER, REPEATS_SHIFT

_AHEAD = 8


class Counter(NamedTuple):
    records: I64
    latest: I32  # by record: its newest cell
    slots: I32  # zeroed; a record's number + 1
    cells: I64
    owners: I32  # by cell: its record
    sizes: I64  # the numbers of records and of cells, and the cell of the last marker


@inline
def _home(first: int, second: int, slots: I32) -> int:
    mixed = first * SCRAMBLE
    return mulhi((mixed ^ shr(mixed, 32) ^ second) * GOLDEN, len(slots))


@inline
def _find_slot(counter: Counter, first: int, second: int) -> int:
    slots, records = counter.slots, counter.records
    slot = _home(first, second, slots)
    while slots[slot] and (records[2 * slots[slot] - 2] ^ first) | (records[2 * slots[slot] - 1] ^ second):
        slot = slot + 1 if slot + 1 < len(slots) else 0
    return slot


@kernel
def rehash(counter: Counter) -> None:
    for i in range(counter.sizes[0]):
        counter.slots[_find_slot(counter, counter.records[2 * i], counter.records[2 * i + 1])] = i + 1


@kernel
def count_stream(stream: I64, first_column: int, counter: Counter) -> None:
    """There must be room for every record of `stream` to be new. `first_column` is added to its genomes."""
    n_records, n_cells, cell = counter.sizes[0], counter.sizes[1], counter.sizes[2]
    for i in range(0, len(stream), 2):
        ahead = lesser(i + 2 * _AHEAD, len(stream) - 2)
        prefetch(counter.slots, _home(stream[ahead], stream[ahead + 1], counter.slots))
        first, second = stream[i], stream[i + 1]
        if first == MARKER:
            cell = second + (first_column << 32)
            continue
        amount = (cell & COUNT) * (1 + shr(second, REPEATS_SHIFT))
        second = low_bits(second, REPEATS_SHIFT)
        slot = _find_slot(counter, first, second)
        record = counter.slots[slot] - 1
        if record < 0:
            record = n_records
            counter.slots[slot] = n_records = record + 1
            counter.records[2 * record], counter.records[2 * record + 1] = first, second
        else:
            latest = counter.cells[counter.latest[record]]
            if (latest + amount) >> 32 == cell >> 32 == latest >> 32:
                counter.cells[counter.latest[record]] = latest + amount
                continue
        counter.cells[n_cells] = cell & ~COUNT | amount
        counter.owners[n_cells], counter.latest[record] = record, n_cells
        n_cells += 1
    counter.sizes[0], counter.sizes[1], counter.sizes[2] = n_records, n_cells, cell


@kernel
def group_cells(cells: I64, owners: I32, rows: Rows) -> None:
    """One row per record; `rows.starts` comes zeroed. Its cells are in no order, and may repeat a genome."""
    for i in range(len(cells)):
        rows.starts[owners[i]] += 1
    for row in range(1, len(rows.starts)):
        rows.starts[row] += rows.starts[row - 1]
    for i in range(len(cells)):
        rows.starts[owners[i]] -= 1
        rows.cells[rows.starts[owners[i]]] = cells[i]


@kernel
def digest_stream(stream: I64, partition: int, shape: Shape) -> int:
    """A sum over the occurrences of k-mers, so that it does not depend on their order or on how they were cut."""
    digest = count = 0
    for i in range(len(stream) >> 1):
        if stream[2 * i] == MARKER:
            count = stream[2 * i + 1] & COUNT
            continue
        superkmer = record_at(stream, i, shape)
        key = low_bits(superkmer.key, key_bits(shape))  # without the repeats
        leading = leading_bases(superkmer, minimizer_of(key, partition, shape), shape)
        first, stop = levels_of(superkmer, shape)
        for level in range(first, stop):
            hashed = mix(~kmer_at_level(leading, superkmer.right, level, shape))  # poly-A must not give 0
            digest += hashed * count * (1 + shr(stream[2 * i + 1], REPEATS_SHIFT))
    return digest
