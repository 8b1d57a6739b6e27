"""Open a record in the sink, give it a title and close it; and take the finished ones out."""

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import copy, find_byte, load64
from ..common.batch import Batch
from .characters import LOWER_CASE, NEWLINE, WORD_BYTES, first_bytes, is_blank, is_letter, packed
from .parser_state import (
    AMBIGUOUS,
    BASES,
    BETWEEN_RECORDS,
    CIRCLES,
    FIRST_GAP_LINE,
    FOREIGN,
    GAP_END,
    GAP_LINE,
    HELD,
    IS_CIRCULAR,
    LINES,
    MASKED,
    PROTEIN,
    RECORD_LINE,
    RECORD_START,
    RECORDS,
    STAGE,
    TITLES,
    Sink,
    halt,
    note_line,
)

CIRCULAR = packed(b"circular")
ALL_LOWER_CASE = packed(bytes([LOWER_CASE] * WORD_BYTES))
_TOPOLOGY, _TRUE, _YES = map(packed, (b"topology", b"true", b"yes"))
_EQUALS = ord("=")


@inline
def open_record(state: I64) -> None:
    state[RECORD_START] = state[BASES]
    state[RECORD_LINE] = state[LINES]
    state[MASKED] = state[AMBIGUOUS] = state[FOREIGN] = 0
    state[GAP_END] = state[GAP_LINE] = state[IS_CIRCULAR] = 0


@inline
def record_length(state: I64) -> int:
    return state[BASES] - state[RECORD_START]


@inline
def add_to_title(data: U8, start: int, stop: int, sink: Sink) -> None:
    """Append `data[start:stop]`, less the blanks around it."""
    while start < stop and is_blank(data[start]):
        start += 1
    while start < stop and is_blank(data[stop - 1]):
        stop -= 1
    copy(sink.titles, sink.state[TITLES], data, start, stop - start)
    sink.state[TITLES] += stop - start


@inline
def take_title_line(data: U8, start: int, stop: int, sink: Sink) -> None:
    if sink.keeps_blanks:
        copy(sink.titles, sink.state[TITLES], data, start, stop - start)
        sink.state[TITLES] += stop - start
    else:
        add_to_title(data, start, stop, sink)


@helper
def says_circular(data: U8, start: int, stop: int) -> bool:
    """Whether a title has `circular=true` or `topology=circular`, but not Canu's `suggestCircular=yes`."""
    at = find_byte(data, _EQUALS, start, stop)
    while at < stop:
        key_start = at - WORD_BYTES
        if key_start >= start and (key_start == start or not is_letter(data[key_start - 1])):
            key = load64(data, key_start) | ALL_LOWER_CASE
            value = load64(data, at + 1) | ALL_LOWER_CASE
            if key == CIRCULAR and (first_bytes(value, 4) == _TRUE or first_bytes(value, 3) == _YES):
                return True
            if key == _TOPOLOGY and value == CIRCULAR:
                return True
        at = find_byte(data, _EQUALS, at + 1, stop)
    return False


@helper
def _close_circle(sink: Sink) -> None:
    """A circle that is shorter than k has no k-mer of its own."""
    state = sink.state
    count = len(sink.first_letters)
    if 0 < count < record_length(state):
        if state[RECORD_START] < 0:
            copy(sink.bases, state[BASES], sink.first_letters, 0, count)
        else:
            copy(sink.bases, state[BASES], sink.bases, state[RECORD_START], count)
        state[BASES] += count
        state[CIRCLES] += 1


@inline
def drop_empty_record(sink: Sink) -> None:
    sink.state[STAGE] = BETWEEN_RECORDS
    sink.state[TITLES] = sink.title_starts[sink.state[HELD]]


@inline
def close_record(sink: Sink) -> None:
    state = sink.state
    if state[FOREIGN]:
        refuse_protein(state)
    if state[GAP_LINE] and record_length(state) > state[GAP_END]:
        note_line(state, FIRST_GAP_LINE, state[GAP_LINE])
    if state[IS_CIRCULAR]:
        _close_circle(sink)
    end = state[BASES]
    sink.bases[end] = NEWLINE
    if sink.keeps_qualities:
        sink.qualities[end] = NEWLINE
    state[BASES] = state[RECORD_START] = end + 1
    state[STAGE] = BETWEEN_RECORDS
    state[RECORDS] += 1
    state[HELD] += 1
    sink.starts[state[HELD]] = end + 1
    sink.title_starts[state[HELD]] = state[TITLES]


@helper
def refuse_protein(state: I64) -> None:
    """A third of a protein's letters are foreign, and three quarters not ACGTUN. DNA may hold a stray one."""
    letters = record_length(state) - state[MASKED]
    is_often_foreign = 100 * state[FOREIGN] >= 5 * letters
    is_seldom_plain = 100 * (state[FOREIGN] + state[AMBIGUOUS]) >= 40 * letters
    if is_often_foreign and is_seldom_plain:
        halt(state, PROTEIN, 0)


@inline
def _take_starts(starts: I64, held: int, taken: I64) -> None:
    """Those that stay move to the front, and count from 0 again."""
    count = len(taken) - 1
    copy(taken, 0, starts, 0, count + 1)
    for i in range(held - count + 1):
        starts[i] = starts[count + i] - taken[count]


@kernel
def take_records(sink: Sink, batch: Batch) -> None:
    """Fill the starts and the titles of `batch`, whose lengths say how many of the first records it takes."""
    state, titles_end = sink.state, len(batch.titles)
    _take_starts(sink.starts, state[HELD], batch.starts)
    _take_starts(sink.title_starts, state[HELD], batch.title_starts)
    state[HELD] -= len(batch.starts) - 1
    state[TITLES] -= titles_end
    copy(batch.titles, 0, sink.titles, 0, titles_end)
    copy(sink.titles, 0, sink.titles, titles_end, state[TITLES])
