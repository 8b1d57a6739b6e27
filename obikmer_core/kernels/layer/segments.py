"""Cut a block of superkmers, its *members*, into segments that hold each of their k-mers once.

The k-mer at a level follows the one below it through a *node*: the k - 1 bases that they share. A *segment* is a
stretch of levels whose k-mers the same members hold, and that no other k-mer touches but at its two end nodes.

    member 0    o--o--o--o--o--o
    member 1          o--o--o--o--o--o
    segments    [  0 ][ 0 and 1][ 1 ]

Each member is compared with all that have its minimizer. Every step is a pass over the whole block, in groups of a
fixed size: a loop whose length depends on the member would end in a mispredicted branch.
"""

from typing import NamedTuple

from ...jit import I32, I64, U8, helper, inline
from ...jit.ops import byte_mask, choose, ctz, greater, popcount, shr, store64
from ..common.dna import low_bits, without_lowest
from ..superkmers.flanks import Shape, Superkmer, levels_of, shared_levels

BLOCK = 192  # members. A bucket with more is crowded, and is a block by itself
GROUP = 8  # members that are compared at once, and holders that are listed, whether or not there are so many
MASK_BYTES = 64
_USUAL_SEGMENTS = 4  # of a member, likewise
_HALF_BITS = 32
_BYTE = 0xFF


class Members(NamedTuple):
    """An item each, and GROUP more."""

    left: I64
    right: I64
    buckets: I32  # past the last member, -1
    bucket_starts: I32  # by bucket


class Comparisons(NamedTuple):
    """By member, of those that are not alone in their buckets. The last two have a byte for each pair."""

    compared: I32  # a list of those members
    borders: I32  # a bit for each level at which it starts, ends, joins or leaves another
    own_starts: I32  # those of its borders from which no earlier member has its k-mer
    first_nodes: I32  # the number of its first border, among those of the block
    places: I32  # of its first pair
    firsts: U8  # the levels that the two share
    stops: U8


class Segments(NamedTuple):
    """Each array has an item for every k-mer of the members, and GROUP more."""

    members: I32  # one that holds it
    firsts: I32  # levels
    stops: I32
    from_nodes: I32
    to_nodes: I32
    starts: I32  # of its holders; `starts[0]` is 0
    holders: I32


@inline
def bucket_range(members: Members, member: int) -> tuple[int, int]:
    bucket = members.buckets[member]
    return members.bucket_starts[bucket], members.bucket_starts[bucket + 1]


@inline
def levels_of_member(members: Members, member: int, shape: Shape) -> tuple[int, int]:
    return levels_of(Superkmer(0, members.left[member], members.right[member]), shape)


@inline
def _compare_with_bucket(
    members: Members, member: int, shape: Shape, pairs: Comparisons, place: int
) -> tuple[int, int]:
    """Its borders, and the levels that an earlier member holds. LLVM makes a vector of each GROUP."""
    start, stop = bucket_range(members, member)
    mine, both = Superkmer(0, members.left[member], members.right[member]), 0
    group = start
    while (
        members.buckets[group] == members.buckets[member]
    ):  # over a range, LLVM would make vectors across groups
        firsts = stops = 0
        for i in range(GROUP):
            first, end = shared_levels(mine, members.left[group + i], members.right[group + i], shape)
            taken = choose(i < member - group, (1 << end) - (1 << first), 0)
            they_meet = (first <= end) & (i < stop - group)
            both |= choose(they_meet, 1 << first | 1 << end | taken << _HALF_BITS, 0)
            firsts |= first << 8 * i
            stops |= end << 8 * i
        store64(pairs.firsts, place + group - start, firsts)
        store64(pairs.stops, place + group - start, stops)
        group += GROUP
    return low_bits(both, _HALF_BITS), both >> _HALF_BITS


@inline
def _compare(members: Members, n_compared: int, shape: Shape, pairs: Comparisons) -> int:
    """Returns the number of nodes."""
    n_nodes = place = 0
    for i in range(n_compared):
        member = pairs.compared[i]
        borders, taken = _compare_with_bucket(members, member, shape, pairs, place)
        _, own_stop = levels_of_member(members, member, shape)
        pairs.borders[member] = borders
        pairs.own_starts[member] = low_bits(borders & ~taken, own_stop)
        pairs.first_nodes[member] = n_nodes
        pairs.places[member] = place
        start, stop = bucket_range(members, member)
        n_nodes += popcount(borders)
        place += stop - start
    return n_nodes


@inline
def _list_starts(pairs: Comparisons, n_compared: int, segments: Segments) -> int:
    count = 0
    for i in range(n_compared):
        member = pairs.compared[i]
        levels, place = pairs.own_starts[member], count
        count += popcount(levels)
        while True:
            for j in range(_USUAL_SEGMENTS):
                segments.members[place + j] = member
            for j in range(_USUAL_SEGMENTS):
                segments.firsts[place + j] = ctz(levels)
                levels = without_lowest(levels)
            place += _USUAL_SEGMENTS
            if not levels:
                break
    return count


@inline
def _reaching(pairs: Comparisons, place: int, first: int, stop: int) -> int:
    """Of MASK_BYTES pairs: a bit for each whose shared levels start by `first`, and do not end before `stop`."""
    return byte_mask(pairs.firsts, place, 0, 0, first) & byte_mask(pairs.stops, place, 0, stop, _BYTE)


@inline
def _node_at(pairs: Comparisons, place: int, start: int, level: int) -> int:
    """It is numbered as a border of the first member to touch it. `place` has the pair with the member `start`."""
    while not _reaching(pairs, place, level, level):
        place += MASK_BYTES
        start += MASK_BYTES
    member = start + ctz(_reaching(pairs, place, level, level))
    return pairs.first_nodes[member] + popcount(low_bits(pairs.borders[member], level))


@inline
def _list_holders(holders: int, first_member: int, segments: Segments, place: int) -> int:
    """From a bit for each. Returns the place after them."""
    end = place + popcount(holders)
    while True:
        for i in range(GROUP):
            segments.holders[place + i] = first_member + ctz(holders)
            holders = without_lowest(holders)
        place += GROUP
        if not holders:
            return end


@inline
def _complete(members: Members, pairs: Comparisons, count: int, segments: Segments) -> None:
    """Of segments that have their starts."""
    n_holders = 0
    for segment in range(count):
        member, first = segments.members[segment], segments.firsts[segment]
        start, stop = bucket_range(members, member)
        end = ctz(pairs.borders[member] & -2 << first)
        place = pairs.places[member]
        from_node, to_node = _node_at(pairs, place, start, first), _node_at(pairs, place, start, end)
        while True:
            in_bucket = shr(-1, greater(start + MASK_BYTES - stop, 0))
            n_holders = _list_holders(
                _reaching(pairs, place, first, end) & in_bucket, start, segments, n_holders
            )
            start += MASK_BYTES
            place += MASK_BYTES
            if start >= stop:
                break
        segments.stops[segment] = end
        segments.from_nodes[segment] = from_node
        segments.to_nodes[segment] = to_node
        segments.starts[segment + 1] = n_holders


@helper
def cut_segments(
    members: Members, count: int, shape: Shape, pairs: Comparisons, segments: Segments
) -> tuple[int, int]:
    """Of the members that are not alone in their buckets. Returns the numbers of segments and of nodes."""
    n_compared = 0
    for member in range(count):
        start, stop = bucket_range(members, member)
        pairs.compared[n_compared] = member
        n_compared += stop - start > 1
    n_nodes = _compare(members, n_compared, shape, pairs)
    n_segments = _list_starts(pairs, n_compared, segments)
    _complete(members, pairs, n_segments, segments)
    return n_segments, n_nodes
