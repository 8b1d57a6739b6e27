"""For `search`: the genomes that hold enough of each sequence, the medians of their counts, and the table's text.

A *holder* is a genome that has k-mers of one sequence of the batch.
A *span* is a run of columns that has one value over some
positions of a sequence. Its key sorts it by sequence, and then by value:

    bits 0-31     the value
    bits 32-62    the sequence
"""

from typing import NamedTuple

from ...jit import I64, U8, inline, kernel
from ...jit.ops import copy, greater
from ..common.batch import Heads
from ..common.text import Phrases, write_byte, write_fraction, write_number, write_phrase
from ..rows.adder import Adder, add_value_run, take_sum
from ..rows.row_codec import read_row
from ..rows.run_length import MAX_VALUE, VALUE_BITS, value_run_at
from .answers import write_id_cell
from .column_sums import ColumnSums
from .hit_scores import Hits, Rules
from .hit_search import span_length, span_position

_NEWLINE, _N, _A, _POINT, _FIVE = b"\nNA.5"


class Holders(NamedTuple):
    sequences: I64
    owners: I64  # at first the genome's column; then its number, or that of its group
    found: I64  # positions
    corrected: I64  # the same, with chance and a read set's gaps allowed for
    twice_medians: I64  # of the values there, or 0 if there are none. Empty without counts
    n_genomes: I64  # of the group, that hold enough. Empty without groups


class ValueSpans(NamedTuple):
    keys: I64
    firsts: I64  # columns
    stops: I64
    positions: I64  # the first, in the sequence
    lengths: I64


class MedianScratch(NamedTuple):
    """The arrays have an item for each column, and one more."""

    adder: Adder
    columns: I64
    sums: I64
    holder_at: I64  # all -1 between two sequences
    n_passed: I64  # positions with the values so far


class TableWords(NamedTuple):
    delimiter: int
    names: Phrases  # by owner, each between two delimiters
    sizes: I64  # by owner, if they are groups


@inline
def _hold(first: int, stop: int, sequence: int, found: int, count: int, holders: Holders) -> int:
    if len(holders.found):
        for column in range(first, stop):
            place = count + column - first
            holders.sequences[place] = sequence
            holders.owners[place] = column
            holders.found[place] = found
            holders.corrected[place] = found
    return count + stop - first


@kernel
def list_holders(totals: ColumnSums, needed: I64, holders: Holders) -> int:
    """Those with at least the sequence's `needed` positions, which may be 0. Empty `holders` only count them."""
    count = 0
    for sequence in range(len(needed)):
        column = found = 0
        for run_start in range(totals.firsts[sequence], totals.stops[sequence]):
            if found >= needed[sequence]:
                count = _hold(column, totals.columns[run_start], sequence, found, count, holders)
            column = totals.columns[run_start]
            found = totals.sums[run_start]
        if needed[sequence] == 0:
            count = _hold(column, len(totals.owner_at), sequence, 0, count, holders)
    return count


@kernel
def list_spans(starts: I64, hits: Hits, is_held: U8, rules: Rules, row: I64, spans: ValueSpans) -> int:
    """Of some hits in the sequences that are held. Returns their number; empty `spans` only count them."""
    sequence = count = 0
    for hit in range(len(hits.spans)):
        while starts[sequence + 1] <= span_position(hits.spans[hit]):
            sequence += 1
        if not is_held[sequence]:
            continue
        run_starts = read_row(hits.pool, hits.rows[hit], rules.n_columns, rules.with_counts, row)
        for i in range(len(run_starts) - 1):
            first, stop, value = value_run_at(run_starts, i)
            if value >= rules.threshold:
                if len(spans.keys):
                    spans.keys[count] = sequence << VALUE_BITS | value
                    spans.firsts[count] = first
                    spans.stops[count] = stop
                    spans.positions[count] = span_position(hits.spans[hit]) - starts[sequence]
                    spans.lengths[count] = span_length(hits.spans[hit])
                count += 1
    return count


@inline
def _pass_value(value: int, scratch: MedianScratch, holders: Holders) -> None:
    """The adder has, by column, the positions with this value. Of n, the middle ones are (n - 1) // 2 and n // 2."""
    n_run_starts = take_sum(scratch.adder, scratch.columns, scratch.sums)
    for run_start in range(n_run_starts - 1):
        for column in range(
            scratch.columns[run_start], scratch.columns[run_start + 1] if scratch.sums[run_start] else 0
        ):
            holder = scratch.holder_at[column]
            if holder >= 0:
                before = scratch.n_passed[column]
                after = before + scratch.sums[run_start]
                lower = (holders.found[holder] - 1) >> 1
                upper = holders.found[holder] >> 1
                holders.twice_medians[holder] += value * (before <= lower < after)
                holders.twice_medians[holder] += value * (before <= upper < after)
                scratch.n_passed[column] = after


@kernel
def find_medians(spans: ValueSpans, order: I64, scratch: MedianScratch, holders: Holders) -> None:
    """`order` sorts the spans. The holders are as they were listed, with zeros for their medians."""
    stop = place = 0
    while stop < len(holders.found):
        first = stop
        sequence = holders.sequences[first]
        while stop < len(holders.found) and holders.sequences[stop] == sequence:
            scratch.holder_at[holders.owners[stop]] = stop
            scratch.n_passed[holders.owners[stop]] = 0
            stop += 1
        while place < len(order) and spans.keys[order[place]] >> VALUE_BITS == sequence:
            key = spans.keys[order[place]]
            while place < len(order) and spans.keys[order[place]] == key:
                span = order[place]
                add_value_run(scratch.adder, spans.firsts[span], spans.stops[span], spans.lengths[span])
                place += 1
            _pass_value(key & MAX_VALUE, scratch, holders)
        for holder in range(first, stop):
            scratch.holder_at[holders.owners[holder]] = -1


@inline
def _write_na(out: U8, at: int) -> int:
    return write_byte(out, write_byte(out, at, _N), _A)


@inline
def _write_median(out: U8, at: int, twice: int) -> int:
    if twice == 0:
        return _write_na(out, at)
    at = write_number(out, at, twice >> 1)
    return write_byte(out, write_byte(out, at, _POINT), _FIVE) if twice & 1 else at


@inline
def _write_figures(out: U8, at: int, n_kmers: int, found: int, delimiter: int) -> int:
    at = write_byte(out, write_number(out, at, n_kmers), delimiter)
    at = write_byte(out, write_number(out, at, found), delimiter)
    return write_fraction(out, at, found / n_kmers)


@kernel
def write_holders(heads: Heads, n_kmers: I64, holders: Holders, words: TableWords, out: U8) -> int:
    """A line for each, and the number of bytes. What a line has in common with the one before is copied."""
    at = id_start = id_bytes = figures_start = figures_bytes = share_start = share_bytes = 0
    for i in range(len(holders.found)):
        sequence = holders.sequences[i]
        is_same_sequence = i > 0 and sequence == holders.sequences[i - 1]
        if is_same_sequence:
            copy(out, at, out, id_start, id_bytes)
        else:
            id_start = at
            id_bytes = write_id_cell(out, at, heads, sequence, words.delimiter) - at
        at = write_phrase(out, at + id_bytes, words.names, holders.owners[i])
        if is_same_sequence and holders.found[i] == holders.found[i - 1]:
            copy(out, at, out, figures_start, figures_bytes)
        else:
            figures_start = at
            figures_bytes = _write_figures(out, at, n_kmers[sequence], holders.found[i], words.delimiter) - at
        at += figures_bytes
        if len(holders.twice_medians):
            at = _write_median(out, write_byte(out, at, words.delimiter), holders.twice_medians[i])
        if len(holders.n_genomes):
            at = write_number(out, write_byte(out, at, words.delimiter), holders.n_genomes[i])
            at = write_number(out, write_byte(out, at, words.delimiter), words.sizes[holders.owners[i]])
        at = write_byte(out, at, words.delimiter)
        if is_same_sequence and holders.corrected[i] == holders.corrected[i - 1]:
            copy(out, at, out, share_start, share_bytes)
        else:
            share_start = at
            share_bytes = write_fraction(out, at, holders.corrected[i] / n_kmers[sequence]) - at
        at += share_bytes
        at = write_byte(out, at, _NEWLINE)
    return at


@kernel
def write_shares(heads: Heads, n_kmers: I64, found: I64, delimiter: int, out: U8) -> int:
    """A line for each sequence, from `found`, which is by sequence and owner. Returns the number of bytes."""
    at = 0
    n_owners = len(found) // greater(len(n_kmers), 1)
    for sequence in range(len(n_kmers)):
        at = write_id_cell(out, at, heads, sequence, delimiter)
        for cell in range(sequence * n_owners, (sequence + 1) * n_owners):
            at = write_byte(out, at, delimiter)
            if n_kmers[sequence]:
                at = write_fraction(out, at, found[cell] / n_kmers[sequence])
            else:
                at = _write_na(out, at)
        at = write_byte(out, at, _NEWLINE)
    return at
