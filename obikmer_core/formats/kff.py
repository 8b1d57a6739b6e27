"""The constants of KFF 1, the k-mer file format, and its small sections. Its numbers are big-endian.

KFF, the version, the code of each base, two flags, and free text after its length
sections, each after its letter:
    v    named values, which hold up to the next `v`
    r    blocks: a number of k-mers, their sequence, and a datum for each
    m    the same, less a minimizer that the section gives once
    i    where other sections are
KFF
"""

from __future__ import annotations

import struct
from collections.abc import Mapping, Sequence

MARK = b"KFF"
MAJOR_VERSION = 1
HEADER = struct.Struct(">3sBBB??I")  # the mark, two of version, encoding, unique, canonical, free bytes
NUMBER = struct.Struct(">Q")
INDEX_ENTRY = struct.Struct(">Bq")  # a section's letter, and its place from the end of the index
VALUES, RAW, MINIMIZER, INDEX = b"vrmi"
ALPHABETICAL = 0b00_01_10_11  # the codes of A, C, G and T


def section_head(letter: int, count: int) -> bytes:
    return bytes([letter]) + NUMBER.pack(count)


def values_section(values: Mapping[str, int]) -> bytes:
    pairs = (name.encode() + b"\0" + NUMBER.pack(value) for name, value in values.items())
    return section_head(VALUES, len(values)) + b"".join(pairs)


def ending(sections: Sequence[tuple[int, int]], size: int) -> bytes:
    """An index of the `sections` (letter and place), a footer and the mark, to follow `size` bytes."""
    end = size + len(section_head(INDEX, 0)) + INDEX_ENTRY.size * (len(sections) + 1) + NUMBER.size
    entries = [INDEX_ENTRY.pack(letter, place - end) for letter, place in [*sections, (VALUES, end)]]
    no_next_index = NUMBER.pack(0)
    footer = {"first_index": size, "footer_size": 0}
    footer["footer_size"] = len(values_section(footer))
    return b"".join(
        [section_head(INDEX, len(entries)), *entries, no_next_index, values_section(footer), MARK]
    )
