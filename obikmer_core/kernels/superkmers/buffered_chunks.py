"""Buffered superkmers. Those of one genome are *narrow*, without the bits that their words leave unused:

    the lowest bits    those of word 0
    the top bits       those of word 1, and then its repeats

That is 11 bytes by default. The first and the last eight bytes, its *head* and *tail*, are each taken as a word.
"""

from typing import NamedTuple, Self

from ...jit import CACHE_LINE, I64, U8, Table, inline, kernel
from ...jit.ops import load64, prefetch, shr, store64
from ..common.dna import low_bits
from .flanks import LEFT, RIGHT, SUPERKMER_WORDS, Shape, flank_bits, key_bits, n_superkmers_in
from .routes import HEADER, REPEATS_SHIFT, Superkmers, find_ends, repeats_of

_WORD_BYTES, _WORD_BITS = 8, 64
_REPEATS = -1 << REPEATS_SHIFT
NEXT_CHUNK = 0  # the one slot of the cursor of `gather`


class Form(NamedTuple):
    n_bytes: int
    left_bits: int  # in use in word 0
    right_bits: int  # in word 1, without the repeats

    @classmethod
    def of(cls, shape: Shape) -> Self:
        left_bits = flank_bits(shape) + shape.m
        right_bits = flank_bits(shape) + max(key_bits(shape) - shape.m, 0)
        n_bits = left_bits + right_bits + _WORD_BITS - REPEATS_SHIFT
        return cls(max((n_bits + 7) // 8, _WORD_BYTES), left_bits, right_bits)


class BufferedChunk(NamedTuple):
    """A chunk of routed superkmers, all from one genome unless headers among them say otherwise."""

    is_narrow: bool  # or else each has its two words, and may be a header
    data: U8
    starts: I64
    cell: int


@inline
def _put_narrow(data: U8, at: int, left: int, right: int, repeats: int, form: Form) -> None:
    tail = right << REPEATS_SHIFT - form.right_bits | repeats << REPEATS_SHIFT
    half_overhang = 4 * (form.n_bytes - _WORD_BYTES)  # in bits, and halved as a shift by 64 is undefined
    store64(data, at + form.n_bytes - _WORD_BYTES, tail)
    store64(data, at, left | tail << half_overhang << half_overhang)


@kernel
def route_narrow(found: Superkmers, form: Form, starts: I64, data: U8) -> None:
    """As `routes.route`, without anchors."""
    partitions = found.partitions
    find_ends(partitions, starts)
    for i in range(len(partitions) - 1, -1, -1):
        place = starts[partitions[i]] = starts[partitions[i]] - 1
        superkmer, at = found.superkmers[SUPERKMER_WORDS * i :], form.n_bytes * place
        prefetch(data, at - CACHE_LINE)
        _put_narrow(data, at, superkmer[LEFT], superkmer[RIGHT], repeats_of(found.anchors[i]), form)


@inline
def _widen(data: U8, form: Form, superkmers: I64) -> None:
    for i in range(n_superkmers_in(superkmers)):
        head, tail = load64(data, form.n_bytes * i), load64(data, form.n_bytes * (i + 1) - _WORD_BYTES)
        right = shr(tail & ~_REPEATS, REPEATS_SHIFT - form.right_bits)
        superkmers[SUPERKMER_WORDS * i + LEFT] = low_bits(head, form.left_bits)
        superkmers[SUPERKMER_WORDS * i + RIGHT] = right | tail & _REPEATS


@inline
def _read_chunk(chunk: BufferedChunk, first: int, form: Form, superkmers: I64) -> None:
    if chunk.is_narrow:
        _widen(chunk.data[form.n_bytes * first :], form, superkmers)
        return
    for word in range(len(superkmers)):
        superkmers[word] = load64(chunk.data, _WORD_BYTES * (SUPERKMER_WORDS * first + word))


@inline
def _prefetch_share(chunk: BufferedChunk, partition: int, form: Form) -> None:
    first, stop = chunk.starts[partition], chunk.starts[partition + 1]
    for at in range(form.n_bytes * first, form.n_bytes * stop if chunk.is_narrow else 0, CACHE_LINE):
        prefetch(chunk.data, at)


@kernel
def gather(chunks: Table[BufferedChunk], partition: int, form: Form, cursor: I64, stream: I64) -> int:
    """Append one partition's superkmers, from the cursor's chunk on, while they fit. Returns the words used."""
    used = 0
    while cursor[NEXT_CHUNK] < len(chunks):
        chunk = chunks[cursor[NEXT_CHUNK]]
        if cursor[NEXT_CHUNK] + 1 < len(chunks):
            _prefetch_share(chunks[cursor[NEXT_CHUNK] + 1], partition, form)
        first, stop = chunk.starts[partition], chunk.starts[partition + 1]
        n_words = SUPERKMER_WORDS * (stop - first)
        if n_words:
            after_header = used + SUPERKMER_WORDS
            if after_header + n_words > len(stream):
                break
            stream[used], stream[used + 1] = HEADER, chunk.cell
            used = after_header + n_words
            _read_chunk(chunk, first, form, stream[after_header:used])
        cursor[NEXT_CHUNK] += 1
    return used
