"""Join the segments of a block (see `segments.py`) into paths, and write these as strings.

The segments that meet at a node are paired from the commonest down, which keeps a repeat's consensus in one string.
A node has an *end* for each outer base: four by which a segment can leave it, and then four by which one can arrive.
"""

from typing import NamedTuple

from ...jit import I32, I64, helper, inline
from ...jit.ops import choose, fill, greater, mulhi
from ..common.dna import BASE_BITS, BASE_MASK, GOLDEN, N_BASES, at_base, base_of, mix
from ..superkmers.flanks import Shape, flank_of, put_superkmer
from .segments import Members, Segments
from .strings import Runs

NONE = -1
NODE_ENDS = 2 * N_BASES
_SIGN_BIT = -1 << 63
_FEW_PATHS = 12  # each of them finds its place by a comparison with all


class Nodes(NamedTuple):
    claims: I64  # NODE_ENDS by node: the greater, the sooner the segment at this end is paired; or 0
    departures: I32  # N_BASES by node: the segments that leave it, in the order of their claims; or NONE


class Paths(NamedTuple):
    """Each array has an item for every segment, and one more."""

    totals: I64  # by segment: the sum of its stored values. With 0 it is left out
    left: I64  # by path, like the next two: its flanks
    right: I64
    hashes: I64
    rows: I32  # by segment, like the next four
    leaving_ends: I32
    arriving_ends: I32
    following: I32  # in its path, or NONE
    is_first: I32
    firsts: I32  # by path, like the next two: its first segment
    order: I32
    cells: I32
    counts: I32  # by bucket: its paths


@inline
def leaving_base(left: int, level: int) -> int:
    """Base `level - 1`, or an A at level 0."""
    return base_of(at_base(left, 1), level)


@inline
def arriving_base(right: int, level: int, w: int) -> int:
    """The base that the k-mer below `level` leaves behind."""
    return base_of(right, greater(w - level, 0))


@inline
def _claim(nodes: Nodes, first_end: int, base: int, total: int) -> int:
    """Of equal totals the first base wins. Returns the end."""
    nodes.claims[first_end + base] = total << BASE_BITS | BASE_MASK - base
    return first_end + base


@inline
def _place_at(nodes: Nodes, end: int) -> int:
    """In `departures`: that of the node, plus the rank of this end's claim among those of its side."""
    rivals, rank = nodes.claims[end & -N_BASES :], 0
    for base in range(N_BASES):
        rank += rivals[base] > nodes.claims[end]
    return (end & -NODE_ENDS) // 2 + rank


@inline
def _pair(members: Members, segments: Segments, count: int, w: int, nodes: Nodes, paths: Paths) -> None:
    for segment in range(count):
        member, total = segments.members[segment], paths.totals[segment]
        leaves_by = leaving_base(members.left[member], segments.firsts[segment])
        arrives_by = arriving_base(members.right[member], segments.stops[segment], w)
        paths.leaving_ends[segment] = _claim(
            nodes, NODE_ENDS * segments.from_nodes[segment], leaves_by, total
        )
        arrivals = NODE_ENDS * segments.to_nodes[segment] + N_BASES
        paths.arriving_ends[segment] = _claim(nodes, arrivals, arrives_by, total)
    for segment in range(count):
        is_kept = paths.is_first[segment] = paths.totals[segment] > 0
        nodes.departures[_place_at(nodes, paths.leaving_ends[segment])] = choose(is_kept, segment, NONE)
    for segment in range(count):
        later = nodes.departures[_place_at(nodes, paths.arriving_ends[segment])]
        later = paths.following[segment] = choose(paths.totals[segment] > 0, later, NONE)
        paths.is_first[choose(later == NONE, count, later)] = 0


@helper
def join_segments(
    members: Members, segments: Segments, count: int, n_nodes: int, w: int, nodes: Nodes, paths: Paths
) -> None:
    """`paths` comes with its totals, and with zeros for its counts. Those of a bucket are listed together."""
    fill(nodes.claims[: NODE_ENDS * n_nodes], 0)
    fill(nodes.departures[: N_BASES * n_nodes], NONE)
    _pair(members, segments, count, w, nodes, paths)
    n_paths = 0
    for segment in range(count):
        paths.firsts[n_paths] = segment
        n_paths += paths.is_first[segment]
    for path in range(n_paths):
        first = last = paths.firsts[path]
        while paths.following[last] != NONE:
            last = paths.following[last]
        left = paths.left[path] = flank_of(members.left[segments.members[last]], segments.stops[last] - 1)
        right = paths.right[path] = flank_of(
            members.right[segments.members[first]], w - segments.firsts[first]
        )
        paths.hashes[path] = mix(left * GOLDEN ^ right)
        paths.counts[members.buckets[segments.members[first]]] += 1


@inline
def _comes_before(paths: Paths, first: int, second: int) -> bool:
    mine, other = paths.hashes[first], paths.hashes[second]
    return (mine < other) | ((mine == other) & (paths.left[first] < paths.left[second]))


@inline
def _cell_of(hashed: int, n_cells: int) -> int:
    """It rises with the hash. Hashes compare as signed numbers, and `mulhi` takes an unsigned one."""
    return mulhi(hashed ^ _SIGN_BIT, n_cells)


@helper
def _sort_many(paths: Paths, start: int, count: int) -> None:
    """A counting sort on the top bits of the hashes leaves little to insert."""
    order, cells = paths.order, paths.cells[:count]
    fill(cells, 0)
    for path in range(start, start + count):
        cells[_cell_of(paths.hashes[path], count)] += 1
    for cell in range(1, count):
        cells[cell] += cells[cell - 1]
    for path in range(start, start + count):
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
def sort_paths(paths: Paths, start: int, count: int) -> None:
    """So many from `start` on, into `paths.order`, by their hashes."""
    if count > _FEW_PATHS:
        _sort_many(paths, start, count)
        return
    for path in range(start, start + count):
        place = 0
        for other in range(start, start + count):
            place += _comes_before(paths, other, path)
        paths.order[place] = path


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
    put_superkmer(superkmers, string, key, paths.left[path], paths.right[path], shape)
    while segment != NONE:
        runs.levels[run] = segments.firsts[segment]
        row = runs.rows[run] = paths.rows[segment]
        run += row != last_row
        last_row, segment = row, paths.following[segment]
    runs.starts[string + 1] = run
