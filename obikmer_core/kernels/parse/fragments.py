"""Sequenced fragments: what two mates overlap, and which fragments are copies of earlier ones.

A fragment is a read or a pair. Its *signature* is the start of each of its reads, whose bases are dealt out to four
parts in turn. Each part gives a *key*, so a few read errors spare at least one, and two fragments with a key in common
are copies. A primer or a barcode is only a share of every part, and so makes no key alike.

An *entry* is two words: a key, and the number of its fragment in the batch. A batch's entries are sorted into
N_BUCKETS by the top bits of their keys, so that a share of all keys can be read back on its own.
"""

from typing import NamedTuple

from ...jit import I32, I64, U8, inline, kernel
from ...jit.ops import choose, copy, fill, greater, lesser, load64, mulhi, prefetch, shr
from ..common.batch import Batch
from ..common.dna import GOLDEN, mix
from .characters import NEWLINE

N_PARTS = 4
BUCKET_BITS = 8
N_BUCKETS = 1 << BUCKET_BITS
ENTRY_WORDS = 2
SEED_SLOTS = 256
LONGEST_READ = 1000  # a longer record is no short read, and is kept whole

_SIGNATURE_BASES = 96  # of a read
_KEY_BASES = 36  # a key takes in the next parts too until it has so many, but never all
_NO_KEY = 0  # keys are odd
_CASE = 0x20
_CASES = 0x2020202020202020
_SEED_BASES = 8
_LEAST_OVERLAP = 16
_BASES_PER_MISMATCH = 8  # the most that an overlap may have
_PLACE_BASES = 16
_CROWDED = 12  # distinct reads at one place, from which a tenth of them start alike by chance
# No PCR makes so many copies of one pair; and at 50 distinct pairs, or some 300x, pairs begin to be alike by chance.
_DEEP = 250
_DISTINCT_WEIGHT = 5
_AHEAD = 16  # entries


class MateScratch(NamedTuple):
    complements: U8  # by letter, in lower case
    turned: U8  # LONGEST_READ items: the second mate, on the strand of the first
    seeds: I32  # SEED_SLOTS items: by the hash of 8 letters, their place in `turned`, or -1


class KeyTable(NamedTuple):
    """The keys of one round. A key is in the round that its top bits say."""

    keys: I64  # zeroed, and at most half full
    counts: U8  # by slot, zeroed
    round: int
    n_rounds: int


@inline
def _read_at(batch: Batch, record: int) -> U8:
    return batch.bases[batch.starts[record] : batch.starts[record + 1] - 1]


@inline
def _slot_of_seed(letters: U8, at: int) -> int:
    return mulhi((load64(letters, at) | _CASES) * GOLDEN, SEED_SLOTS)


@inline
def _overlaps(first: U8, second: U8, shift: int, least: int) -> bool:
    """Whether `second`, laid `shift` letters into `first`, agrees with it over at least `least` letters."""
    start = greater(shift, 0)
    stop = lesser(len(first), shift + len(second))
    mismatches = 0
    for at in range(start, stop):
        mismatches += (first[at] | _CASE) != second[at - shift]
    return stop - start >= least and mismatches * _BASES_PER_MISMATCH <= stop - start


@inline
def _own_length(first: U8, second: U8, k: int, scratch: MateScratch) -> int:
    """How much of the second mate's start holds the k-mers that the first mate has not read."""
    if greater(len(first), len(second)) > LONGEST_READ:
        return len(second)
    turned = scratch.turned[: len(second)]
    for at in range(len(second)):
        turned[len(second) - 1 - at] = scratch.complements[second[at]]
    fill(scratch.seeds, 255)
    for at in range(0, len(turned) - _SEED_BASES + 1, _SEED_BASES):
        scratch.seeds[_slot_of_seed(turned, at)] = at
    for at in range(len(first) - _SEED_BASES + 1):
        seed = scratch.seeds[_slot_of_seed(first, at)]
        if seed >= 0 and load64(first, at) | _CASES == load64(turned, seed):
            shift = at - seed
            if _overlaps(first, turned, shift, greater(k, _LEAST_OVERLAP)):
                beyond = shift + len(second) - len(first)
                return choose(beyond > 0, beyond + k - 1, 0)
    return len(second)


@kernel
def cut_overlaps(pairs: Batch, k: int, scratch: MateScratch, letters: U8, ends: I64) -> None:
    """Copy each pair, with a newline after each mate, and note where it ends. No place is read twice."""
    used = 0
    for pair in range(len(ends)):
        first = _read_at(pairs, 2 * pair)
        length = len(first) + 1 + _own_length(first, _read_at(pairs, 2 * pair + 1), k, scratch)
        copy(letters, used, pairs.bases, pairs.starts[2 * pair], length)
        letters[used + length] = NEWLINE
        used += length + 1
        ends[pair] = used


@inline
def _add_parts(signature: U8, parts: I64) -> None:
    """The mates' hashes are added, since a copy may have been read from the other strand."""
    for part in range(N_PARTS):
        value = len(signature) * N_PARTS + part  # a shorter read is a whole molecule, whose length tells too
        for at in range(part, len(signature), N_PARTS):
            value = (value << 1 | shr(value, 63)) * GOLDEN ^ (signature[at] | _CASE)
        parts[part] += mix(value)


@kernel
def list_keys(batch: Batch, mates: int, parts: I64, keys: I64) -> None:
    """N_PARTS for each fragment. `parts` is scratch, of as many items."""
    for fragment in range(len(keys) // N_PARTS):
        fill(parts, 0)
        n_bases = longest = 0
        for record in range(mates * fragment, mates * fragment + mates):
            read = _read_at(batch, record)
            _add_parts(read[: lesser(len(read), _SIGNATURE_BASES)], parts)
            n_bases += lesser(len(read), _SIGNATURE_BASES)
            longest = greater(longest, len(read))
        n_taken = lesser((N_PARTS * _KEY_BASES - 1) // greater(n_bases, 1) + 1, N_PARTS - 1)
        for part in range(N_PARTS):
            total = 0
            for taken in range(n_taken):
                total += parts[(part + taken) % N_PARTS]
            keys[N_PARTS * fragment + part] = choose(longest > LONGEST_READ, _NO_KEY, mix(total) | 1)


@kernel
def list_places(batch: Batch, mates: int, places: I64) -> None:
    """A key for each fragment, which its neighbours on the same strand share: its first read's word of least hash."""
    for fragment in range(len(places)):
        read = _read_at(batch, mates * fragment)
        least = 0
        for at in range(lesser(len(read), LONGEST_READ) - _PLACE_BASES + 1):
            word = (load64(read, at) | _CASES) * GOLDEN ^ (load64(read, at + _SEED_BASES) | _CASES)
            least = lesser(least, word * GOLDEN)
        places[fragment] = choose(least != 0, mix(least) | 1, _NO_KEY)


@kernel
def sort_entries(keys: I64, per_fragment: int, starts: I64, entries: I64) -> None:
    """`starts` comes zeroed, with N_BUCKETS + 2 items. All but its last then say where each bucket starts."""
    for i in range(len(keys)):
        starts[shr(keys[i], 64 - BUCKET_BITS) + 2] += keys[i] != _NO_KEY
    for bucket in range(N_BUCKETS):
        starts[bucket + 2] += starts[bucket + 1]
    for i in range(len(keys)):
        if keys[i] != _NO_KEY:
            bucket = shr(keys[i], 64 - BUCKET_BITS)
            entries[ENTRY_WORDS * starts[bucket + 1]] = keys[i]
            entries[ENTRY_WORDS * starts[bucket + 1] + 1] = i // per_fragment
            starts[bucket + 1] += 1


@inline
def _home_of(key: int, table: KeyTable) -> int:
    return mulhi(key * GOLDEN, len(table.keys))


@inline
def _slot_for(entries: I64, at: int, table: KeyTable) -> int:
    """Of the entry at this word: where its key is, or is to go. -1 if it is of another round."""
    prefetch(
        table.keys, _home_of(entries[lesser(at + ENTRY_WORDS * _AHEAD, len(entries) - ENTRY_WORDS)], table)
    )
    key = entries[at]
    if mulhi(key, table.n_rounds) != table.round:
        return -1
    slot = _home_of(key, table)
    while table.keys[slot] != _NO_KEY and table.keys[slot] != key:
        slot = choose(slot + 1 < len(table.keys), slot + 1, 0)
    return slot


@inline
def _is_marked(marks: U8, fragment: int) -> bool:
    return marks[fragment >> 3] >> (fragment & 7) & 1 != 0


@kernel
def mark_copies(entries: I64, table: KeyTable, marks: U8) -> None:
    """Set the bit of each fragment of a batch that has a key of an earlier one."""
    for at in range(0, len(entries), ENTRY_WORDS):
        slot = _slot_for(entries, at, table)
        if slot >= 0:
            fragment = entries[at + 1]
            marks[fragment >> 3] |= int(table.keys[slot] != _NO_KEY) << (fragment & 7)
            table.keys[slot] = entries[at]


@kernel
def spare_crowded(entries: I64, table: KeyTable, marks: U8) -> None:
    """Clear the bits of the single reads at places that are so deep that equal reads come by chance."""
    for at in range(0, len(entries), ENTRY_WORDS):
        slot = _slot_for(entries, at, table)
        if slot >= 0:
            fragment = entries[at + 1]
            table.keys[slot] = entries[at]
            if table.counts[slot] == _CROWDED:
                marks[fragment >> 3] &= ~(1 << (fragment & 7))
            elif not _is_marked(marks, fragment):
                table.counts[slot] += 1


@kernel
def weigh_places(entries: I64, table: KeyTable, marks: U8) -> None:
    """Count the pairs at each place, up to _DEEP. One that is no copy counts several times."""
    for at in range(0, len(entries), ENTRY_WORDS):
        slot = _slot_for(entries, at, table)
        if slot >= 0:
            table.keys[slot] = entries[at]
            weight = choose(_is_marked(marks, entries[at + 1]), 1, _DISTINCT_WEIGHT)
            table.counts[slot] = lesser(table.counts[slot] + weight, _DEEP)


@kernel
def spare_deep(entries: I64, table: KeyTable, marks: U8) -> None:
    """After `weigh_places`: clear the bits of the pairs at the places of amplicons and of very deep genomes."""
    for at in range(0, len(entries), ENTRY_WORDS):
        slot = _slot_for(entries, at, table)
        if slot >= 0 and table.counts[slot] == _DEEP:
            fragment = entries[at + 1]
            marks[fragment >> 3] &= ~(1 << (fragment & 7))


@kernel
def drop_marked(letters: U8, ends: I64, marks: U8) -> int:
    """Close up the letters of the other fragments, and return their number."""
    used = start = 0
    for fragment in range(len(ends)):
        if not _is_marked(marks, fragment):
            copy(letters, used, letters, start, ends[fragment] - start)
            used += ends[fragment] - start
        start = ends[fragment]
    return used
