"""List the sites of a partition's k-mers, sort them into buckets, and find those that have several k-mers.

A site is read on the strand where it is the smaller number. A one-to-one hash of it has SITE_BITS bits, of which
the highest choose its bucket, and the lowest say whether it is in a sample of the sites. A k-mer's *site key* is:

    bits 0-1     its middle base
    bits 2-61    the hash of its site

On a reference, the site's position takes the place of the hash, and the base is read on the reference's strand.
An *entry* is three items of 32 bits: the low and the high half of a site key, and where the k-mer's row starts.
"""

from typing import NamedTuple

from ...jit import I64, U8, U32, inline, kernel
from ...jit.ops import choose, fill, lesser, mulhi, prefetch
from ..common.dna import (
    BASE_BITS,
    BASE_MASK,
    BREAK,
    GOLDEN,
    SCRAMBLE,
    at_base,
    base_of,
    first_bases,
    low_bits,
    reverse_complement,
    skip_bases,
)
from ..layer.strings import Pieces
from ..superkmers.flanks import Shape, kmer_at_level, leading_bases, levels_of, minimizer_of, superkmer_at

SITE_BITS = 60
KEY_BITS = SITE_BITS + BASE_BITS
ENTRY_ITEMS = 3
ROW_START = 2  # of the items of an entry
UNUSED = -1  # the mask of a row whose k-mers no genome needs
_FREE = -1
_REPEATED = -2
_AHEAD = 16


class Listed(NamedTuple):
    keys: I64
    rows: I64


class SitePlaces(NamedTuple):
    """A hash table of the sites of a reference. It comes filled with -1, and at most half of it gets used."""

    hashes: I64
    places: I64  # twice the position of the middle base, plus 1 if the site is read on the other strand


@inline
def _flanks_of(kmer: int, half: int) -> int:
    return first_bases(kmer, half) | at_base(skip_bases(kmer, half + 1), half)


@inline
def _hash_of(site: int) -> int:
    word = low_bits(site * GOLDEN, SITE_BITS)
    word = low_bits((word ^ word >> SITE_BITS // 2) * SCRAMBLE, SITE_BITS)
    return word ^ word >> SITE_BITS // 2


@kernel
def list_sites(pieces: Pieces, partition: int, shape: Shape, masks: I64, weights: I64, listed: Listed) -> int:
    """List the k-mers whose site's hash has no bit of their row's mask, and return their number.

    A site that is its own reverse complement is left out, and taken off its row's weight. `listed` needs a spare.
    """
    half = shape.k >> 1
    count = 0
    for i in range(len(pieces.rows)):
        row = pieces.rows[i]
        mask = masks[row]
        if mask == UNUSED:
            continue
        piece = superkmer_at(pieces.superkmers, i, shape)
        leading = leading_bases(piece, minimizer_of(piece.key, partition, shape), shape)
        first, stop = levels_of(piece, shape)
        for level in range(first, stop):
            kmer = kmer_at_level(leading, piece.right, level, shape)
            forward = _flanks_of(kmer, half)
            reverse = reverse_complement(forward, shape.k - 1)
            if forward == reverse:
                weights[row] -= 1
                continue
            hashed = _hash_of(lesser(forward, reverse))
            base = base_of(kmer, half) ^ choose(reverse < forward, BASE_MASK, 0)
            listed.keys[count] = hashed << BASE_BITS | base
            listed.rows[count] = row
            count += hashed & mask == 0
    return count


@inline
def _slot_of(table: SitePlaces, hashed: int) -> int:
    """Where a site is, or would be put."""
    slot = mulhi(hashed << (64 - SITE_BITS), len(table.hashes))
    while table.hashes[slot] != _FREE and table.hashes[slot] != hashed:
        slot = choose(slot + 1 < len(table.hashes), slot + 1, 0)
    return slot


@kernel
def note_places(codes: U8, k: int, table: SitePlaces) -> None:
    """Of a whole reference, with a break between its records."""
    half = k >> 1
    kmer = 0
    n_unbroken = 0
    for i in range(len(codes)):
        kmer = skip_bases(kmer, 1) | at_base(codes[i] & BASE_MASK, k - 1)
        n_unbroken = choose(codes[i] == BREAK, 0, n_unbroken + 1)
        if n_unbroken >= k:
            forward = _flanks_of(kmer, half)
            reverse = reverse_complement(forward, k - 1)
            hashed = _hash_of(lesser(forward, reverse))
            slot = _slot_of(table, hashed)
            place = 2 * (i - half) + (reverse < forward)
            table.places[slot] = choose(table.hashes[slot] == _FREE, place, _REPEATED)
            table.hashes[slot] = hashed


@kernel
def place_sites(listed: Listed, table: SitePlaces) -> int:
    """Keep, in place, the k-mers whose site the reference has once, with their keys on it. Returns their number."""
    count = 0
    for i in range(len(listed.keys)):
        later = listed.keys[lesser(i + _AHEAD, len(listed.keys) - 1)]
        home = mulhi(later << (64 - KEY_BITS), len(table.hashes))
        prefetch(table.hashes, home)
        prefetch(table.places, home)
        key = listed.keys[i]
        place = table.places[_slot_of(table, key >> BASE_BITS)]
        base = (key & BASE_MASK) ^ choose(place & 1 == 1, BASE_MASK, 0)
        listed.keys[count] = place >> 1 << BASE_BITS | base
        listed.rows[count] = listed.rows[i]
        count += place >= 0
    return count


@kernel
def fill_buckets(listed: Listed, row_starts: I64, shift: int, ends: I64, entries: U32) -> None:
    """Write the entries by bucket, which is a key without its `shift` lowest bits. `ends` gets where each ends."""
    fill(ends, 0)
    for i in range(len(listed.keys)):
        ends[listed.keys[i] >> shift] += ENTRY_ITEMS
    total = 0
    for bucket in range(len(ends)):
        size = ends[bucket]
        ends[bucket] = total
        total += size
    for i in range(len(listed.keys)):
        key = listed.keys[i]
        at = ends[key >> shift]
        entries[at] = key
        entries[at + 1] = key >> 32
        entries[at + ROW_START] = row_starts[listed.rows[i]]
        ends[key >> shift] = at + ENTRY_ITEMS


@kernel
def read_entries(entries: U32, first_row: int, listed: Listed) -> None:
    """`first_row` is added to where each row starts."""
    for i in range(len(entries) // ENTRY_ITEMS):
        at = ENTRY_ITEMS * i
        listed.keys[i] = entries[at] | entries[at + 1] << 32
        listed.rows[i] = first_row + entries[at + ROW_START]


@inline
def _counter_of(key: int, salt: int, counters: U8) -> int:
    return mulhi((key >> BASE_BITS) * salt, 4 * len(counters))


@kernel
def keep_repeated(listed: Listed, salt: int, counters: U8) -> int:
    """Keep, in place, the k-mers whose site has another, and a few more. Returns their number.

    `counters` is scratch. It has two bits for each hashed site: seen, and seen again.
    """
    keys = listed.keys
    fill(counters, 0)
    for i in range(len(keys)):
        counter = _counter_of(keys[i], salt, counters)
        seen = 1 << 2 * (counter & 3)
        byte = counters[counter >> 2]
        counters[counter >> 2] = byte | seen | (byte & seen) << 1
    count = 0
    for i in range(len(keys)):
        counter = _counter_of(keys[i], salt, counters)
        keys[count] = keys[i]
        listed.rows[count] = listed.rows[i]
        count += counters[counter >> 2] >> (2 * (counter & 3) + 1) & 1
    return count
