"""Move a layer's strings and runs into their stored form, and back."""

from typing import NamedTuple

from ...jit import I64, inline, kernel
from ...jit.ops import choose, copy, fill, greater, lesser, prefetch
from ..common.bitpack import append_all, append_item, item, put_item, put_start, read_starts
from ..superkmers.flanks import (
    Shape,
    copy_superkmer,
    key_at,
    key_bits,
    n_superkmers_in,
    prefetch_superkmer,
    put_superkmer,
    superkmer_at,
)
from .mphf import key_in_slot, tag_of
from .strings import FAR, NEAR, Runs, ahead
from .structures import HEAVY, Sequences, Values, append_flanks, flanks_at

_NO_KEY = _NO_ROW = -1
_USUAL_RUNS = 4  # of a string: so many are moved at once, whether or not it has them


class Minimizers(NamedTuple):
    keys: I64
    starts: I64  # of their strings, and then the end
    slots: I64


@kernel
def list_minimizers(superkmers: I64, shape: Shape, keys: I64, starts: I64) -> int:
    """Of strings that are grouped by key. Returns their number; both arrays need a spare item."""
    count, previous = 0, _NO_KEY
    for i in range(n_superkmers_in(superkmers)):
        key = keys[count] = key_at(superkmers, i, shape)
        starts[count] = i
        count += key != previous
        previous = key
    starts[count] = n_superkmers_in(superkmers)
    return count


@kernel
def order_strings(minimizers: Minimizers, bucket_starts: I64, order: I64) -> int:
    """List the light strings by slot, and then the heavy ones. Returns the number of light ones."""
    starts, slots = minimizers.starts, minimizers.slots
    fill(bucket_starts, 0)
    for i in range(len(slots)):
        size = starts[i + 1] - starts[i]
        bucket_starts[slots[i] + 1] = choose(size > HEAVY, 0, size)
    for slot in range(1, len(bucket_starts)):
        bucket_starts[slot] += bucket_starts[slot - 1]
    n_light = heavy_place = bucket_starts[len(bucket_starts) - 1]
    for i in range(len(slots)):
        prefetch(bucket_starts, ahead(slots, i, FAR))
        prefetch(order, bucket_starts[ahead(slots, i, NEAR)])
        place, size = bucket_starts[slots[i]], starts[i + 1] - starts[i]
        if size > HEAVY:
            place, heavy_place = heavy_place, heavy_place + size
        order[place] = starts[i]
        for later in range(1, size):
            order[place + later] = starts[i] + later
    return n_light


@inline
def _copy_runs(result: Runs, to: int, runs: Runs, start: int, count: int) -> None:
    copy(result.levels, to, runs.levels, start, count)
    copy(result.rows, to, runs.rows, start, count)


@inline
def _move_runs(runs: Runs, string: int, result: Runs, to: int) -> int:
    """Returns the place after them."""
    start, count = runs.starts[string], runs.starts[string + 1] - runs.starts[string]
    if count <= _USUAL_RUNS and greater(start, to) + _USUAL_RUNS <= len(runs.rows):
        _copy_runs(result, to, runs, start, _USUAL_RUNS)
    else:
        _copy_runs(result, to, runs, start, count)
    return to + count


@kernel
def store_buckets(minimizers: Minimizers, bucket_starts: I64, sequences: Sequences) -> None:
    for i in range(len(minimizers.slots)):
        put_item(sequences.tags, minimizers.slots[i], tag_of(sequences.minimizers, minimizers.keys[i]))
    for slot in range(len(bucket_starts)):
        put_start(sequences.buckets, slot, bucket_starts[slot])


@kernel
def store_strings(
    superkmers: I64, runs: Runs, order: I64, shape: Shape, sequences: Sequences, new_runs: Runs, heavy: I64
) -> None:
    """Store the strings in `order`, put their runs in that order too, and copy out the heavy ones."""
    n_runs = begun = new_runs.starts[0] = 0
    for place in range(len(order)):
        prefetch_superkmer(superkmers, ahead(order, place, FAR))
        prefetch(runs.starts, ahead(order, place, FAR))
        prefetch(runs.rows, runs.starts[ahead(order, place, NEAR)])
        prefetch(runs.levels, runs.starts[ahead(order, place, NEAR)])
        string = superkmer_at(superkmers, order[place], shape)
        begun = append_flanks(sequences.flanks, place, string.left, string.right, begun)
        n_runs = new_runs.starts[place + 1] = _move_runs(runs, order[place], new_runs, n_runs)
        if place >= sequences.n_light:
            put_item(sequences.heavy_keys, place - sequences.n_light, string.key)
            copy_superkmer(heavy, place - sequences.n_light, superkmers, order[place])


@kernel
def load_strings(sequences: Sequences, shape: Shape, bucket_starts: I64, superkmers: I64) -> None:
    function, flanks = sequences.minimizers, sequences.flanks
    read_starts(sequences.buckets.unary, bucket_starts)
    for slot in range(function.n_slots):
        key = key_in_slot(function, slot, item(sequences.tags, slot), key_bits(shape))
        for i in range(bucket_starts[slot], bucket_starts[slot + 1]):
            left, right = flanks_at(flanks, i)
            put_superkmer(superkmers, i, key, left, right, shape)
    for i in range(sequences.n_light, sequences.n_strings):
        key = item(sequences.heavy_keys, i - sequences.n_light)
        left, right = flanks_at(flanks, i)
        put_superkmer(superkmers, i, key, left, right, shape)


@kernel
def join_equal_runs(runs: Runs) -> int:
    """Join, in place, the neighbours in a string that have one row. Returns the number of runs left.

    The first run of a string gets the level 0, which no other has.
    """
    n_strings = len(runs.starts) - 1
    for string in range(n_strings):
        runs.levels[runs.starts[string]] = 0
    count = string = 0
    previous = _NO_ROW
    for run in range(runs.starts[n_strings]):
        level, row = runs.levels[count], runs.rows[count] = runs.levels[run], runs.rows[run]
        runs.starts[lesser(string, n_strings)] = count  # a damaged layer may have other levels of 0
        string += level == 0
        count += (level == 0) | (row != previous)
        previous = row
    runs.starts[n_strings] = count
    return count


@inline
def _later_number(run: int, string: int) -> int:
    """Its number among the later runs, which leave out the first of this string and of each before it."""
    return run - string - 1


@kernel
def store_runs(runs: Runs, values: Values) -> None:
    """As `join_equal_runs` leaves them."""
    for string in range(len(runs.starts)):
        put_start(values.later_runs, string, runs.starts[string] - string)
    n_later = begun = 0
    for run in range(values.n_runs):
        runs.levels[n_later] = level = runs.levels[run]
        n_later += level > 0
    for later in range(n_later):
        begun = append_item(values.levels, later, runs.levels[later], begun)
    append_all(runs.rows[: values.n_runs], values.rows)


@kernel
def load_runs(values: Values, runs: Runs) -> None:
    read_starts(values.later_runs.unary, runs.starts)
    for string in range(len(runs.starts)):
        runs.starts[string] += string
    for string in range(len(runs.starts) - 1):
        runs.levels[runs.starts[string]] = 0
        for run in range(runs.starts[string] + 1, runs.starts[string + 1]):
            runs.levels[run] = item(values.levels, _later_number(run, string))
    for run in range(values.n_runs):
        runs.rows[run] = item(values.rows, run)
