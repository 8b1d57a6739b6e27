"""The window, the sink and the state that the parsers of all sequence formats work on.

A parser takes what it can from a window of text, appends records to a sink, and returns how many bytes it
used. It keeps its place in `sink.state`, so a window may end anywhere, even inside a line of sequence.
"""

from typing import NamedTuple

from ...jit import I64, U8, inline

MAX_LINE_BYTES = 16 << 20  # of a title, or any other line that is neither sequence nor quality
MAX_ALIGNMENT_BYTES = 1 << 30  # of a SAM line, or of a BAM record without its tags
PADDING = 64  # parsers read and write this far past the end of their data

# The slots of `Sink.state`.
(
    HALT,  # 0, WAITING or a problem
    DETAIL,  # for the problem's message: a byte, or the packed bytes that start a character
    STAGE,  # where the parser is in a record
    MID_LINE,  # whether the last window ended inside a line of sequence or quality
    LINES,  # lines finished
    RECORDS,  # records finished
    HELD,  # finished records in the sink
    BASES,  # bytes used in `bases`
    TITLES,  # bytes used in `titles`
    RECORD_START,  # of the open record in `bases`; negative once its first letters have left the sink
    RECORD_LINE,  # lines before the open record
    MASKED,  # gaps and X in the open record
    AMBIGUOUS,  # its IUPAC codes other than ACGTUN
    FOREIGN,  # its letters that are no nucleotide code
    GAP_END,  # its length after its latest gap, or 0
    GAP_LINE,  # of its first gap that follows a letter, or 0
    STRAY_BLANK,  # a blank in its quality
    STRAY_LINE,  # of that blank if it explains a short quality, or 0
    FIRST_FOREIGN_LINE,  # in the file, or 0, like the next four
    FIRST_GAP_LINE,  # of a gap between letters
    FIRST_WRONG_LENGTH_LINE,  # of a GenBank or EMBL record that is not as long as it says
    FIRST_NAMELESS_LINE,  # of such a record that has only placeholders for a name
    FIRST_UNAVAILABLE_LINE,  # of a record that was skipped for a note in place of its sequence
    UNAVAILABLE,  # the number of those
    IS_CIRCULAR,  # whether the open record says so
    CIRCLES,  # the records that were closed
    LACKS_QUALITIES,  # whether a read has none, though they are kept
    OWN,  # the first of the slots that each parser names for itself
) = range(28)
STATE_SLOTS = OWN + 5
BETWEEN_RECORDS = 0  # the STAGE that all parsers have

# The values of HALT.
(
    WAITING,
    BAD_LETTER,
    PROTEIN,
    LONG_LINE,
    NO_TITLE,
    CUT_RECORD,
    NO_PLUS_LINE,
    BAD_QUALITY,
    UNEQUAL_QUALITY,
    NO_QUALITY,
    NO_SEQUENCE,
    NO_FIRST_LINE,
    NO_END_MARK,
    BAD_SAM_LINE,
    BAD_BAM_RECORD,
    LONG_ALIGNMENT,
    BEFORE_TITLE,
    NOT_A_MATE,
    NO_FASTA_SECTION,
    BAD_GFA_LINE,
    EMPTY_SEGMENT,
) = range(1, 22)


class Text(NamedTuple):
    """The window `data[:stop]`. A zero byte and PADDING more bytes follow it."""

    data: U8
    stop: int
    is_last: bool  # if so, text ends in a newline


class Sink(NamedTuple):
    """A Batch in the making, with room for all that the window can add."""

    bases: U8
    starts: I64
    qualities: U8
    titles: U8
    title_starts: I64
    state: I64
    keeps_qualities: bool
    needs_qualities: bool  # if not, a read without them sets LACKS_QUALITIES
    keeps_blanks: bool  # around the title of a FASTA or FASTQ record
    marks_mates: bool  # whether the name of a SAM or BAM read gets `/1` or `/2`, by its flag
    needs_mates: bool  # whether a read without such a flag is refused
    first_letters: U8  # of the open record once they have left `bases`. A circle repeats as many at its end
    skips_duplicates: bool  # the SAM or BAM reads that are flagged so


@inline
def halt(state: I64, problem: int, detail: int) -> None:
    if state[HALT] == 0:
        state[HALT] = problem
        state[DETAIL] = detail


@inline
def note_line(state: I64, slot: int, line: int) -> None:
    """Keep the first line that has an oddity."""
    if state[slot] == 0:
        state[slot] = line
