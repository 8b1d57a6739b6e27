"""How often a dereplicated record was read, as its title says: by OBITools' `count`, or by `;size=N`."""

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import find_byte, lesser
from ..common.batch import Batch, Heads
from .characters import ZERO, is_digit, is_space_or_tab, packed
from .json_text import QUOTE, after_colon, byte_at, skip_space, spells, string_end, value_end

NO_NUMBER = 0
_ABSENT = -1
_TOO_LARGE = 1 << 40
_SEMICOLON, _POINT, _EQUALS = b";.="
_SIZE, _COUNT = packed(b";size"), packed(b"count")
_KEY_BYTES = 5


@helper
def _number(data: U8, at: int, end: int) -> int:
    """That `data[at:end]` spells, perhaps as `3.0`; or else NO_NUMBER."""
    number = 0
    while at < end and is_digit(data[at]):
        number = lesser(10 * number + data[at] - ZERO, _TOO_LARGE)
        at += 1
    if byte_at(data, at, end) == _POINT:
        at += 1
        while byte_at(data, at, end) == ZERO:
            at += 1
    return number if at == end else NO_NUMBER


@helper
def _member(data: U8, at: int, end: int, key: U8, closers: U8) -> int:
    """Among JSON members that each end in a comma."""
    while at < end:
        key_start = skip_space(data, at, end)
        key_end = string_end(data, key_start, end)
        start = after_colon(data, key_end, end)
        stop = value_end(data, start, end, closers)
        if stop < 0:
            break
        if spells(data, key_start + 1, key_end - 1, key):
            n_quotes = int(data[start] == QUOTE)
            return _number(data, start + n_quotes, stop - n_quotes)
        at = stop + 1
    return _ABSENT


@inline
def _ends_value(byte: int) -> bool:
    return byte == _SEMICOLON or is_space_or_tab(byte)


@helper
def _annotation(data: U8, at: int, end: int, key: U8) -> int:
    """The value that follows a semicolon and the `key`, which has its `=`."""
    while at < end:
        at = find_byte(data, _SEMICOLON, at, end) + 1
        start = stop = at + len(key)
        if start <= end and spells(data, at, start, key):
            while stop < end and not _ends_value(data[stop]):
                stop += 1
            return _number(data, start, stop)
    return _ABSENT


@kernel
def read_counts(batch: Batch, heads: Heads, count_key: U8, size_key: U8, closers: U8, counts: I64) -> None:
    """`heads` have the attributes of both OBITools as JSON. A record whose title has no count gets 1."""
    for record in range(len(counts)):
        members = heads.starts[record] + heads.id_lengths[record] + 2  # after ` {`
        count = _member(heads.text, members, heads.starts[record + 1], count_key, closers)
        if count == _ABSENT:
            count = _annotation(
                batch.titles, batch.title_starts[record], batch.title_starts[record + 1], size_key
            )
        counts[record] = 1 if count == _ABSENT else count


@inline
def _has_key_before(titles: U8, end_mark: int) -> bool:
    at = find_byte(titles, end_mark, lesser(_KEY_BYTES, len(titles)), len(titles))
    while at < len(titles):
        key = 0
        for place in range(_KEY_BYTES):
            key |= titles[at - _KEY_BYTES + place] << 8 * place
        if key == _SIZE or key == _COUNT:
            return True
        at = find_byte(titles, end_mark, at + 1, len(titles))
    return False


@kernel
def may_have_counts(titles: U8) -> int:
    """0 if none of these titles has a count, which takes far less time than reading them."""
    return int(_has_key_before(titles, _EQUALS) or _has_key_before(titles, QUOTE))
