"""Sequence records in bulk, as the readers hand them to the kernels."""

from typing import NamedTuple

from ...jit import I64, U8


class Batch(NamedTuple):
    """Whole records. Record i is `bases[starts[i]:starts[i + 1] - 1]`: a newline ends each, and breaks k-mers."""

    bases: U8  # the letters as given, without white space
    starts: I64
    qualities: U8  # laid out like `bases`, or empty
    titles: U8  # without the leading `>` or `@`; title i is `titles[title_starts[i]:title_starts[i + 1]]`
    title_starts: I64


class Heads(NamedTuple):
    """Open titles. `text[starts[i]:starts[i + 1]]` is `ID {`, then members that each end in a comma."""

    text: U8
    starts: I64
    id_lengths: I64
