"""The SAM and BAM parsers. They give the primary records, each on the strand that was sequenced."""

from ...jit import U8, helper, inline, kernel
from ...jit.ops import copy, find_byte, lesser
from .characters import NEWLINE, TAB, ZERO, bytes_at, is_blank, is_digit, packed
from .letter_runs import HIGHEST_QUALITY, LOWEST_QUALITY, quality_run, take_letters
from .open_records import add_to_title, close_record, open_record, record_length
from .parser_state import (
    BAD_BAM_RECORD,
    BAD_LETTER,
    BAD_QUALITY,
    BAD_SAM_LINE,
    BASES,
    BETWEEN_RECORDS,
    CUT_RECORD,
    HALT,
    HELD,
    LACKS_QUALITIES,
    LINES,
    LONG_ALIGNMENT,
    MAX_ALIGNMENT_BYTES,
    NO_QUALITY,
    NOT_A_MATE,
    OWN,
    RECORD_START,
    STAGE,
    TITLES,
    UNEQUAL_QUALITY,
    WAITING,
    Sink,
    Text,
    halt,
)
from .text_lines import line_end, may_be_filler, pass_line, skip_filler

_PAIRED, _REVERSE_STRAND, _FIRST_MATE, _SECOND_MATE = 0x1, 0x10, 0x40, 0x80
_SLASH, _ONE, _TWO = b"/12"
_NOT_PRIMARY = 0x100 | 0x800
_DUPLICATE = 0x400
_HEADER_MARK, _ABSENT, _AS_REFERENCE = b"@*="

_SAM_FIELDS_FROM_FLAG_TO_SEQUENCE = 8
_SAM_FLAG_DIGITS = 5

_BAM_MAGIC = packed(b"BAM\1")
_INT_BYTES = 4  # of a size, a count or a CIGAR operation
_BAM_FIXED_BYTES = 36  # of a record, before its name
_CODE_BITS = 4  # of a letter; the first of two is in the high half of their byte
_BAM_NO_QUALITY = 0xFF
_AT_REFERENCE_COUNT, _IN_REFERENCES = 1, 2
_TO_SKIP = OWN
_REFERENCES_LEFT = OWN + 1


@helper
def _mark_mate(flag: int, sink: Sink) -> None:
    """End the name with `/1` or `/2`, unless it does so already."""
    state, titles = sink.state, sink.titles
    role = flag & (_FIRST_MATE | _SECOND_MATE)
    if not flag & _PAIRED or (role != _FIRST_MATE and role != _SECOND_MATE):
        if sink.needs_mates:
            halt(state, NOT_A_MATE, 0)
        return
    digit, end = _ONE if role == _FIRST_MATE else _TWO, state[TITLES]
    has_room_for_mark = end - sink.title_starts[state[HELD]] >= 2
    if not (has_room_for_mark and titles[end - 2] == _SLASH and titles[end - 1] == digit):
        titles[end], titles[end + 1] = _SLASH, digit
        state[TITLES] += 2


@inline
def _miss_qualities(sink: Sink) -> None:
    sink.state[LACKS_QUALITIES] = 1
    if sink.needs_qualities:
        halt(sink.state, NO_QUALITY, 0)


@helper
def _close_read(flag: int, complements: U8, sink: Sink) -> None:
    if sink.marks_mates:
        _mark_mate(flag, sink)
    if flag & _REVERSE_STRAND:
        bases, qualities = sink.bases, sink.qualities
        left, right = sink.state[RECORD_START], sink.state[BASES] - 1
        while left <= right:
            bases[left], bases[right] = complements[bases[right]], complements[bases[left]]
            if sink.keeps_qualities:
                qualities[left], qualities[right] = qualities[right], qualities[left]
            left += 1
            right -= 1
    close_record(sink)


@inline
def _next_field(data: U8, at: int, end: int) -> int:
    """The start of the field after the one at `at`; past `end` if there is none."""
    return find_byte(data, TAB, lesser(at, end), end) + 1


@inline
def _is_wanted(flag: int, sink: Sink) -> bool:
    return flag & (_NOT_PRIMARY | _DUPLICATE * sink.skips_duplicates) == 0


@helper
def _sam_flag(data: U8, at: int) -> int:
    """The field as a number, or -1."""
    flag, end = 0, at
    while is_digit(data[end]) and end < at + _SAM_FLAG_DIGITS:
        flag = 10 * flag + data[end] - ZERO
        end += 1
    return flag if end > at and data[end] == TAB else -1


@helper
def _take_sam_qualities(data: U8, at: int, sink: Sink) -> None:
    state = sink.state
    end = quality_run(data, at)
    length = record_length(state)
    if data[end] != NEWLINE and not is_blank(data[end]):
        halt(state, BAD_QUALITY, data[end])
    elif end == at + 1 and data[at] == _ABSENT and length != 1:
        if sink.keeps_qualities and length:
            _miss_qualities(sink)
    elif end - at != length:
        halt(state, UNEQUAL_QUALITY, 0)
    elif sink.keeps_qualities:
        copy(sink.qualities, state[RECORD_START], data, at, length)


@helper
def _take_sam_line(data: U8, at: int, end: int, complements: U8, sink: Sink) -> None:
    state = sink.state
    flag_at = sequence_at = _next_field(data, at, end)
    for _ in range(_SAM_FIELDS_FROM_FLAG_TO_SEQUENCE):
        sequence_at = _next_field(data, sequence_at, end)
    quality_at = _next_field(data, sequence_at, end)
    flag = _sam_flag(data, flag_at) if quality_at <= end else -1
    if flag < 0:
        halt(state, BAD_SAM_LINE, 0)
    elif _is_wanted(flag, sink):
        open_record(state)
        add_to_title(data, at, flag_at - 1, sink)
        if data[sequence_at] != _ABSENT or quality_at != sequence_at + 2:
            letters_end = take_letters(data, sequence_at, sink)
            if letters_end != quality_at - 1:
                halt(state, BAD_LETTER, data[letters_end])
        _take_sam_qualities(data, quality_at, sink)
        _close_read(flag, complements, sink)


@kernel
def parse_sam(text: Text, sink: Sink, complements: U8) -> int:
    """`complements` maps each byte to the letter on the other strand."""
    data, state = text.data, sink.state
    at = 0
    while at < text.stop and not state[HALT]:
        if may_be_filler(data[at]):
            at = skip_filler(text, at, state)
        elif data[at] == _HEADER_MARK:
            at = pass_line(at, line_end(text, at, state), state)
        else:
            end = find_byte(data, NEWLINE, at, text.stop)
            if find_byte(data, 0, at, end) < end:
                halt(state, BAD_LETTER, 0)
            elif end - at > MAX_ALIGNMENT_BYTES:
                halt(state, LONG_ALIGNMENT, 0)
            elif end == text.stop:
                halt(state, WAITING, 0)
            else:
                _take_sam_line(data, at, end, complements, sink)
            at = pass_line(at, end, state)
    return at


@inline
def _uint32(data: U8, at: int) -> int:
    return bytes_at(data, at, _INT_BYTES)


@inline
def _record_bytes(data: U8, record: int) -> int:
    return _INT_BYTES + _uint32(data, record)


@inline
def _name_bytes(data: U8, record: int) -> int:
    """With the zero that ends it."""
    return data[record + 12]


@inline
def _cigar_bytes(data: U8, record: int) -> int:
    return _INT_BYTES * bytes_at(data, record + 16, 2)


@inline
def _bam_flag(data: U8, record: int) -> int:
    return bytes_at(data, record + 18, 2)


@inline
def _read_length(data: U8, record: int) -> int:
    return _uint32(data, record + 20)


@inline
def _first_code(two_codes: int) -> int:
    return two_codes >> _CODE_BITS


@inline
def _second_code(two_codes: int) -> int:
    return two_codes & ((1 << _CODE_BITS) - 1)


@helper
def _take_bam_letters(codes: U8, length: int, letters: U8, sink: Sink) -> None:
    start = sink.state[BASES]
    bases = sink.bases[start : start + length + 1]
    for pair in range(len(codes)):
        two_codes = codes[pair]
        bases[2 * pair] = letters[_first_code(two_codes)]
        bases[2 * pair + 1] = letters[_second_code(two_codes)]
    sink.state[BASES] += length
    if find_byte(bases, _AS_REFERENCE, 0, length) < length:
        halt(sink.state, BAD_LETTER, _AS_REFERENCE)


@helper
def _take_bam_qualities(scores: U8, sink: Sink) -> None:
    if len(scores) and scores[0] == _BAM_NO_QUALITY:
        _miss_qualities(sink)
    start = sink.state[RECORD_START]
    for position in range(len(scores)):
        sink.qualities[start + position] = lesser(scores[position] + LOWEST_QUALITY, HIGHEST_QUALITY)


@helper
def _take_bam_record(text: Text, at: int, complements: U8, letters: U8, sink: Sink) -> None:
    """After the fixed fields come the name, the CIGAR, the letters, the qualities and the tags."""
    data, state = text.data, sink.state
    size, length, flag = _record_bytes(data, at), _read_length(data, at), _bam_flag(data, at)
    name_at = at + _BAM_FIXED_BYTES
    name_end = name_at + _name_bytes(data, at) - 1
    sequence_at = name_end + 1 + _cigar_bytes(data, at)
    quality_at = sequence_at + (length + 1) // 2
    end = quality_at + length
    if name_end < name_at or end - at > size:
        halt(state, BAD_BAM_RECORD, 0)
    elif end - at > MAX_ALIGNMENT_BYTES:
        halt(state, LONG_ALIGNMENT, 0)
    elif end > text.stop:
        halt(state, WAITING, 0)
    elif data[name_end] != 0 or find_byte(data, NEWLINE, name_at, name_end) < name_end:
        halt(state, BAD_BAM_RECORD, 0)
    elif _is_wanted(flag, sink):
        open_record(state)
        add_to_title(data, name_at, find_byte(data, 0, name_at, name_end), sink)
        _take_bam_letters(data[sequence_at:quality_at], length, letters, sink)
        if sink.keeps_qualities:
            _take_bam_qualities(data[quality_at:end], sink)
        _close_read(flag, complements, sink)
    if not state[HALT]:
        state[_TO_SKIP] = size
        state[LINES] += 1


@kernel
def parse_bam(text: Text, sink: Sink, complements: U8, letters: U8) -> int:
    """`letters` maps each 4-bit code to its letter. LINES counts the records, primary or not."""
    data, state = text.data, sink.state
    at = 0
    while at < text.stop and not state[HALT]:
        word, left = _uint32(data, at), text.stop - at
        if state[_TO_SKIP]:
            skipped = lesser(state[_TO_SKIP], left)
            state[_TO_SKIP] -= skipped
            at += skipped
        elif left >= _INT_BYTES and state[STAGE] == _AT_REFERENCE_COUNT:
            state[_REFERENCES_LEFT], state[_TO_SKIP] = word, _INT_BYTES
            state[STAGE] = _IN_REFERENCES if word else BETWEEN_RECORDS
        elif left >= _INT_BYTES and state[STAGE] == _IN_REFERENCES:
            state[_REFERENCES_LEFT] -= 1
            state[_TO_SKIP] = _INT_BYTES + word + _INT_BYTES  # the name's size, the name, the length
            state[STAGE] = _IN_REFERENCES if state[_REFERENCES_LEFT] else BETWEEN_RECORDS
        elif left >= 2 * _INT_BYTES and word == _BAM_MAGIC:
            state[_TO_SKIP] = 2 * _INT_BYTES + _uint32(data, at + _INT_BYTES)  # and the header's text
            state[STAGE] = _AT_REFERENCE_COUNT
        elif left >= _BAM_FIXED_BYTES:
            _take_bam_record(text, at, complements, letters, sink)
        else:
            halt(state, WAITING, 0)
    is_unfinished = state[STAGE] != BETWEEN_RECORDS or state[_TO_SKIP] > 0
    if text.is_last and (state[HALT] == WAITING or (not state[HALT] and is_unfinished)):
        state[HALT] = CUT_RECORD
    return at
