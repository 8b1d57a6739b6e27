"""The links and paths of a whole GFA file, which ends in a newline. The parser of its segments reports bad lines."""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import copy, find_byte, greater, lesser, mulhi
from ..common.dna import GOLDEN
from .characters import NEWLINE, RETURN, TAB, ZERO, is_digit

# The slots of a survey.
N_SEGMENTS, N_KMERS, N_LOST, N_PATHS, LEAST_OVERLAP, MOST_OVERLAP, SURVEY_SLOTS = range(7)
# The slots of a cursor: the line that is being spelt, its next step or 0, and the letters of that step that are out.
LINE, STEP, N_DONE, CURSOR_SLOTS = range(4)
SEGMENT_WORDS = 4
_NAME, _LETTERS, _LENGTH, _IS_ON_PATH = range(SEGMENT_WORDS)
UNKNOWN_SEGMENT = -1
_SEGMENT, _LINK, _EDGE, _PATH, _WALK = b"SLEPW"
_MINUS, _COMMA, _SEMICOLON, _FORWARD, _BACKWARD = b"-,;><"


class GfaText(NamedTuple):
    text: U8
    segments: I64  # a hash table by name, zeroed and at most half full, of SEGMENT_WORDS a slot


@inline
def _field_end(text: U8, at: int) -> int:
    while text[at] != TAB and text[at] != NEWLINE and text[at] != RETURN:
        at += 1
    return at


@helper
def _field(text: U8, line: int, number: int) -> int:
    """Where it starts, or else the line's end."""
    at = line
    for _ in range(number):
        at = _field_end(text, at)
        at += text[at] == TAB
    return at


@inline
def _next_line(text: U8, at: int) -> int:
    end = find_byte(text, NEWLINE, at, len(text))
    return find_byte(text, RETURN, at, end) + 1


@inline
def _kind(text: U8, line: int) -> int:
    return text[line] if line + 1 < len(text) and text[line + 1] == TAB else 0


@helper
def _number(text: U8, at: int) -> int:
    number = 0
    while is_digit(text[at]) and number < 1 << 40:
        number = 10 * number + text[at] - ZERO
        at += 1
    return number


@inline
def _letters_of(text: U8, line: int) -> int:
    """GFA 2 has the length before them."""
    return _field(text, line, 2 + is_digit(text[_field(text, line, 2)]))


@helper
def _slot(graph: GfaText, start: int, stop: int) -> int:
    """The first word of the segment that has this name, or of the free slot for it."""
    text = graph.text
    value = 0
    for at in range(start, stop):
        value = (value + text[at]) * GOLDEN
    slot = SEGMENT_WORDS * mulhi(value, len(graph.segments) // SEGMENT_WORDS)
    while graph.segments[slot + _NAME]:
        name = graph.segments[slot + _NAME]
        n_equal = 0
        while start + n_equal < stop and text[name + n_equal] == text[start + n_equal]:
            n_equal += 1
        if start + n_equal == stop and _field_end(text, name + n_equal) == name + n_equal:
            break
        slot = (slot + SEGMENT_WORDS) % len(graph.segments)
    return slot


@inline
def _is_on_path(graph: GfaText, name: int) -> bool:
    return graph.segments[_slot(graph, name, _field_end(graph.text, name)) + _IS_ON_PATH] == 1


@kernel
def survey_graph(graph: GfaText, k: int, survey: I64) -> None:
    """A link loses the k-mers that span it, unless the segments are listed and both of its own are on paths."""
    text = graph.text
    survey[LEAST_OVERLAP] = len(text)
    line = 0
    while line < len(text):
        kind = _kind(text, line)
        if kind == _SEGMENT:
            letters = _letters_of(text, line)
            survey[N_SEGMENTS] += 1
            survey[N_KMERS] += greater(_field_end(text, letters) - letters - k + 1, 0)
        elif kind == _PATH or kind == _WALK:
            survey[N_PATHS] += 1
        elif kind == _LINK or kind == _EDGE:
            overlap = _number(text, _field(text, line, 5))
            if kind == _EDGE:
                overlap -= _number(text, _field(text, line, 4))
            survey[LEAST_OVERLAP] = lesser(survey[LEAST_OVERLAP], overlap)
            survey[MOST_OVERLAP] = greater(survey[MOST_OVERLAP], overlap)
            is_walked = len(graph.segments) > 0 and _is_on_path(graph, _field(text, line, 1))
            if not (is_walked and _is_on_path(graph, _field(text, line, 3))):
                survey[N_LOST] += greater(k - 1 - overlap, 0)
        line = _next_line(text, line)


@kernel
def list_segments(graph: GfaText) -> None:
    text = graph.text
    line = 0
    while line < len(text):
        if _kind(text, line) == _SEGMENT:
            slot = _slot(graph, line + 2, _field_end(text, line + 2))
            letters = _letters_of(text, line)
            graph.segments[slot + _NAME] = line + 2
            graph.segments[slot + _LETTERS] = letters
            graph.segments[slot + _LENGTH] = _field_end(text, letters) - letters
        line = _next_line(text, line)


@helper
def _step_at(text: U8, at: int, is_walk: bool) -> tuple[int, int, bool]:
    """Where its segment's name starts, where the step stops, and whether it is reversed: `>7` or `7+`."""
    first, second = (_FORWARD, _BACKWARD) if is_walk else (_COMMA, _SEMICOLON)
    stop = at + 1
    while text[stop] > RETURN and text[stop] != first and text[stop] != second:
        stop += 1
    return at + is_walk, stop, text[at] == _BACKWARD if is_walk else text[stop - 1] == _MINUS


@inline
def _write_title(text: U8, line: int, out: U8, used: int) -> int:
    length = lesser(_field_end(text, line + 2) - line - 2, len(out) // 4)
    out[used] = NEWLINE
    out[used + 1] = _FORWARD
    copy(out, used + 2, text, line + 2, length)
    out[used + 2 + length] = NEWLINE
    return used + length + 3


@inline
def _write_letters(
    graph: GfaText, slot: int, is_reversed: bool, complements: U8, cursor: I64, out: U8
) -> int:
    """From where the cursor is in a segment, as many as fit."""
    letters = graph.text[graph.segments[slot + _LETTERS] :][: graph.segments[slot + _LENGTH]]
    done = cursor[N_DONE]
    count = greater(lesser(len(letters) - done, len(out)), 0)
    for i in range(count):
        out[i] = complements[letters[len(letters) - 1 - done - i]] if is_reversed else letters[done + i]
    cursor[N_DONE] += count
    return count


@kernel
def spell_paths(graph: GfaText, overlap: int, complements: U8, cursor: I64, out: U8) -> int:
    """Go on writing the paths as FASTA. Returns the bytes written, which are 0 at the end, or UNKNOWN_SEGMENT."""
    text = graph.text
    used = 0
    while cursor[LINE] < len(text) and used < len(out) // 2:
        line = cursor[LINE]
        is_walk = _kind(text, line) == _WALK
        if not cursor[STEP] and (is_walk or _kind(text, line) == _PATH):
            used = _write_title(text, line, out, used)
            cursor[STEP] = _field(text, line, 6 if is_walk else 2)
            cursor[N_DONE] = 0
        if not cursor[STEP] or text[cursor[STEP]] <= RETURN:
            cursor[LINE] = _next_line(text, line)
            cursor[STEP] = 0
            continue
        name, stop, is_reversed = _step_at(text, cursor[STEP], is_walk)
        slot = _slot(graph, name, stop - (not is_walk))
        if not graph.segments[slot + _NAME]:
            return UNKNOWN_SEGMENT
        graph.segments[slot + _IS_ON_PATH] = 1
        used += _write_letters(
            graph, slot, is_reversed, complements, cursor, out[used : len(out) - len(out) // 3]
        )
        if cursor[N_DONE] >= graph.segments[slot + _LENGTH]:
            cursor[STEP] = stop + (not is_walk and text[stop] > RETURN)
            cursor[N_DONE] = overlap
            if text[stop] == _SEMICOLON:  # a jump, over bases that are not known
                used = _write_title(text, line, out, used)
                cursor[N_DONE] = 0
    return used


@kernel
def spell_other_segments(graph: GfaText, cursor: I64, out: U8) -> int:
    """Likewise, those that are on no path."""
    text = graph.text
    used = 0
    while cursor[LINE] < len(text) and used < len(out) // 2:
        line = cursor[LINE]
        if _kind(text, line) == _SEGMENT and not _is_on_path(graph, line + 2):
            slot = _slot(graph, line + 2, _field_end(text, line + 2))
            if not cursor[N_DONE]:
                used = _write_title(text, line, out, used)
            used += _write_letters(graph, slot, False, out, cursor, out[used:])
            if cursor[N_DONE] < graph.segments[slot + _LENGTH]:
                continue
        cursor[LINE] = _next_line(text, line)
        cursor[N_DONE] = 0
    return used
