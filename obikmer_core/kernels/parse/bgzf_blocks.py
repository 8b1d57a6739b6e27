"""Step over BGZF's blocks. Each has a header that ends with its size less one, and ends with its text's length."""

from __future__ import annotations

from ...jit import I64, U8, inline, kernel
from ...jit.ops import load64, shr
from ..common.dna import low_bits

MOST_BYTES = 1 << 16  # of a block, as stored and as text
_LEAST_BYTES = 28
_GZIP_WITH_EXTRA = int.from_bytes(b"\x1f\x8b\x08\x04", "little")
_EXTRA_START = 10  # its length, and one subfield `BC` of two bytes, which are the size
_EXTRA = int.from_bytes(b"\x06\x00BC\x02\x00", "little")
_MAGIC_BITS, _EXTRA_BITS, _CHECKSUM_BITS, _TRAILER_BYTES = 32, 48, 32, 8

RUN_SLOTS = 2
N_BYTES, N_TEXT_BYTES = range(RUN_SLOTS)


@inline
def _size_of_block(data: U8) -> int:
    """Or 0, if `data` does not start with a whole block."""
    if len(data) < _LEAST_BYTES or low_bits(load64(data, 0), _MAGIC_BITS) != _GZIP_WITH_EXTRA:
        return 0
    extra = load64(data, _EXTRA_START)
    size = shr(extra, _EXTRA_BITS) + 1
    return size if low_bits(extra, _EXTRA_BITS) == _EXTRA and _LEAST_BYTES <= size <= len(data) else 0


@kernel
def measure_run(data: U8, wanted: int, run: I64) -> None:
    """Fill the slots of `run` for the whole blocks at the start of `data`, until they have `wanted` bytes of text."""
    n_bytes = n_text_bytes = 0
    while n_text_bytes < wanted:
        size = _size_of_block(data[n_bytes:])
        if not size:
            break
        length = shr(load64(data, n_bytes + size - _TRAILER_BYTES), _CHECKSUM_BITS)
        if length > MOST_BYTES:
            break
        n_bytes, n_text_bytes = n_bytes + size, n_text_bytes + length
    run[N_BYTES], run[N_TEXT_BYTES] = n_bytes, n_text_bytes
