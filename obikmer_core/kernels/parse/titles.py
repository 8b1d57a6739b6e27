"""Turn input titles into the beginnings of output titles: `ID {`, and the JSON members to keep."""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import byte_mask, copy, ctz, find_byte, lesser, store64
from ..common.batch import Batch, Heads
from ..common.text import write_byte, write_slice
from .characters import MASK_BYTES, SPACE, TAB, WORD_BYTES, is_space_or_tab, packed
from .json_text import (
    CLOSE_OBJECT,
    COLON,
    COMMA,
    NOT_JSON,
    OPEN_OBJECT,
    QUOTE,
    TOO_DEEP,
    after_colon,
    byte_at,
    skip_space,
    spells,
    string_end,
    value_end,
    write_json,
    write_text,
)
from .old_attributes import (
    NO_ATTRIBUTE,
    attribute_end,
    attribute_key_end,
    attribute_value_start,
    write_attribute_value,
)

MAX_JSON_DEPTH = 256
ROOM_PER_BYTE = 6  # a control character becomes \u00XX
ROOM_PER_RECORD = 24

_DEFINITION, _OTHER_KEY = 0, -1  # in place of the number of one of our keys
_DEFINITION_KEY = b'"definition":'
_KEY_BYTES = len(_DEFINITION_KEY)
_KEY_FIRST, _KEY_REST = packed(_DEFINITION_KEY), packed(_DEFINITION_KEY[WORD_BYTES:])


class Keys(NamedTuple):
    """Members not to copy. Key i is `text[starts[i]:starts[i + 1]]`, and key 0 is `definition`."""

    text: U8
    starts: I64


class Object(NamedTuple):
    """A title's JSON object, once its members are written."""

    end: int  # or NOT_JSON, or TOO_DEEP
    size: int  # of the output
    definition_start: int  # the span of that member's value, which is not written yet
    definition_end: int


@inline
def identifier_end(data: U8, at: int, end: int) -> int:
    if at + MASK_BYTES <= len(data):
        blanks = byte_mask(data, at, 0, SPACE, SPACE) | byte_mask(data, at, 0, TAB, TAB)
        at = lesser(at + ctz(blanks), end)
    while at < end and not is_space_or_tab(data[at]):
        at += 1
    return at


@inline
def _key_number(data: U8, at: int, end: int, keys: Keys) -> int:
    for number in range(len(keys.starts) - 1):
        if spells(data, at, end, keys.text[keys.starts[number] : keys.starts[number + 1]]):
            return number
    return _OTHER_KEY


@helper
def _write_members(data: U8, at: int, end: int, keys: Keys, closers: U8, out: U8, size: int) -> Object:
    """Check the object whose brace is at `at`, and write its members as they come."""
    definition_start = definition_end = 0
    first = skip_space(data, at + 1, end)
    if byte_at(data, first, end) == CLOSE_OBJECT:
        return Object(first + 1, size, 0, 0)
    while True:
        key_start = skip_space(data, at + 1, end)
        key_end = string_end(data, key_start, end)
        value_start = after_colon(data, key_end, end)
        member_end = value_end(data, value_start, end, closers)
        if member_end < 0:
            return Object(member_end, 0, 0, 0)
        number = _key_number(data, key_start + 1, key_end - 1, keys)
        if number == _DEFINITION:
            definition_start, definition_end = value_start, member_end
        elif number == _OTHER_KEY:
            size = write_json(data, key_start, member_end, out, size)
            out[size] = COMMA
            size += 1
        at = skip_space(data, member_end, end)
        if byte_at(data, at, end) != COMMA:
            object_end = at + 1 if byte_at(data, at, end) == CLOSE_OBJECT else NOT_JSON
            return Object(object_end, size, definition_start, definition_end)


@inline
def _write_definition_key(out: U8, size: int) -> int:
    store64(out, size, _KEY_FIRST)
    store64(out, size + WORD_BYTES, _KEY_REST)
    return size + _KEY_BYTES


@inline
def _close_string(out: U8, size: int) -> int:
    out[size], out[size + 1] = QUOTE, COMMA
    return size + 2


@inline
def _trimmed_end(data: U8, at: int, end: int) -> int:
    while at < end and is_space_or_tab(data[end - 1]):
        end -= 1
    return end


@helper
def _write_words(data: U8, at: int, end: int, out: U8, string_start: int, size: int) -> int:
    """Add text to the open string, after a space if that is not empty."""
    at = skip_space(data, at, end)
    end = _trimmed_end(data, at, end)
    if at < end and size > string_start:
        out[size] = SPACE
        size += 1
    return write_text(data, at, end, out, size)


@helper
def _write_definition(data: U8, at: int, brace: int, end: int, found: Object, out: U8) -> int:
    """Join the object's own definition, the text before the object and the text after it."""
    old_start, old_end = found.definition_start, found.definition_end
    has_text = at < brace or skip_space(data, found.end, end) < end
    if not has_text and old_start == old_end:
        return found.size
    size = _write_definition_key(out, found.size)
    if not has_text:
        size = write_json(data, old_start, old_end, out, size)
        out[size] = COMMA
        return size + 1
    string_start = size + 1
    if old_start < old_end and data[old_start] == QUOTE:
        size = write_json(data, old_start, old_end - 1, out, size)
    else:
        out[size] = QUOTE
        size = write_text(data, old_start, old_end, out, string_start)
    size = _write_words(data, at, brace, out, string_start, size)
    return _close_string(out, _write_words(data, found.end, end, out, string_start, size))


@helper
def _write_plain_definition(data: U8, start: int, stop: int, at: int, end: int, out: U8, size: int) -> int:
    """Of two pieces of text."""
    string_start = write_byte(out, _write_definition_key(out, size), QUOTE)
    size = _write_words(data, start, stop, out, string_start, string_start)
    return _close_string(out, _write_words(data, at, end, out, string_start, size))


@helper
def _write_description(data: U8, at: int, end: int, keys: Keys, closers: U8, out: U8, size: int) -> int:
    """Write what follows the identifier. Only its first brace, at a word's start, can open an object."""
    brace = find_byte(data, OPEN_OBJECT, at, end)
    if brace < end and is_space_or_tab(data[brace - 1]):
        found = _write_members(data, brace, end, keys, closers, out, size)
        if found.end == TOO_DEEP:
            return TOO_DEEP
        is_prose = brace > at and found.end == skip_space(data, brace + 1, end) + 1  # as in `the set {}`
        if found.end >= 0 and not is_prose:
            return _write_definition(data, at, brace, end, found, out)
    return _write_plain_definition(data, at, at, at, end, out, size)


@helper
def _write_attributes(
    data: U8, at: int, end: int, keys: Keys, closers: U8, scratch: U8, out: U8, size: int
) -> int:
    """Write the old OBITools attributes that start a description, if any, and then the rest of it."""
    definition_start = definition_end = 0
    while at < end:
        key_end = attribute_key_end(data, at, end)
        value_start = attribute_value_start(data, at, key_end, end)
        semicolon = end if value_start == NO_ATTRIBUTE else attribute_end(data, value_start, end)
        if semicolon == end:
            break
        value_stop, number = _trimmed_end(data, value_start, semicolon), _key_number(data, at, key_end, keys)
        if number == _DEFINITION:
            definition_start, definition_end = value_start, value_stop
        elif number == _OTHER_KEY:
            size = write_slice(out, write_byte(out, size, QUOTE), data, at, key_end)
            size = write_byte(out, write_byte(out, size, QUOTE), COLON)
            size = write_attribute_value(data, value_start, value_stop, closers, scratch, out, size)
            size = write_byte(out, size, COMMA)
        at = skip_space(data, semicolon + 1, end)
    if definition_start < definition_end:
        return _write_plain_definition(data, definition_start, definition_end, at, end, out, size)
    return _write_description(data, at, end, keys, closers, out, size) if at < end else size


@kernel
def write_heads(batch: Batch, keys: Keys, closers: U8, scratch: U8, heads: Heads) -> int:
    """Returns the number of records done, which is short of all if a title nests too deep.

    `closers` is scratch space, of one byte for each level allowed inside the object. `scratch` has twice
    the room of the titles.
    """
    data, out = batch.titles, heads.text
    size = heads.starts[0] = 0
    for record in range(len(heads.id_lengths)):
        start, end = batch.title_starts[record], batch.title_starts[record + 1]
        length = heads.id_lengths[record] = identifier_end(data, start, end) - start
        copy(out, size, data, start, length)
        out[size + length], out[size + length + 1] = SPACE, OPEN_OBJECT
        size += length + 2
        rest = skip_space(data, start + length, end)
        if rest < end:
            size = _write_attributes(data, rest, end, keys, closers, scratch, out, size)
            if size == TOO_DEEP:
                return record
        heads.starts[record + 1] = size
    return len(heads.id_lengths)
