"""Compare the identifiers of neighbouring records.

A *mark* is the end of an identifier that tells mates apart: `/1`, `.2`, `_R1`, `-f`. The rest is its *stem*.
"""

from __future__ import annotations

from ...jit import I64, U8, inline, kernel
from ...jit.ops import load64, shr, signed
from ..common.batch import Batch
from .characters import LOWER_CASE, WORD_BYTES
from .json_text import skip_space
from .titles import identifier_end

# How two identifiers relate. Only a slash is a sure mark: `.2` may as well be a record's number.
STRANGERS, EQUAL, SLASHED, SLASHED_BACKWARDS, MARKED, MARKED_BACKWARDS = range(6)

_SLASH, _DOT, _UNDERSCORE, _DASH, _COLON, _HASH = b"/._-:#"
_ONE, _TWO, _THREE, _F, _R = b"123fr"
_NO_ROLE, _FIRST, _SECOND = range(3)
_HASH_FACTOR = signed(0x9E3779B97F4A7C15)
_HALF_WORD_BITS = 32


@inline
def _identifier(batch: Batch, record: int) -> tuple[int, int]:
    end = batch.title_starts[record + 1]
    start = skip_space(batch.titles, batch.title_starts[record], end)
    return start, identifier_end(batch.titles, start, end)


@inline
def _is_separator(byte: int) -> bool:
    return (
        byte == _SLASH
        or byte == _DOT
        or byte == _UNDERSCORE
        or byte == _DASH
        or byte == _COLON
        or byte == _HASH
    )


@inline
def _mark(data: U8, start: int, stop: int) -> tuple[int, int]:
    """Where the stem ends, and which mate the mark names."""
    if stop - start < 2:
        return stop, _NO_ROLE
    last, before = data[stop - 1], data[stop - 2]
    is_numbered = last == _ONE or last == _TWO or (last == _THREE and before == _SLASH)
    role = _FIRST if last == _ONE or last | LOWER_CASE == _F else _SECOND
    if _is_separator(before) and (is_numbered or last | LOWER_CASE == _F or last | LOWER_CASE == _R):
        return stop - 2, role
    if is_numbered and before | LOWER_CASE == _R and stop - start > 2 and _is_separator(data[stop - 3]):
        return stop - 3, role
    return stop, _NO_ROLE


@inline
def _are_equal(data: U8, start: int, stop: int, other: int, other_stop: int) -> bool:
    if stop - start != other_stop - other:
        return False
    while start + WORD_BYTES <= stop and load64(data, start) == load64(data, other):
        start, other = start + WORD_BYTES, other + WORD_BYTES
    while start < stop and data[start] == data[other]:
        start, other = start + 1, other + 1
    return start == stop


@inline
def _relation(batch: Batch, record: int) -> int:
    data = batch.titles
    start, stop = _identifier(batch, record)
    other, other_stop = _identifier(batch, record + 1)
    if _are_equal(data, start, stop, other, other_stop):
        return EQUAL
    stem_end, role = _mark(data, start, stop)
    other_stem_end, other_role = _mark(data, other, other_stop)
    if not _are_equal(data, start, stem_end, other, other_stem_end):
        return STRANGERS
    is_backwards = role == _SECOND and other_role == _FIRST
    if role != _NO_ROLE and other_role != _NO_ROLE and data[stem_end] == _SLASH:
        return SLASHED_BACKWARDS if is_backwards else SLASHED
    return MARKED_BACKWARDS if is_backwards else MARKED


@kernel
def relate_names(batch: Batch, step: int, relations: U8) -> int:
    """Item i is how record `i * step` relates to the next one. Returns how many are not STRANGERS."""
    n_related = 0
    for i in range(len(relations)):
        relations[i] = _relation(batch, i * step)
        n_related += relations[i] != STRANGERS
    return n_related


@inline
def _mixed(value: int, word: int) -> int:
    product = (value ^ word) * _HASH_FACTOR
    return product ^ shr(product, _HALF_WORD_BITS)


@kernel
def hash_stems(batch: Batch, hashes: I64) -> None:
    data = batch.titles
    for record in range(len(hashes)):
        at, stop = _identifier(batch, record)
        stem_end = _mark(data, at, stop)[0]
        value = _mixed(0, stem_end - at)
        while at + WORD_BYTES <= stem_end:
            value, at = _mixed(value, load64(data, at)), at + WORD_BYTES
        for position in range(at, stem_end):
            value = _mixed(value, data[position])
        hashes[record] = value
