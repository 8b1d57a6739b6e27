"""Join the segments of one minimizer into paths, and write these as strings.

The segments that meet at a node are paired from the commonest down, which keeps a repeat's consensus in one string.
"""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, helper, inline
from ...jit.ops import choose, ctz, fill, mulhi
from ..common.dna import GOLDEN, mix, without_lowest
from ..superkmers.flanks import Shape, Superkmer, levels_of, put_superkmer
from .node_table import NONE, Nodes, arriving_end, bases_present, clear_nodes, ends_of, find_node, leaving_end
from .segments import SLOTS_PER_NODE, Segments
from .strings import Runs

_SIGN_BIT = -1 << 63
_FEW_PATHS = 12  # each of them finds its place by a comparison with all


class Paths(NamedTuple):
    """Each array has an item for every segment."""

    totals: I64  # by segment: the sum of its stored values. With 0 it is left out
    left: I64  # by path, like the next: its left flank
    hashes: I64
    rows: I32  # by segment, like the next two
    following: I32  # in its path, or NONE
    is_first: I32
    firsts: I32  # by path, like the rest: its first segment
    order: I32
    cells: I32


@inline
def _levels_of_segment(segments: Segments, segment: int, shape: Shape) -> tuple[int, int]:
    return levels_of(Superkmer(0, segments.left[segment], segments.right[segment]), shape)


@inline
def _find_nodes(segments: Segments, count: int, shape: Shape, nodes: Nodes, paths: Paths) -> int:
    """Put the segments that are kept at the ends of their nodes, and return the number of these."""
    n_slots, n_nodes = SLOTS_PER_NODE * 2 * count, 0
    clear_nodes(nodes, n_slots)
    for segment in range(count):
        left, right = segments.left[segment], segments.right[segment]
        first, stop = _levels_of_segment(segments, segment, shape)
        kept = choose(paths.totals[segment] > 0, segment, NONE)
        node = find_node(nodes, n_slots, n_nodes, left, right, first, shape.w)
        n_nodes += node == n_nodes
        nodes.ends[leaving_end(node, left, first)] = kept
        if stop <= shape.w:
            node = find_node(nodes, n_slots, n_nodes, left, right, stop, shape.w)
            n_nodes += node == n_nodes
            nodes.ends[arriving_end(node, right, stop, shape.w)] = kept
    return n_nodes


@inline
def _commonest(bases: int, ends: I32, totals: I64) -> int:
    """Of the `bases` (a bit each), the first whose segment has the highest total."""
    best = ctz(bases)
    while without_lowest(bases):
        bases = without_lowest(bases)
        best = choose(totals[ends[ctz(bases)]] > totals[ends[best]], ctz(bases), best)
    return best


@inline
def _pair_at(node: int, nodes: Nodes, paths: Paths) -> None:
    departures, arrivals = ends_of(nodes, node)
    leaving, arriving = bases_present(departures), bases_present(arrivals)
    while leaving * arriving:
        later, earlier = (
            _commonest(leaving, departures, paths.totals),
            _commonest(arriving, arrivals, paths.totals),
        )
        paths.following[arrivals[earlier]] = departures[later]
        paths.is_first[departures[later]] = 0
        leaving ^= 1 << later
        arriving ^= 1 << earlier


@inline
def _comes_before(paths: Paths, first: int, second: int) -> bool:
    mine, other = paths.hashes[first], paths.hashes[second]
    return (mine < other) | ((mine == other) & (paths.left[first] < paths.left[second]))


@inline
def _cell_of(hashed: int, n_cells: int) -> int:
    """It rises with the hash. Hashes compare as signed numbers, and `mulhi` takes an unsigned one."""
    return mulhi(hashed ^ _SIGN_BIT, n_cells)


@helper
def _sort_many(paths: Paths, count: int) -> None:
    """A counting sort on the top bits of the hashes leaves little to insert."""
    order, cells = paths.order, paths.cells[:count]
    fill(cells, 0)
    for path in range(count):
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


@inline
def _sort(paths: Paths, count: int) -> None:
    """Into `paths.order`, by the hashes."""
    if count > _FEW_PATHS:
        _sort_many(paths, count)
        return
    for path in range(count):
        place = 0
        for other in range(count):
            place += _comes_before(paths, other, path)
        paths.order[place] = path


@inline
def join_segments(
    segments: Segments, count: int, may_touch: bool, shape: Shape, nodes: Nodes, paths: Paths
) -> int:
    """`paths` comes with its rows and totals. Returns the number of paths, which are in order of a hash."""
    for segment in range(count):
        paths.following[segment], paths.is_first[segment] = NONE, paths.totals[segment] > 0
    for node in range(_find_nodes(segments, count, shape, nodes, paths) if may_touch else 0):
        _pair_at(node, nodes, paths)
    n_paths = 0
    for segment in range(count):
        paths.firsts[n_paths] = segment
        n_paths += paths.is_first[segment]
    for path in range(n_paths):
        first = last = paths.firsts[path]
        while paths.following[last] != NONE:
            last = paths.following[last]
        paths.left[path] = segments.left[last]
        paths.hashes[path] = mix(segments.left[last] * GOLDEN ^ segments.right[first])
    _sort(paths, n_paths)
    return n_paths


@inline
def write_path(
    segments: Segments,
    paths: Paths,
    path: int,
    key: int,
    shape: Shape,
    superkmers: I64,
    runs: Runs,
    string: int,
) -> None:
    segment, run, last_row = paths.firsts[path], runs.starts[string], NONE
    put_superkmer(superkmers, string, key, paths.left[path], segments.right[segment], shape)
    while segment != NONE:
        runs.levels[run], _ = _levels_of_segment(segments, segment, shape)
        row = runs.rows[run] = paths.rows[segment]
        run += row != last_row
        last_row, segment = row, paths.following[segment]
    runs.starts[string + 1] = run
