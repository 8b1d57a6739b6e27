"""Guess where the last whole record of a block ends, without parsing what precedes it."""

from ...jit import U8, inline, kernel
from ...jit.ops import choose, find_byte, greater
from .characters import NEWLINE, RETURN

_FASTA_MARK, _FASTQ_MARK, _PLUS = b">@+"
_FASTQ_LINES, _LINES_BEFORE_PLUS = 4, 2
_LONGEST_FASTA_TAIL = 1 << 16  # longer records are genomes, which are parsed in a small share of their time
NOT_PLAIN = -1


@inline
def _after_lines(data: U8, at: int, count: int) -> int:
    """Beyond the end of `data`, if it has fewer."""
    while count and at <= len(data):
        at, count = find_byte(data, NEWLINE, at, len(data)) + 1, count - 1
    return at


@inline
def _is_fastq_title(data: U8, at: int) -> bool:
    """A quality may start with `@` too, but the line after the next is then a sequence."""
    if data[at] != _FASTQ_MARK:
        return False
    third_line = _after_lines(data, at, _LINES_BEFORE_PLUS)
    return third_line < len(data) and data[third_line] == _PLUS


@kernel
def last_border(data: U8, is_fastq: bool) -> int:
    """The start of a line, or 0 for want of a guess. FASTQ is taken to have four lines to a record."""
    earliest = choose(is_fastq, 0, greater(len(data) - _LONGEST_FASTA_TAIL, 0))
    for at in range(len(data) - 1, earliest, -1):
        if data[at - 1] != NEWLINE:
            continue
        if is_fastq and _is_fastq_title(data, at):
            end = _after_lines(data, at, _FASTQ_LINES)
            return end if end <= len(data) else at
        if not is_fastq and data[at] == _FASTA_MARK:
            return at
    return 0


@kernel
def lines_between(data: U8, start: int, stop: int) -> int:
    """The number of newlines, or NOT_PLAIN if a line anywhere in `data` ends in another way."""
    if find_byte(data, RETURN, 0, len(data)) < len(data):
        return NOT_PLAIN
    count = 0
    for at in range(start, stop):
        count += data[at] == NEWLINE
    return count
