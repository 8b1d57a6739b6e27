"""Words for what the parsing kernels find wrong."""

from __future__ import annotations

from ..errors import ObikmerError
from ..formats.compression import FETCH_AGAIN
from ..jit import I64
from ..kernels.parse import parser_state
from ..kernels.parse.parser_state import DETAIL, HALT, LINES, RECORD_LINE
from ..runtime.messages import warn
from .signatures import BAM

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
        "this GenBank record has no sequence (no ORIGIN section with letters)",
        "download it as `GenBank (full)` or as FASTA",
    ),
    parser_state.NO_END_MARK: (
        "this GenBank record does not end with a `//` line",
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
    parser_state.NO_LOCUS: ("expected a LOCUS line", _REPAIR),
    parser_state.BAD_SAM_LINE: (
        "not a SAM record, which has 11 fields between tabs and a numeric flag",
        _REPAIR,
    ),
    parser_state.BAD_BAM_RECORD: ("the record is corrupt", FETCH_AGAIN),
}


def parse_error(state: I64, file_format: str, name: str) -> ObikmerError:
    problem, byte = int(state[HALT]), int(state[DETAIL])
    if problem == parser_state.BAD_LETTER:
        cause, remedy = _bad_letter(byte)
    else:
        cause, remedy = (_OF_RECORD | _OF_LINE)[problem]
    if file_format == BAM:
        place = f"record {state[LINES] + 1}"
    else:
        place = f"line {state[RECORD_LINE if problem in _OF_RECORD else LINES] + 1}"
    return ObikmerError(cause.format(byte=_shown(byte)), path=name, place=place, remedy=remedy)


def _shown(byte: int) -> str:
    return f"`{chr(byte)}`" if 32 < byte < 127 else f"byte 0x{byte:02X}"


def _bad_letter(byte: int) -> tuple[str, str]:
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
    if byte > 127:
        return "binary data, or a character such as a no-break space ({byte}), inside a sequence", _REPAIR
    return "binary data or a control character ({byte}) inside a record", _REPAIR


def warn_of_oddities(state: I64, name: str) -> None:
    if line := state[parser_state.FIRST_FOREIGN_LINE]:
        warn(f"{name}: line {line}: a letter that is no nucleotide code; no k-mer spans such letters")
    if line := state[parser_state.FIRST_WRONG_LENGTH_LINE]:
        warn(
            f"{name}: line {line}: the sequence is not as long as its LOCUS line says; it may have lost lines"
        )
