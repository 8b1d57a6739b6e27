"""Take runs of letters and of qualities, MASK_BYTES at a time."""

from ...jit import I64, U8, helper, inline
from ...jit.ops import byte_mask, copy, ctz
from .characters import LOWER_CASE, MASK_BYTES, SPACE, is_letter
from .open_records import record_length, refuse_protein
from .parser_state import (
    AMBIGUOUS,
    BASES,
    FIRST_FOREIGN_LINE,
    FIRST_GAP_LINE,
    FOREIGN,
    GAP_END,
    GAP_LINE,
    HALT,
    LINES,
    MASKED,
    Sink,
    note_line,
)

LOWEST_QUALITY, HIGHEST_QUALITY = b"!~"
_A, _C, _G, _N, _T, _U, _X = b"acgntux"
_DASH, _DOT, _STAR, _TILDE, _QUESTION_MARK = b"-.*~?"
_FOREIGN_LETTERS = sum(1 << (letter - _A) for letter in b"efijlopqz")  # a bit for each letter of the alphabet
_FOREIGN_PER_CHECK = 1024


@inline
def _is_foreign(letter: int) -> bool:
    return _FOREIGN_LETTERS >> (letter - _A) & 1 != 0


@inline
def _plain_letters(data: U8, at: int) -> int:
    """How many of the next MASK_BYTES bytes are A, C, G, T, U or N, before any other."""
    plain = byte_mask(data, at, LOWER_CASE, _A, _A) | byte_mask(data, at, LOWER_CASE, _C, _C)
    plain |= byte_mask(data, at, LOWER_CASE, _G, _G) | byte_mask(data, at, LOWER_CASE, _N, _N)
    return ctz(~(plain | byte_mask(data, at, LOWER_CASE, _T, _U)))


@inline
def _note_gap(state: I64) -> None:
    """Gaps before a record's first letter, and after its last, break no k-mer."""
    follows_letter = record_length(state) > state[GAP_END]
    if follows_letter and state[GAP_LINE]:
        note_line(state, FIRST_GAP_LINE, state[GAP_LINE])
    elif follows_letter:
        state[GAP_LINE] = state[LINES] + 1
    state[GAP_END] = record_length(state) + 1


@helper
def _take_rare_letter(byte: int, bases: U8, state: I64) -> bool:
    """Append a gap, or a letter other than ACGTUN. False if the byte is neither."""
    letter = byte | LOWER_CASE
    is_gap = byte == _DASH or byte == _DOT or byte == _STAR or byte == _TILDE or byte == _QUESTION_MARK
    if not is_gap and not is_letter(byte):
        return False
    if is_gap:
        _note_gap(state)
    bases[state[BASES]] = byte
    state[BASES] += 1
    if is_gap or letter == _X:
        state[MASKED] += 1
    elif _is_foreign(letter):
        state[FOREIGN] += 1
        note_line(state, FIRST_FOREIGN_LINE, state[LINES] + 1)
        if state[FOREIGN] % _FOREIGN_PER_CHECK == 0:
            refuse_protein(state)
    else:
        state[AMBIGUOUS] += 1
    return state[HALT] == 0


@inline
def take_letters(data: U8, at: int, sink: Sink) -> int:
    """Append letters and gaps. Returns the position of the first other byte."""
    state = sink.state
    while True:
        copy(sink.bases, state[BASES], data, at, MASK_BYTES)
        count = _plain_letters(data, at)
        state[BASES] += count
        at += count
        if count < MASK_BYTES:
            if data[at] <= SPACE or not _take_rare_letter(data[at], sink.bases, state):
                return at
            at += 1


@inline
def quality_run(data: U8, at: int) -> int:
    """The position of the first byte from `at` on that is no quality."""
    while True:
        count = ctz(~byte_mask(data, at, 0, LOWEST_QUALITY, HIGHEST_QUALITY))
        at += count
        if count < MASK_BYTES:
            return at
