"""Write the answers to a query as FASTA, FASTQ or TSV."""

from typing import NamedTuple

from ...jit import F64, I32, I64, U8, U32, helper, inline, kernel
from ...jit.ops import ctz, fill, greater, lesser
from ..common.batch import Batch, Heads
from ..common.dna import without_lowest
from ..common.text import Phrases, write_byte, write_fraction, write_number, write_phrase, write_slice
from ..parse.characters import LOWER_CASE, is_digit
from ..parse.json_text import byte_at
from ..parse.record_text import write_body
from .column_sums import (
    TIED,
    ColumnSums,
    Lineup,
    is_wanted,
    spread_sums,
    write_best,
    write_phrases,
    write_sparse,
)

FASTA, FASTQ, TSV = 0, 1, 2
# The phrase before each value. That of a key which is not wanted is empty.
COUNT_KEY, MISSING_KEY, CLASS_KEY, SCORE_KEY, LINEAGE_KEY, MATCHES_KEY, MISMATCH_KEY, COVERAGE_KEY = range(8)
_WORD_BITS = 64
_COMMA, _NEWLINE, _QUOTE, _APOSTROPHE, _TAB = b",\n\"'\t"
_OPEN_LIST, _CLOSE_LIST, _CLOSE_OBJECT = b"[]}"
_FASTA_MARK, _FASTQ_MARK, _PLUS, _MINUS, _EQUALS, _POINT, _E = b">@+-=.e"


class Style(NamedTuple):
    format: int
    sparse: bool
    k: int
    n_columns: int
    mates: int  # sequences that share a class: 1 or 2
    keys: Phrases
    columns: Phrases  # `"label":`, or nothing in TSV
    zeros: Phrases  # by column: `"label":0,`, or a tab and a 0
    classes: Phrases  # each as it stands alone
    tied_classes: Phrases  # each with a comma, as it stands in a list or within a quoted cell
    lineages: Phrases  # of an unclassified sequence, and then by taxon


class Answers(NamedTuple):
    confirmed: I64
    missing: I64
    totals: ColumnSums
    mismatches: I64
    coverage: U32
    scores: ColumnSums  # by sequence or pair, like the rest
    least_tied: I64  # the lowest score that is among the best
    shares: F64
    winners: I32
    taxa: I64  # -1 if unclassified


@inline
def _wants(style: Style, key: int) -> bool:
    return style.keys.starts[key + 1] > style.keys.starts[key]


@inline
def _close(out: U8, at: int, bracket: int) -> int:
    """End a list or an object whose items were each written with a comma after them."""
    ends_in_comma = out[at - 1] == _COMMA
    return write_byte(out, at - ends_in_comma, bracket)


@inline
def _nonzero_bits(values: I64) -> int:
    bits = 0
    for i in range(len(values)):
        bits |= (values[i] != 0) << i
    return bits


@helper
def _write_columns(out: U8, at: int, values: I64, style: Style) -> int:
    """Most figures are 0, so the columns are copied as zeros, and each other figure is written over its own."""
    n_commas, written = int(style.format != TSV), 0
    for first in range(0, style.n_columns, _WORD_BITS):
        bits = _nonzero_bits(values[first : lesser(first + _WORD_BITS, style.n_columns)])
        while bits:
            column, bits = first + ctz(bits), without_lowest(bits)
            its_zero = write_phrases(out, at, style.zeros, written, column + 1) - n_commas - 1
            at, written = write_number(out, its_zero, values[column]), column + 1
            out[at] = _COMMA
            at += n_commas
    at = write_phrases(out, at, style.zeros, written, style.n_columns)
    return at if style.format == TSV else _close(out, at, _CLOSE_OBJECT)


@inline
def _write_totals(out: U8, at: int, totals: ColumnSums, i: int, style: Style, lineup: Lineup) -> int:
    if style.sparse:
        return _close(out, write_sparse(out, at, totals, i, style.columns, lineup), _CLOSE_OBJECT)
    spread_sums(totals, i, lineup.figures)
    at = _write_columns(out, at, lineup.figures, style)
    fill(lineup.figures, 0)
    return at


@helper
def _write_coverage(out: U8, at: int, coverage: U32, start: int, stop: int, style: Style) -> int:
    for column in range(style.n_columns):
        track_length = len(coverage) // style.n_columns
        track = coverage[column * track_length :]
        at = write_byte(out, write_phrase(out, at, style.columns, column), _OPEN_LIST)
        for position in range(start, stop):
            at = write_byte(out, write_number(out, at, track[position]), _COMMA)
        at = write_byte(out, _close(out, at, _CLOSE_LIST), _COMMA)
    return _close(out, at, _CLOSE_OBJECT)


@helper
def _write_classes(out: U8, at: int, answers: Answers, fragment: int, style: Style, flags: U8) -> int:
    winner, is_tsv = answers.winners[fragment], style.format == TSV
    if winner >= 0:
        at = write_phrase(out, at, style.classes, winner)
    elif winner == TIED:
        at = write_byte(out, at, _QUOTE) if is_tsv else at
        at = write_best(
            out, at, answers.scores, fragment, answers.least_tied[fragment], style.tied_classes, flags
        )
        at = _close(out, at, _QUOTE) if is_tsv else at - 1
    return at if is_tsv else write_byte(out, at, _CLOSE_LIST)


@inline
def _after_digits(name: U8, at: int) -> int:
    while at < len(name) and is_digit(name[at]):
        at += 1
    return at


@helper
def _is_plain_number(name: U8) -> bool:
    """After its sign."""
    at = _after_digits(name, 1)
    n_digits = at - 1
    if byte_at(name, at, len(name)) == _POINT:
        n_digits += _after_digits(name, at + 1) - at - 1
        at = n_digits + 2
    if byte_at(name, at, len(name)) | LOWER_CASE == _E:
        sign = byte_at(name, at + 1, len(name))
        exponent = at + 1 + int(sign == _PLUS or sign == _MINUS)
        at = _after_digits(name, exponent) if exponent < len(name) else 0
    return n_digits > 0 and at == len(name)


@inline
def _needs_guard(name: U8) -> bool:
    """Whether a cell gets an apostrophe, lest a spreadsheet read a formula. `formats/csv_cells.py` has the rule."""
    lead = name[0]
    if lead == _PLUS or lead == _MINUS:
        return not _is_plain_number(name)
    return lead == _EQUALS or lead == _FASTQ_MARK or lead == _APOSTROPHE


@helper
def write_id_cell(out: U8, at: int, heads: Heads, record: int, delimiter: int) -> int:
    name = heads.text[heads.starts[record] : heads.starts[record] + heads.id_lengths[record]]
    is_quoted = False
    for i in range(len(name)):
        is_quoted |= (name[i] == _QUOTE) | (name[i] == delimiter)
    at = write_byte(out, at, _QUOTE) if is_quoted else at
    if len(name) and _needs_guard(name):
        at = write_byte(out, at, _APOSTROPHE)
    for i in range(len(name)):
        at = write_byte(out, at, name[i])
        if name[i] == _QUOTE:
            at = write_byte(out, at, _QUOTE)
    return write_byte(out, at, _QUOTE) if is_quoted else at


@inline
def _write_values(
    out: U8, at: int, batch: Batch, answers: Answers, i: int, style: Style, lineup: Lineup
) -> int:
    at = write_number(out, write_phrase(out, at, style.keys, COUNT_KEY), answers.confirmed[i])
    if _wants(style, MISSING_KEY):
        at = write_number(out, write_phrase(out, at, style.keys, MISSING_KEY), answers.missing[i])
    fragment = i // 2 if style.mates == 2 else i
    if _wants(style, CLASS_KEY):
        at = _write_classes(
            out, write_phrase(out, at, style.keys, CLASS_KEY), answers, fragment, style, lineup.flags
        )
        at = write_fraction(out, write_phrase(out, at, style.keys, SCORE_KEY), answers.shares[fragment])
    if _wants(style, LINEAGE_KEY):
        at = write_phrase(out, at, style.keys, LINEAGE_KEY)
        at = write_phrase(out, at, style.lineages, answers.taxa[fragment] + 1)
    if is_wanted(answers.totals):
        at = _write_totals(
            out, write_phrase(out, at, style.keys, MATCHES_KEY), answers.totals, i, style, lineup
        )
    if len(answers.mismatches):
        at = write_phrase(out, at, style.keys, MISMATCH_KEY)
        at = _write_columns(out, at, answers.mismatches[i * style.n_columns :], style)
    if _wants(style, COVERAGE_KEY):
        start, at = batch.starts[i], write_phrase(out, at, style.keys, COVERAGE_KEY)
        stop = greater(batch.starts[i + 1] - style.k, start)
        at = _write_coverage(out, at, answers.coverage, start, stop, style)
    return at


@kernel
def write_answers(
    batch: Batch, heads: Heads, answers: Answers, chosen: I64, style: Style, lineup: Lineup, out: U8
) -> int:
    """Write the `chosen` sequences, and return the number of bytes."""
    at = 0
    for place in range(len(chosen)):
        i = chosen[place]
        if style.format == TSV:
            at = write_id_cell(out, at, heads, i, _TAB)
        else:
            at = write_byte(out, at, _FASTA_MARK if style.format == FASTA else _FASTQ_MARK)
            at = write_slice(out, at, heads.text, heads.starts[i], heads.starts[i + 1])
        at = _write_values(out, at, batch, answers, i, style, lineup)
        if style.format == TSV:
            at = write_byte(out, at, _NEWLINE)
            continue
        at = write_body(out, write_byte(out, at, _CLOSE_OBJECT), batch, i, style.format == FASTQ)
    return at
