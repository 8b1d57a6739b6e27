"""Write Kraken's line for each read or pair.

    C  r17  562  150|148  562:13 561:4 A:31 0:72 |:| 562:118

Its fields have tabs between them. The last gives each position's taxon, in runs: 0 for none, and A at a break.
"""

from typing import NamedTuple

from ...jit import I64, U8, helper, inline, kernel
from ...jit.ops import byte_mask, ctz, lesser
from ..common.batch import Batch
from ..common.text import Phrases, write_byte, write_number, write_phrase, write_slice
from ..parse.titles import identifier_end
from .common_taxa import NO_TAXON, TaxonRuns

_TAB, _NEWLINE, _SPACE, _COLON, _BAR, _SLASH = b"\t\n :|/"
_CLASSIFIED, _UNCLASSIFIED, _FIRST_MATE, _SECOND_MATE, _ZERO = b"CU120"
_A, _C, _G, _T, _U = b"acgtu"
_LOWER_CASE = 0x20
_MASK_BYTES = 64
AMBIGUOUS = NO_TAXON - 1  # in place of a taxon


class Layout(NamedTuple):
    k: int
    mates: int  # the records of a fragment
    n_written: int  # of those: a single read among pairs has an empty record after it
    numbers: Phrases  # by taxon, from AMBIGUOUS on


@inline
def _is_base(letter: int) -> bool:
    lower = letter | _LOWER_CASE
    return (lower == _A) | (lower == _C) | (lower == _G) | (lower == _T) | (lower == _U)


@helper
def _next_break(bases: U8, at: int) -> int:
    """At the latest, the newline that ends the record."""
    while at + _MASK_BYTES <= len(bases):
        found = byte_mask(bases, at, _LOWER_CASE, _A, _A) | byte_mask(bases, at, _LOWER_CASE, _C, _C)
        found |= byte_mask(bases, at, _LOWER_CASE, _G, _G) | byte_mask(bases, at, _LOWER_CASE, _T, _U)
        if ~found:
            return at + ctz(~found)
        at += _MASK_BYTES
    while _is_base(bases[at]):
        at += 1
    return at


@inline
def _write_taxon(out: U8, at: int, taxon: int, layout: Layout) -> int:
    return write_phrase(out, at, layout.numbers, taxon - AMBIGUOUS)


@inline
def _run_from(position: int, limit: int, runs: TaxonRuns, run: int) -> tuple[int, int, int]:
    """Among unbroken positions up to `limit`: the taxon at `position`, where it ends, and the next of `runs`."""
    if run == len(runs.starts):
        return NO_TAXON, limit, run
    if runs.starts[run] > position:
        return NO_TAXON, lesser(runs.starts[run], limit), run
    taxon = runs.taxa[run]
    while run < len(runs.starts) and runs.starts[run] == position and runs.taxa[run] == taxon:
        position, run = runs.stops[run], run + 1
    return taxon, position, run


@inline
def _write_runs(
    out: U8, at: int, batch: Batch, sequence: int, runs: TaxonRuns, run: int, layout: Layout
) -> int:
    """Each with a space after it. `run` is the sequence's first."""
    position, stop, k = batch.starts[sequence], batch.starts[sequence + 1] - layout.k, layout.k
    next_break = _next_break(batch.bases, position)
    while position < stop:
        taxon, end = AMBIGUOUS, position
        while end < stop and next_break < end + k:
            end = lesser(next_break + 1, stop)
            next_break = _next_break(batch.bases, end)
        if end == position:
            taxon, end, run = _run_from(position, next_break - k + 1, runs, run)
        at = write_byte(out, _write_taxon(out, at, taxon, layout), _COLON)
        at = write_byte(out, write_number(out, at, end - position), _SPACE)
        position = end
    return at


@inline
def _write_name(out: U8, at: int, batch: Batch, sequence: int, is_pair: bool) -> int:
    titles, start = batch.titles, batch.title_starts[sequence]
    stop = identifier_end(titles, start, batch.title_starts[sequence + 1])
    if is_pair and stop - start > 2 and titles[stop - 2] == _SLASH:
        stop -= 2 * (_FIRST_MATE <= titles[stop - 1] <= _SECOND_MATE)
    return write_slice(out, at, titles, start, stop)


@kernel
def write_lines(
    batch: Batch, taxa: I64, runs: TaxonRuns, first_runs: I64, chosen: I64, layout: Layout, out: U8
) -> int:
    """Write the `chosen` fragments; returns the bytes used. `taxa` is by fragment, and `first_runs` by sequence."""
    at = 0
    for place in range(len(chosen)):
        taxon, first = taxa[chosen[place]], chosen[place] * layout.mates
        at = write_byte(out, write_byte(out, at, _UNCLASSIFIED if taxon == NO_TAXON else _CLASSIFIED), _TAB)
        at = write_byte(out, _write_name(out, at, batch, first, layout.n_written == 2), _TAB)
        at = write_byte(out, _write_taxon(out, at, taxon, layout), _TAB)
        for sequence in range(first, first + layout.n_written):
            length = batch.starts[sequence + 1] - batch.starts[sequence] - 1
            at = write_byte(out, write_number(out, at, length), _BAR)
        out[at - 1] = _TAB
        for sequence in range(first, first + layout.n_written):
            if sequence > first:
                out[at], out[at + 1], out[at + 2] = _BAR, _COLON, _BAR
                at = write_byte(out, at + 3, _SPACE)
            at = _write_runs(out, at, batch, sequence, runs, first_runs[sequence], layout)
        if out[at - 1] == _TAB:  # a lone read without positions
            out[at], out[at + 1], out[at + 2] = _ZERO, _COLON, _ZERO
            at += 4
        out[at - 1] = _NEWLINE
    return at
