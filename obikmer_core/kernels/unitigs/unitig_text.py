"""Unitigs and their links as text. In a template, the bytes 0, 1 and 2 stand for three numbers."""

from __future__ import annotations

from typing import NamedTuple

from ...jit import I32, I64, U8, helper, inline, kernel
from ...jit.ops import lesser, prefetch
from ..common.dna import reverse_complement
from .unitig_paths import END_SHIFT, OFFSET_MASK, START_SHIFT, Paths
from .unitig_pieces import PALINDROME, REVERSED, Pieces, bases_at, entered_by, last_bases, node_key

MAX_DIGITS = 19
_LETTERS = 0x54474341  # "ACGT", lowest byte first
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
        text[stop - 1 - digit] = 48 + number % 10
        number //= 10
    return stop


@helper
def _put_template(text: U8, at: int, template: U8, first: int, second: int, third: int) -> int:
    for position in range(len(template)):
        byte = template[position]
        if byte > 2:
            text[at] = byte
            at += 1
        else:
            at = _put_number(text, at, first if byte == 0 else second if byte == 1 else third)
    return at


@helper
def _put_bases(text: U8, at: int, bases: int, size: int) -> int:
    """Always writes 32 letters, which takes no branch; what follows overwrites those beyond `size`."""
    letters = text[at : at + 32]
    for base in range(32):
        letters[base] = _LETTERS >> 8 * (bases >> 2 * base & 3)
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
        upcoming = paths.steps[lesser(position + _AHEAD, stop - 1)] >> (END_SHIFT + 1)
        prefetch(fragments.first, upcoming)
        prefetch(fragments.rest, upcoming)
        step, size = paths.steps[position], paths.sizes[unitig]
        first, rest = entered_by(fragments, step >> END_SHIFT, kmer_size)
        skipped = step >> START_SHIFT & OFFSET_MASK
        if position == paths.starts[unitig]:
            at = _put_template(text, at, frame.opening, unitig + 1, size + kmer_size - 1, size)
            at = _put_bases(text, at, bases_at(first, rest, kmer_size, skipped, kmer_size), kmer_size - 1)
        bases = last_bases(first, rest, kmer_size) >> 2 * skipped
        at = _put_bases(text, at, bases, (step & OFFSET_MASK) - skipped)
        if position + 1 == paths.starts[unitig + 1]:
            at = _put_template(text, at, frame.closing, unitig + 1, size + kmer_size - 1, size)
            unitig += 1
    return at


@helper
def _node_at(fragments: Pieces, step: int, offset: int, kmer_size: int) -> int:
    first, rest = entered_by(fragments, step >> END_SHIFT, kmer_size)
    return bases_at(first, rest, kmer_size, offset & OFFSET_MASK, kmer_size - 1)


@kernel
def key_unitigs(fragments: Pieces, paths: Paths, kmer_size: int, keys: I64) -> None:
    """The keys of the unitigs' ends, numbered like those of pieces."""
    for unitig in range(len(paths.sizes)):
        first, last = paths.steps[paths.starts[unitig]], paths.steps[paths.starts[unitig + 1] - 1]
        last_node = _node_at(fragments, last, last, kmer_size)
        keys[2 * unitig] = node_key(_node_at(fragments, first, first >> START_SHIFT, kmer_size), kmer_size)
        keys[2 * unitig + 1] = node_key(reverse_complement(last_node, kmer_size - 1), kmer_size)


@kernel
def spell_links(records: I64, previous: I32, templates: U8, text: U8) -> int:
    """A line for each two chained ends that face each other. Returns the bytes, or -1 if `text` is short.

    `templates` holds four of equal length, for the strands `-+`, `--`, `++` and `+-`.
    """
    at, width = 0, len(templates) // 4
    for record in range(len(previous)):
        key, target, other = records[2 * record], records[2 * record + 1], record
        while other >= 0:
            if key & PALINDROME or (key ^ records[2 * other]) & REVERSED:
                if at + width + 2 * MAX_DIGITS > len(text):
                    return -1
                source = records[2 * other + 1]
                strands = 2 * (source & 1) + (target & 1)
                template = templates[strands * width : (strands + 1) * width]
                at = _put_template(text, at, template, (source >> 1) + 1, (target >> 1) + 1, 0)
            other = previous[other]
    return at
