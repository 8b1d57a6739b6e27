"""Cut a sequence into superkmers, once the minimizers of its k-mers are known."""

from typing import NamedTuple

from ...jit import I32, I64, U8, helper, inline
from ...jit.ops import byte_mask, choose, copy, ctz, fill, load64, popcount
from ..common.dna import (
    BASE_BITS,
    bit_in_byte,
    byte_of_base,
    first_bases,
    join_words,
    reverse_complement,
    skip_bases,
    with_sentinel,
    without_lowest,
)
from .flanks import (
    SUPERKMER_WORDS,
    Shape,
    are_equal_superkmers,
    key_of_code,
    minimizer_code,
    partition_of_code,
    put_superkmer,
)
from .minimizer_scan import NO_KMER
from .routes import Superkmers, anchor_of, repeats_of

FLAG_GROUP = 64  # flags that become one word of bits
BORDER_GROUP = 10  # borders that are written at once, whether or not the flags have so many
_BYTE_MASK = 0xFF


class Sites(NamedTuple):
    """Scratch, by superkmer and one more."""

    low: I64  # the packed sequence from the byte in which it starts: two words hold all of it
    high: I64
    starts: I32  # its first k-mer
    stops: I32  # the one after its last
    offsets: I32  # of the minimizer in its first k-mer


@inline
def _offset_before(offset: int) -> int:
    """What the k-mer before has, if it is in the same superkmer or stretch without k-mers."""
    return (offset + (offset != NO_KMER)) & _BYTE_MASK  # the mask lets vectors work on bytes


@helper
def find_borders(offsets: U8, flags: U8, borders: I32) -> int:
    """List where each superkmer, or stretch without k-mers, begins, and then the end. Returns their number.

    `flags` is scratch, with FLAG_GROUP items more than `offsets`. `borders` has BORDER_GROUP more.
    """
    flags[0] = 1
    for i in range(1, len(offsets)):
        flags[i] = _offset_before(offsets[i]) != offsets[i - 1]
    fill(flags[len(offsets) :], 0)
    count = 0
    for start in range(0, len(offsets), FLAG_GROUP):
        bits, place = byte_mask(flags, start, 0, 1, 1), count
        count += popcount(bits)
        while place < count:
            for i in range(BORDER_GROUP):
                borders[place + i] = start + ctz(bits)
                bits = without_lowest(bits)
            place += BORDER_GROUP
    borders[count] = len(offsets)
    return count


@inline
def _list_sites(packed: U8, offsets: U8, borders: I32, sites: Sites) -> int:
    """A stretch without k-mers is written too, but is not counted: that takes no branch."""
    count = 0
    for i in range(len(borders) - 1):
        start, stop = borders[i], borders[i + 1]
        offset, byte = offsets[start], byte_of_base(start)
        sites.low[count], sites.high[count] = load64(packed, byte), load64(packed, byte + 8)
        sites.starts[count], sites.stops[count], sites.offsets[count] = start, stop, offset
        count += offset != NO_KMER
    return count


@inline
def _first_kmer(sites: Sites, site: int, shape: Shape) -> int:
    return first_bases(
        join_words(sites.low[site], sites.high[site], bit_in_byte(sites.starts[site])), shape.k
    )


@inline
def _read_site(sites: Sites, site: int, shape: Shape) -> tuple[int, int]:
    """On each strand: its minimizer, the flank that follows, and a sentinel."""
    low, high, start, before = sites.low[site], sites.high[site], sites.starts[site], sites.offsets[site]
    after = sites.stops[site] - 1 - start + shape.w - before
    from_minimizer = join_words(low, high, bit_in_byte(start) + BASE_BITS * before)
    backwards = reverse_complement(_first_kmer(sites, site, shape), before + shape.m)
    return with_sentinel(from_minimizer, shape.m + after), with_sentinel(backwards, shape.m + before)


@inline
def _is_one_base(bases: int, length: int) -> bool:
    return first_bases(bases, length - 1) == skip_bases(bases, 1)


@inline
def _write_superkmers(sites: Sites, count: int, shape: Shape, origin: int, found: Superkmers) -> bool:
    """A flat loop, which LLVM vectorises. Returns whether any starts with a k-mer of one base."""
    n_runs = 0
    for i in range(count):
        forward, reverse = _read_site(sites, i, shape)
        is_flipped = first_bases(reverse, shape.m) < first_bases(forward, shape.m)
        canonical, other = choose(is_flipped, reverse, forward), choose(is_flipped, forward, reverse)
        minimizer = first_bases(canonical, shape.m)
        code = minimizer_code(minimizer, shape.m)
        left, right = skip_bases(other, shape.m), skip_bases(canonical, shape.m)
        put_superkmer(found.superkmers, i, key_of_code(code, shape), left, right, shape)
        found.partitions[i] = partition_of_code(code, shape)
        found.anchors[i] = anchor_of(origin + sites.starts[i] + sites.offsets[i], 0, is_flipped)
        n_runs += _is_one_base(_first_kmer(sites, i, shape), shape.k)
    return n_runs > 0


@inline
def _is_repeat(found: Superkmers, first: int, later: int) -> bool:
    """Whether `later` equals `first` and lies one base after its last repeat. Both are then a single k-mer."""
    repeats = repeats_of(found.anchors[first])
    following = found.anchors[first] + anchor_of(repeats + 1, 0, False) - anchor_of(0, repeats, False)
    return (
        are_equal_superkmers(found.superkmers, first, later)
        and found.anchors[later] == following
        and found.partitions[later] == found.partitions[first]
    )


@inline
def _move_down(found: Superkmers, to: int, start: int, count: int) -> None:
    copy(
        found.superkmers,
        SUPERKMER_WORDS * to,
        found.superkmers,
        SUPERKMER_WORDS * start,
        SUPERKMER_WORDS * count,
    )
    copy(found.anchors, to, found.anchors, start, count)
    copy(found.partitions, to, found.partitions, start, count)


@helper
def _fold_repeats(found: Superkmers, count: int, most_repeats: int) -> int:
    """Returns the number of superkmers that are left."""
    n_left = start = 0
    while start < count:
        stop = start + 1
        while stop < count and not are_equal_superkmers(found.superkmers, stop - 1, stop):
            stop += 1
        _move_down(found, n_left, start, stop - start)
        n_left += stop - start
        start, last = stop, n_left - 1
        while (
            start < count
            and _is_repeat(found, last, start)
            and repeats_of(found.anchors[last]) < most_repeats
        ):
            found.anchors[last] += anchor_of(0, 1, False)
            start += 1
    return n_left


@helper
def cut(
    packed: U8,
    offsets: U8,
    borders: I32,
    shape: Shape,
    origin: int,
    most_repeats: int,
    sites: Sites,
    found: Superkmers,
) -> int:
    """Returns the number of superkmers. `origin` is added to their positions."""
    count = _list_sites(packed, offsets, borders, sites)
    has_runs = _write_superkmers(sites, count, shape, origin, found)
    return _fold_repeats(found, count, most_repeats) if has_runs else count
