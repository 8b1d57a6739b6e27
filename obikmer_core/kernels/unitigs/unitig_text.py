"""Unitigs and their links as text. In a template, the bytes 0, 1 and 2 stand for three numbers."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, helper, inline, kernel
from ...jit.ops import lesser, prefetch
from ..common.dna import WORD_BASES, base_of, letter_of, reverse_complement, skip_bases
from .unitig_ends import end_in, key_in
from .unitig_paths import Paths, step_end, step_start, step_stop
from .unitig_pieces import (
    BACKWARDS,
    ENDS,
    FORWARDS,
    PALINDROME,
    Pieces,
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
_FIRST, _SECOND, _THIRD = range(3)  # the bytes of a template that stand for numbers
_ZERO = ord("0")
_AHEAD = 16


class Frame(NamedTuple):
    """The templates around a unitig's sequence. Their numbers are its name, its length and its k-mers."""

    opening: U8
    closing: U8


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
def _put_template(text: U8, at: int, template: U8, first: int, second: int, third: int) -> int:
    for position in range(len(template)):
        byte = template[position]
        if byte > _THIRD:
            text[at] = byte
            at += 1
        else:
            at = _put_number(text, at, first if byte == _FIRST else second if byte == _SECOND else third)
    return at


@helper
def _put_bases(text: U8, at: int, bases: int, size: int) -> int:
    """Always writes 32 letters, which takes no branch; what follows overwrites those beyond `size`."""
    letters = text[at : at + WORD_BASES]
    for i in range(WORD_BASES):
        letters[i] = letter_of(base_of(bases, i))
    return at + size


@kernel
def spell_steps(
    fragments: Pieces,
    paths: Paths,
    start: int,
    stop: int,
    unitig: int,
    kmer_size: int,
    frame: Frame,
    text: U8,
) -> int:
    """Write the steps from `start`, which is in `unitig`, up to `stop`. Returns the number of bytes."""
    at = 0
    for position in range(start, stop):
        upcoming = piece_of(step_end(paths.steps[lesser(position + _AHEAD, stop - 1)]))
        prefetch(fragments.first, upcoming)
        prefetch(fragments.rest, upcoming)
        step, size = paths.steps[position], paths.sizes[unitig]
        first, rest = entered_by(fragments, step_end(step), kmer_size)
        skipped = step_start(step)
        if position == paths.starts[unitig]:
            at = _put_template(text, at, frame.opening, unitig + 1, size + kmer_size - 1, size)
            at = _put_bases(text, at, bases_at(first, rest, kmer_size, skipped, kmer_size), kmer_size - 1)
        bases = skip_bases(last_bases(first, rest, kmer_size), skipped)
        at = _put_bases(text, at, bases, step_stop(step) - skipped)
        if position + 1 == paths.starts[unitig + 1]:
            at = _put_template(text, at, frame.closing, unitig + 1, size + kmer_size - 1, size)
            unitig += 1
    return at


@helper
def _node_at(fragments: Pieces, step: int, offset: int, kmer_size: int) -> int:
    first, rest = entered_by(fragments, step_end(step), kmer_size)
    return bases_at(first, rest, kmer_size, offset, kmer_size - 1)


@kernel
def key_unitigs(fragments: Pieces, paths: Paths, kmer_size: int, keys: I64) -> None:
    """The keys of the unitigs' ends, numbered like those of pieces."""
    for unitig in range(len(paths.sizes)):
        first, last = paths.steps[paths.starts[unitig]], paths.steps[paths.starts[unitig + 1] - 1]
        first_node = _node_at(fragments, first, step_start(first), kmer_size)
        last_node = _node_at(fragments, last, step_stop(last), kmer_size)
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
                at = _put_template(text, at, template, piece_of(source) + 1, piece_of(target) + 1, 0)
            other = previous[other]
    return at
