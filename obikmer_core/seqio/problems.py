"""Words for what the parsing kernels find wrong."""

from __future__ import annotations

from ..errors import ObikmerError
from ..formats.compression import FETCH_AGAIN
from ..formats.text_file import character_name
from ..jit import I64
from ..kernels.parse import parser_state
from ..kernels.parse.parser_state import DETAIL, HALT, LINES, RECORD_LINE, STRAY_BLANK, STRAY_LINE
from ..runtime.messages import warn
from .signatures import BAM, EMBL

_REPAIR = f"repair the record, or {FETCH_AGAIN}"
_JOINED = "if files were joined, end each with a newline first"
NEEDS_QUALITIES = "give reads with qualities, or choose an output format without them"

# Problems that are reported at the line where their record starts.
_OF_RECORD = {
    parser_state.PROTEIN: ("this record is protein or other text, not DNA", "give nucleotide sequences"),
    parser_state.CUT_RECORD: ("the file ends inside this record: it is truncated", FETCH_AGAIN),
    parser_state.NO_PLUS_LINE: ("this record is cut: it has no `+` line and no quality", _REPAIR),
    parser_state.UNEQUAL_QUALITY: ("the sequence and the quality of this record differ in length", _REPAIR),
    parser_state.NO_QUALITY: ("this record has no qualities", NEEDS_QUALITIES),
    parser_state.NO_SEQUENCE: (
        "this {format} record has no sequence (no {section} section with letters)",
        "download it in full, or as FASTA",
    ),
    parser_state.NO_END_MARK: (
        "this {format} record does not end with a `//` line",
        f"{_JOINED}; else {FETCH_AGAIN}",
    ),
}
_OF_LINE = {
    parser_state.LONG_LINE: (
        f"the title or header line is longer than the limit of {parser_state.MAX_LINE_BYTES >> 20} MiB",
        "shorten it, and check the line ends",
    ),
    parser_state.LONG_ALIGNMENT: (
        f"the record is larger than the limit of {parser_state.MAX_ALIGNMENT_BYTES >> 30} GiB",
        "give so long a sequence as FASTA",
    ),
    parser_state.NO_TITLE: ("expected a title line that starts with {byte}", _REPAIR),
    parser_state.BAD_QUALITY: ("{byte} is not a quality", _REPAIR),
    parser_state.NO_FIRST_LINE: ("expected {first_line} line", _REPAIR),
    parser_state.BAD_SAM_LINE: (
        "not a SAM record, which has 11 fields between tabs and a numeric flag",
        _REPAIR,
    ),
    parser_state.BAD_BAM_RECORD: ("the record is corrupt", FETCH_AGAIN),
    parser_state.BEFORE_TITLE: ("{byte} stands where a title line should start with `@`", "remove it"),
    parser_state.NOT_A_MATE: (
        "this read is not flagged as the first or the second of a pair",
        "drop --interleaved: pairs are then found by their flags",
    ),
    parser_state.BAD_GFA_LINE: ("not a GFA line, which has a letter and then fields between tabs", _REPAIR),
    parser_state.EMPTY_SEGMENT: ("this segment has no sequence", "give a graph that holds its sequences"),
}


def parse_error(state: I64, file_format: str, name: str) -> ObikmerError:
    problem, byte = int(state[HALT]), int(state[DETAIL])
    if problem == parser_state.NO_FASTA_SECTION:
        remedy = "give the genome's FASTA file, or GFF3 that ends with its sequences"
        return ObikmerError("this GFF file has no `##FASTA` section with sequences", path=name, remedy=remedy)
    if state[STRAY_LINE]:
        blank = character_name(chr(state[STRAY_BLANK]))
        cause = f"the quality holds {blank}, without which it is shorter than the sequence"
        return ObikmerError(cause, path=name, place=f"line {state[STRAY_LINE]}", remedy=_REPAIR)
    if problem == parser_state.BAD_LETTER:
        cause, remedy = _bad_letter(byte)
    else:
        cause, remedy = (_OF_RECORD | _OF_LINE)[problem]
    if file_format == BAM:
        place = f"record {state[LINES] + 1}"
    else:
        place = f"line {state[RECORD_LINE if problem in _OF_RECORD else LINES] + 1}"
    first_line, section = ("an ID", "SQ") if file_format == EMBL else ("a LOCUS", "ORIGIN")
    cause = cause.format(byte=_shown(byte), format=file_format, first_line=first_line, section=section)
    return ObikmerError(cause, path=name, place=place, remedy=remedy)


def _character(detail: int) -> str | None:
    """The character that these packed bytes start with, in UTF-8."""
    first = detail.to_bytes(4, "little").decode(errors="replace")[0]
    return None if first == "\ufffd" else first


def _shown(detail: int) -> str:
    if 32 < detail < 127:
        return f"`{chr(detail)}`"
    if (character := _character(detail)) and (character.isspace() or not character.isascii()):
        return character_name(character)
    return f"byte 0x{detail % 256:02X}"


def _bad_letter(byte: int) -> tuple[str, str]:
    if byte > 127 and _character(byte):
        return "{byte} inside a sequence", "remove it"
    if byte > 127:
        return "binary data, or a character such as a no-break space ({byte}), inside a sequence", _REPAIR
    if byte == ord("#"):
        return "{byte} inside a sequence", "remove lines that start with `#`: they are no comments here"
    if byte in b">@":
        return "{byte} inside a sequence", f"keep to one format in a file and, {_JOINED}"
    if byte in b"0123456789":
        return "the digit {byte} inside a sequence", "remove position numbers; colour space cannot be read"
    if byte == ord("="):
        return "the sequence has `=` in place of reference bases", "give a file with the bases written out"
    if byte == ord("<"):
        return "HTML or other markup inside a sequence", FETCH_AGAIN
    if 32 < byte < 127:
        return "{byte} is not a nucleotide or a gap", _REPAIR
    return "binary data or a control character ({byte}) inside a record", _REPAIR


_ODDITIES = {
    parser_state.FIRST_FOREIGN_LINE: "a letter that is no nucleotide code; no k-mer spans such letters",
    parser_state.FIRST_GAP_LINE: "gaps break the k-mers that span them; if this is an alignment, remove its gaps",
    parser_state.FIRST_WRONG_LENGTH_LINE: (
        "the sequence is not as long as its LOCUS line says, or in EMBL its ID line; it may have lost lines"
    ),
    parser_state.FIRST_NAMELESS_LINE: "this record has only a placeholder for its identifier",
    parser_state.FIRST_UNAVAILABLE_LINE: (
        "this record is skipped, as it has a note such as `Sequence unavailable` for a sequence ({count:,} in all)"
    ),
}


def has_oddities(state: I64) -> bool:
    return any(map(state.item, _ODDITIES))


def warn_of_oddities(state: I64, name: str) -> None:
    for slot, oddity in _ODDITIES.items():
        if line := state[slot]:
            warn(f"{name}: line {line}: {oddity.format(count=state[parser_state.UNAVAILABLE])}")
