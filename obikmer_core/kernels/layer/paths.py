"""The strings of one minimizer while they grow, and their order once they are whole."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, helper, inline
from ...jit.ops import fill, mulhi
from ..common.dna import GOLDEN, mix
from ..superkmers.flanks import Shape, put_record
from .strings import Runs

NONE = -1
_SIGN_BIT = -1 << 63

# The slots of `OpenPaths.sizes`. The open paths are those in `order`.
SIZE_SLOTS = 3
N_PATHS, N_OPEN, N_RUNS = range(SIZE_SLOTS)


class OpenPaths(NamedTuple):
    """Each has a linked list of runs, newest first. All arrays but the last have an item per k-mer."""

    left: I64
    right: I64
    hashes: I64
    newest_run: I32
    last_row: I32
    order: I32  # while they grow, those that reach the current level
    cells: I32
    run_levels: I32
    run_rows: I32
    run_before: I32
    sizes: I64  # SIZE_SLOTS items


@inline
def extend(paths: OpenPaths, path: int, left: int, right: int, level: int, row: int) -> None:
    """Add a stretch of levels with one row to a path, or start a path with it."""
    if path == NONE:
        path = paths.sizes[N_PATHS]
        paths.sizes[N_PATHS] += 1
        paths.right[path], paths.newest_run[path], paths.last_row[path] = right, NONE, NONE
    paths.left[path] = left
    paths.order[paths.sizes[N_OPEN]] = path
    paths.sizes[N_OPEN] += 1
    if paths.last_row[path] != row:
        newest, run = paths.newest_run[path], paths.sizes[N_RUNS]
        paths.newest_run[path], paths.last_row[path] = run, row
        paths.sizes[N_RUNS] += 1
        paths.run_levels[run], paths.run_rows[run], paths.run_before[run] = level, row, newest


@inline
def _comes_before(paths: OpenPaths, first: int, second: int) -> bool:
    mine, other = paths.hashes[first], paths.hashes[second]
    return (mine < other) | ((mine == other) & (paths.left[first] < paths.left[second]))


@inline
def _cell_of(hashed: int, n_cells: int) -> int:
    """It rises with the hash. Hashes compare as signed numbers, and `mulhi` takes an unsigned one."""
    return mulhi(hashed ^ _SIGN_BIT, n_cells)


@inline
def _sort(paths: OpenPaths) -> None:
    """Into `paths.order`, by a hash of the flanks: a counting sort on its top bits leaves little to insert."""
    count, order = paths.sizes[N_PATHS], paths.order
    cells = paths.cells[:count]
    fill(cells, 0)
    for path in range(count):
        paths.hashes[path] = mix(paths.left[path] * GOLDEN ^ paths.right[path])
        cells[_cell_of(paths.hashes[path], count)] += 1
    for cell in range(1, count):
        cells[cell] += cells[cell - 1]
    for path in range(count):
        cell = _cell_of(paths.hashes[path], count)
        cells[cell] -= 1
        order[cells[cell]] = path
    for i in range(1, count):
        path, place = order[i], i
        while place and _comes_before(paths, path, order[place - 1]):
            order[place] = order[place - 1]
            place -= 1
        order[place] = path


@helper
def emit_paths(paths: OpenPaths, key: int, shape: Shape, records: I64, runs: Runs, count: int) -> int:
    """Append the paths to `count` strings, and return the new number."""
    paths.order[0] = 0
    if paths.sizes[N_PATHS] > 1:
        _sort(paths)
    for i in range(paths.sizes[N_PATHS]):
        path = paths.order[i]
        put_record(records, count + i, key, paths.left[path], paths.right[path], shape)
        place, run = runs.starts[count + i], paths.newest_run[path]
        while run != NONE:
            place, run = place + 1, paths.run_before[run]
        runs.starts[count + i + 1], run = place, paths.newest_run[path]
        while run != NONE:
            place -= 1
            runs.levels[place], runs.rows[place] = paths.run_levels[run], paths.run_rows[run]
            run = paths.run_before[run]
    return count + paths.sizes[N_PATHS]
