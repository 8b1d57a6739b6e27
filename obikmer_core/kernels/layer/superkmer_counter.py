"""Count equal superkmers, genome by genome, so that memory follows what is distinct, and give each a row."""

from typing import NamedTuple

from ...jit import I32, I64, U32, inline, kernel
from ...jit.ops import choose, fill, greater, prefetch, shr
from ..common.dna import GOLDEN, SCRAMBLE, low_bits, mix
from ..rows.run_length import MAX_VALUE, Rows, run_start_of, value_of
from ..superkmers.cells import cell_of, count_in, genome_in, holders_of, n_genomes_in
from ..superkmers.flanks import (
    LEFT,
    RIGHT,
    SUPERKMER_WORDS,
    Shape,
    key_bits,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    n_superkmers_in,
    prefetch_superkmer,
    superkmer_at,
)
from ..superkmers.routes import HEADER, REPEATS_SHIFT

N_SUPERKMERS, N_CELLS, LAST_CELL, N_SIZES = range(4)
_AHEAD = 16
FARTHEST = 3 * _AHEAD
_CACHED_SLOTS = 1 << 18
_FREE = 0  # a slot that is taken holds its superkmer's number + 1
_NONE = -1


class Counter(NamedTuple):
    superkmers: I64
    latest: I32  # by superkmer: its newest cell
    slots: I32  # zeroed
    cells: I64  # as `cells.py` lays them out
    owners: I32  # by cell: its superkmer
    sizes: I64  # zeroed: the numbers of superkmers and of cells, and the cell of the last header


@inline
def words_at(superkmers: I64, index: int) -> tuple[int, int]:
    """Of a superkmer; or HEADER and a cell."""
    return superkmers[SUPERKMER_WORDS * index + LEFT], superkmers[SUPERKMER_WORDS * index + RIGHT]


@inline
def occurrences(second: int) -> int:
    return 1 + shr(second, REPEATS_SHIFT)


@inline
def _home(first: int, second: int, slots: I32) -> int:
    mixed = first * SCRAMBLE
    return shr(shr((mixed ^ shr(mixed, 32) ^ second) * GOLDEN, 32) * len(slots), 32)


@inline
def _is_superkmer(superkmers: I64, superkmer: int, first: int, second: int) -> bool:
    known_first, known_second = words_at(superkmers, superkmer)
    return (known_first ^ first) | (known_second ^ second) == 0


@inline
def _find_slot(counter: Counter, first: int, second: int) -> int:
    return _find_from(counter, _home(first, second, counter.slots), first, second)


@inline
def _find_from(counter: Counter, slot: int, first: int, second: int) -> int:
    slots = counter.slots
    while slots[slot] != _FREE and not _is_superkmer(counter.superkmers, slots[slot] - 1, first, second):
        slot = slot + 1 if slot + 1 < len(slots) else 0
    return slot


@inline
def number_of(counter: Counter, first: int, second: int) -> int:
    """A new superkmer gets the next number, and no cell; or -1 if there is no room."""
    slot = _find_slot(counter, first, second)
    count = counter.sizes[N_SUPERKMERS]
    if counter.slots[slot] == _FREE and count < n_superkmers_in(counter.superkmers):
        counter.superkmers[SUPERKMER_WORDS * count + LEFT] = first
        counter.superkmers[SUPERKMER_WORDS * count + RIGHT] = second
        counter.slots[slot] = counter.sizes[N_SUPERKMERS] = count + 1
    return counter.slots[slot] - 1


@kernel
def rehash(counter: Counter) -> None:
    for i in range(counter.sizes[N_SUPERKMERS]):
        first, second = words_at(counter.superkmers, i)
        counter.slots[_find_slot(counter, first, second)] = i + 1


@inline
def _prefetch_for(homes: U32, index: int, counter: Counter) -> None:
    """The slot of a superkmer that is far ahead; in a large table, also what the slot of a nearer one points to."""
    slots = counter.slots
    prefetch(slots, homes[index + FARTHEST])
    if len(slots) > _CACHED_SLOTS:
        superkmer = slots[homes[index + 2 * _AHEAD]] - 1
        prefetch_superkmer(counter.superkmers, superkmer)
        prefetch(counter.latest, superkmer)
        prefetch(counter.cells, counter.latest[greater(slots[homes[index + _AHEAD]] - 1, 0)])


@kernel
def count_stream(stream: I64, first_genome: int, counter: Counter, homes: U32) -> None:
    """There must be room for every superkmer of `stream` to be new. `first_genome` is added to its genomes.

    `homes` is scratch, with an item for each and FARTHEST more.
    """
    for i in range(n_superkmers_in(stream)):
        first, second = words_at(stream, i)
        homes[i] = _home(first, low_bits(second, REPEATS_SHIFT), counter.slots)
    fill(homes[n_superkmers_in(stream) :], 0)
    n_superkmers, n_cells, cell = (
        counter.sizes[N_SUPERKMERS],
        counter.sizes[N_CELLS],
        counter.sizes[LAST_CELL],
    )
    for i in range(n_superkmers_in(stream)):
        _prefetch_for(homes, i, counter)
        first, second = words_at(stream, i)
        if first == HEADER:
            cell = second + cell_of(first_genome, 0, 1)
            continue
        amount = count_in(cell) * occurrences(second)
        second = low_bits(second, REPEATS_SHIFT)
        slot = _find_from(counter, homes[i], first, second)
        superkmer = counter.slots[slot] - 1
        if superkmer < 0:
            superkmer = n_superkmers
            counter.slots[slot] = n_superkmers = superkmer + 1
            counter.superkmers[SUPERKMER_WORDS * superkmer + LEFT] = first
            counter.superkmers[SUPERKMER_WORDS * superkmer + RIGHT] = second
        else:
            latest = counter.cells[counter.latest[superkmer]]
            if holders_of(latest) == holders_of(cell) and count_in(latest) + amount <= MAX_VALUE:
                counter.cells[counter.latest[superkmer]] = latest + amount
                continue
        counter.cells[n_cells] = cell - count_in(cell) + amount
        counter.owners[n_cells], counter.latest[superkmer] = superkmer, n_cells
        n_cells += 1
    counter.sizes[N_SUPERKMERS], counter.sizes[N_CELLS], counter.sizes[LAST_CELL] = (
        n_superkmers,
        n_cells,
        cell,
    )


@inline
def digest_of(superkmers: I64, index: int, partition: int, shape: Shape) -> int:
    """A sum over its k-mers."""
    superkmer = superkmer_at(superkmers, index, shape)
    key = low_bits(superkmer.key, key_bits(shape))  # without the repeats
    leading = leading_bases(superkmer, minimizer_of(key, partition, shape), shape)
    first, stop = levels_of(superkmer, shape)
    hashes = 0
    for level in range(first, stop):
        hashes += mix(~kmer_at_level(leading, superkmer.right, level, shape))  # poly-A must not give 0
    return hashes


@kernel
def digest_stream(stream: I64, partition: int, shape: Shape, cell: I64, digests: I64) -> None:
    """Add to each genome's digest: a sum over its k-mers' occurrences, whatever their order and however they were cut.

    `cell` has one item, in which the last header holds for the next call.
    """
    for i in range(n_superkmers_in(stream)):
        first_word, second_word = words_at(stream, i)
        if first_word == HEADER:
            cell[0] = second_word
            continue
        hashes = digest_of(stream, i, partition, shape)
        digests[genome_in(cell[0])] += hashes * count_in(cell[0]) * occurrences(second_word)


class ValueRuns(NamedTuple):
    """With room for one per cell."""

    opening: I64  # the run start at its first column
    closing: I64  # the run start that would follow on with the same value
    owners: I32  # its superkmer


@kernel
def list_turns(cells: I64, columns: I64, starts: I64, turn_columns: I64) -> int:
    """Note where each turn starts, and then the end, and the column of its genome. Returns their number."""
    count, holders = 0, _NONE
    for i in range(len(cells)):
        if holders_of(cells[i]) != holders:
            holders = holders_of(cells[i])
            starts[count], turn_columns[count] = i, columns[genome_in(cells[i])]
            count += 1
    starts[count] = len(cells)
    return count


@kernel
def join_cells(
    cells: I64, owners: I32, starts: I64, turns: I64, turn_columns: I64, latest: I32, value_runs: ValueRuns
) -> int:
    """`turns` are in the order of their `turn_columns`. `latest`, by superkmer, comes as -1. Returns the runs."""
    count = 0
    for place in range(len(turns)):
        first, stop = starts[turns[place]], starts[turns[place] + 1]
        column = turn_columns[place]
        end = column + n_genomes_in(cells[first])
        for i in range(first, stop):
            opening, value_run = run_start_of(column, count_in(cells[i])), latest[owners[i]]
            goes_on = (value_run != _NONE) & (value_runs.closing[greater(value_run, 0)] == opening)
            value_run = latest[owners[i]] = choose(goes_on, value_run, count)
            value_runs.opening[count], value_runs.owners[count] = opening, owners[i]
            count += not goes_on
            value_runs.closing[value_run] = run_start_of(end, count_in(cells[i]))
    return count


@kernel
def group_value_runs(value_runs: ValueRuns, rows: Rows) -> None:
    """`rows.starts` comes zeroed. A row is two run starts per run, in no order: fit only to be added up."""
    owners = value_runs.owners
    for i in range(len(owners)):
        rows.starts[owners[i]] += 2
    for row in range(1, len(rows.starts)):
        rows.starts[row] += rows.starts[row - 1]
    for i in range(len(owners)):
        at = rows.starts[owners[i]] = rows.starts[owners[i]] - 2
        back_to_zero = value_runs.closing[i] - value_of(value_runs.closing[i])
        rows.run_starts[at], rows.run_starts[at + 1] = value_runs.opening[i], back_to_zero
