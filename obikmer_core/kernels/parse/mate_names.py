"""What the titles of records say of their mates.

A *mark* tells mates apart, and the identifier up to it is the *stem*. These marks are sure:

    read/1     read/1:UMI_ACGT     read 1:N:0:ACGT     read comment/1

Others may as well be a record's number: `read.1`, `read_R1`, `read-f`, `read.1_ACGTACGT`.
"""

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import choose, find_byte, load64, mulhi, shr, signed
from ..common.batch import Batch
from .characters import LOWER_CASE, WORD_BYTES, first_bytes, is_digit, is_letter
from .json_text import skip_space
from .titles import identifier_end

NO_MARK, FIRST, SECOND, SURE_FIRST, SURE_SECOND = range(5)
# How two records relate. SAME_MATE ones have one stem and one sure mark, and so are not mates.
STRANGERS, EQUAL, SAME_MATE, SURE, SURE_BACKWARDS, MARKED, MARKED_BACKWARDS = range(7)

_SLASH, _DOT, _UNDERSCORE, _DASH, _COLON, _HASH = b"/._-:#"
_ONE, _TWO, _THREE, _FOUR, _F, _R, _YES, _NO = b"1234frYN"
_SHORTEST_UMI = 4
_HASH_FACTOR = signed(0x9E3779B97F4A7C15)
_HALF_WORD_BITS = 32


class Names(NamedTuple):
    """By record."""

    stems: I64  # their hashes
    marks: U8


@inline
def _is_separator(byte: int) -> bool:
    return byte == _DOT or byte == _UNDERSCORE or byte == _DASH or byte == _COLON or byte == _HASH


@inline
def _slash_mark(data: U8, start: int, stop: int) -> int:
    """Where the last one starts, or `stop`. PacBio's `movie/1/ccs` has none."""
    found = stop
    at = find_byte(data, _SLASH, start, stop)
    while at + 1 < stop:
        after = data[at + 2] if at + 2 < stop else 0
        if _ONE <= data[at + 1] <= _THREE and not (is_digit(after) or is_letter(after) or after == _SLASH):
            found = at
        at = find_byte(data, _SLASH, at + 1, stop)
    return found


@inline
def _comment_mark(data: U8, start: int, end: int) -> int:
    if end - start >= 4 and data[start + 1] == _COLON and data[start + 3] == _COLON:
        if _ONE <= data[start] <= _FOUR and (data[start + 2] == _YES or data[start + 2] == _NO):
            return choose(data[start] == _ONE, SURE_FIRST, SURE_SECOND)
    if end - start >= 2 and data[end - 2] == _SLASH and _ONE <= data[end - 1] <= _TWO:
        if identifier_end(data, start, end) == end:
            return choose(data[end - 1] == _ONE, SURE_FIRST, SURE_SECOND)
    return NO_MARK


@inline
def _unsure_mark(data: U8, start: int, stop: int) -> tuple[int, int]:
    """Where the stem ends, and the mark."""
    end = stop
    while end > start and not is_digit(data[end - 1]):
        end -= 1
    if stop - end <= _SHORTEST_UMI or not _is_separator(data[end]):
        end = stop
    if end - start < 2:
        return stop, NO_MARK
    last = data[end - 1]
    before = data[end - 2]
    is_numbered = last == _ONE or last == _TWO
    mark = choose(last == _ONE or last | LOWER_CASE == _F, FIRST, SECOND)
    if _is_separator(before) or before == _SLASH:
        if is_numbered or last | LOWER_CASE == _F or last | LOWER_CASE == _R:
            return end - 2, mark
    if is_numbered and before | LOWER_CASE == _R and end - start > 2 and _is_separator(data[end - 3]):
        return end - 3, mark
    return stop, NO_MARK


@inline
def _mixed(value: int, word: int) -> int:
    product = (value ^ word) * _HASH_FACTOR
    return product ^ shr(product, _HALF_WORD_BITS)


@inline
def _hash(data: U8, at: int, stop: int) -> int:
    value = _mixed(1, stop - at)
    while at + WORD_BYTES <= stop:
        value = _mixed(value, load64(data, at))
        at += WORD_BYTES
    if at + WORD_BYTES <= len(data):
        return _mixed(value, first_bytes(load64(data, at), stop - at))
    word = 0
    for position in range(at, stop):
        word |= data[position] << 8 * (position - at)
    return _mixed(value, word)


@kernel
def read_names(batch: Batch, names: Names) -> None:
    data = batch.titles
    for record in range(len(names.stems)):
        end = batch.title_starts[record + 1]
        start = skip_space(data, batch.title_starts[record], end)
        stop = identifier_end(data, start, end)
        stem_end = _slash_mark(data, start, stop)
        if stem_end < stop:
            mark = choose(data[stem_end + 1] == _ONE, SURE_FIRST, SURE_SECOND)
        else:
            mark = _comment_mark(data, skip_space(data, stop, end), end)
            if mark == NO_MARK:
                stem_end, mark = _unsure_mark(data, start, stop)
        names.stems[record] = _hash(data, start, stem_end)
        names.marks[record] = mark


@inline
def _relation(mark: int, other: int) -> int:
    """Of two records with one stem."""
    are_sure = mark >= SURE_FIRST and other >= SURE_FIRST
    if mark == other:
        return choose(are_sure, SAME_MATE, EQUAL)
    is_backwards = (mark == SECOND or mark == SURE_SECOND) and (other == FIRST or other == SURE_FIRST)
    return choose(are_sure, SURE, MARKED) + is_backwards


@kernel
def relate_names(names: Names, step: int, relations: U8) -> int:
    """Item i is how record `i * step` relates to the next one. Returns how many are not STRANGERS."""
    n_related = 0
    for i in range(len(relations)):
        record = i * step
        relations[i] = STRANGERS
        if names.stems[record] == names.stems[record + 1]:
            relations[i] = _relation(names.marks[record], names.marks[record + 1])
            n_related += 1
    return n_related


@inline
def _is_repeat(relation: int) -> bool:
    return relation == EQUAL or relation == SAME_MATE


@kernel
def find_pairs(relations: U8, accepted: int, opens_pair: U8) -> int:
    """Flag the records whose mate is the next one, and return their number. Three of one name are no pair.

    `relations[i]` is between record i and the one before it. `accepted` has a bit for each that makes mates.
    """
    n_pairs = 0
    is_taken = False
    for record in range(len(opens_pair)):
        is_of_series = _is_repeat(relations[record]) or _is_repeat(relations[record + 2])
        is_taken = not is_taken and not is_of_series and accepted >> relations[record + 1] & 1 == 1
        opens_pair[record] = is_taken
        n_pairs += is_taken
    return n_pairs


@kernel
def find_parted_mate(names: Names, is_alone: U8, seen: I64, lead: I64) -> int:
    """The first record that is alone although its mate was seen before, or -1.

    `seen` comes zeroed, and has two words a slot: the first read that fell into it, and the latest. `lead[0]` is
    how many more of the reads so far had a sure mark than had none; below 0, `/1` and `/2` are mere numbers.
    """
    for record in range(len(is_alone)):
        mark = names.marks[record]
        lead[0] += choose(mark >= SURE_FIRST, 1, -1)
        if is_alone[record] and mark >= SURE_FIRST:
            slot = 2 * mulhi(names.stems[record], len(seen) // 2)
            own = names.stems[record] << 2 | 2 | (mark == SURE_SECOND)
            if (seen[slot] == own ^ 1 or seen[slot + 1] == own ^ 1) and lead[0] >= 0:
                return record
            seen[slot + (seen[slot] != 0)] = own
    return -1
