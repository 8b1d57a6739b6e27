"""Unitigs and their links as text. In a template, the bytes 0 to 3 stand for numbers, 4 for a list, 5 for a mean."""

from typing import NamedTuple

from ...jit import I32, I64, U8, helper, inline, kernel
from ...jit.ops import lesser, prefetch
from ..common.dna import WORD_BASES, base_of, letter_of, reverse_complement, skip_bases
from ..common.text import Phrases, write_slice
from .unitig_ends import end_in, key_in
from .unitig_paths import UnitigPaths, step_end, step_start, step_stop
from .unitig_pieces import (
    BACKWARDS,
    ENDS,
    FORWARDS,
    PALINDROME,
    UnitigPieces,
    bases_at,
    end_of,
    entered_by,
    last_bases,
    node_key,
    on_opposite_strands,
    piece_of,
    side_of,
)

MAX_DIGITS = 19
TOO_SHORT = -1
_LIST = 4  # the byte of a template that stands for it
_MEAN = 5  # likewise: the total count over the k-mers, with two decimals
_POINT = ord(".")
_ZERO = ord("0")
_AHEAD = 16


class Frame(NamedTuple):
    """The templates around a unitig's sequence. Their numbers are its name, length, k-mers and total count."""

    opening: U8
    closing: U8


class Remarks(NamedTuple):
    """About some consecutive unitigs. What their frame does not ask for may be empty."""

    first_unitig: int
    totals: I64
    lists: Phrases  # of their genomes


@inline
def _put_number(text: U8, at: int, number: int) -> int:
    stop, higher = at + 1, number // 10
    while higher:
        stop, higher = stop + 1, higher // 10
    for digit in range(stop - at):
        text[stop - 1 - digit] = _ZERO + number % 10
        number //= 10
    return stop


@helper
def _put_mean(text: U8, at: int, total: int, count: int) -> int:
    hundredths = int(100 * (total / count) + 0.5)
    at = _put_number(text, at, hundredths // 100)
    text[at], text[at + 1], text[at + 2] = _POINT, _ZERO + hundredths // 10 % 10, _ZERO + hundredths % 10
    return at + 3


@helper
def _put_template(text: U8, at: int, template: U8, numbers: tuple[int, int, int, int], listed: U8) -> int:
    for position in range(len(template)):
        byte = template[position]
        if byte > _MEAN:
            text[at] = byte
            at += 1
        elif byte == _MEAN:
            at = _put_mean(text, at, numbers[3], numbers[2])
        elif byte == _LIST:
            at = write_slice(text, at, listed, 0, len(listed))
        else:
            at = _put_number(text, at, numbers[byte])
    return at


@helper
def _put_frame(
    text: U8, at: int, template: U8, unitig: int, size: int, kmer_size: int, remarks: Remarks
) -> int:
    place, lists = unitig - remarks.first_unitig, remarks.lists
    total = remarks.totals[place] if len(remarks.totals) else 0
    listed = lists.text[lists.starts[place] : lists.starts[place + 1]] if len(lists.starts) > 1 else text[:0]
    return _put_template(text, at, template, (unitig + 1, size + kmer_size - 1, size, total), listed)


@helper
def _put_bases(text: U8, at: int, bases: int, size: int) -> int:
    """Always writes 32 letters, which takes no branch; what follows overwrites those beyond `size`."""
    letters = text[at : at + WORD_BASES]
    for i in range(WORD_BASES):
        letters[i] = letter_of(base_of(bases, i))
    return at + size


@kernel
def spell_steps(
    subpaths: UnitigPieces,
    paths: UnitigPaths,
    start: int,
    stop: int,
    remarks: Remarks,
    kmer_size: int,
    frame: Frame,
    text: U8,
) -> int:
    """Write the steps from `start`, which is in the first unitig of `remarks`, up to `stop`. Returns the bytes."""
    at, unitig = 0, remarks.first_unitig
    for position in range(start, stop):
        upcoming = piece_of(step_end(paths.steps[lesser(position + _AHEAD, stop - 1)]))
        prefetch(subpaths.first, upcoming)
        prefetch(subpaths.rest, upcoming)
        step, size = paths.steps[position], paths.sizes[unitig]
        first, rest = entered_by(subpaths, step_end(step), kmer_size)
        skipped = step_start(step)
        if position == paths.starts[unitig]:
            at = _put_frame(text, at, frame.opening, unitig, size, kmer_size, remarks)
            at = _put_bases(text, at, bases_at(first, rest, kmer_size, skipped, kmer_size), kmer_size - 1)
        bases = skip_bases(last_bases(first, rest, kmer_size), skipped)
        at = _put_bases(text, at, bases, step_stop(step) - skipped)
        if position + 1 == paths.starts[unitig + 1]:
            at = _put_frame(text, at, frame.closing, unitig, size, kmer_size, remarks)
            unitig += 1
    return at


@helper
def _node_at(subpaths: UnitigPieces, step: int, offset: int, kmer_size: int) -> int:
    first, rest = entered_by(subpaths, step_end(step), kmer_size)
    return bases_at(first, rest, kmer_size, offset, kmer_size - 1)


@kernel
def key_unitigs(subpaths: UnitigPieces, paths: UnitigPaths, kmer_size: int, keys: I64) -> None:
    """The keys of the unitigs' ends, numbered like those of pieces."""
    for unitig in range(len(paths.sizes)):
        first, last = paths.steps[paths.starts[unitig]], paths.steps[paths.starts[unitig + 1] - 1]
        first_node = _node_at(subpaths, first, step_start(first), kmer_size)
        last_node = _node_at(subpaths, last, step_stop(last), kmer_size)
        keys[end_of(unitig, FORWARDS)] = node_key(first_node, kmer_size)
        keys[end_of(unitig, BACKWARDS)] = node_key(reverse_complement(last_node, kmer_size - 1), kmer_size)


@kernel
def spell_links(records: I64, previous: I32, templates: U8, text: U8) -> int:
    """A line for each two chained ends that face each other. Returns the bytes, or TOO_SHORT if `text` is.

    `templates` holds four of equal length, for the strands `-+`, `--`, `++` and `+-`.
    """
    at, width = 0, len(templates) // (ENDS * ENDS)
    for record in range(len(previous)):
        key, target, other = key_in(records, record), end_in(records, record), record
        while other >= 0:
            if key & PALINDROME or on_opposite_strands(key, key_in(records, other)):
                if at + width + 2 * MAX_DIGITS > len(text):
                    return TOO_SHORT
                source = end_in(records, other)
                strands = ENDS * side_of(source) + side_of(target)
                template = templates[strands * width : (strands + 1) * width]
                names = piece_of(source) + 1, piece_of(target) + 1, 0, 0
                at = _put_template(text, at, template, names, text[:0])
            other = previous[other]
    return at
