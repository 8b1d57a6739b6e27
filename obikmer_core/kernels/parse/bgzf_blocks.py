"""Step over BGZF's blocks. `bgzf_layout.py` describes one."""

from ...jit import I64, U8, inline, kernel
from ...jit.ops import load64, shr
from ..common.dna import low_bits
from .bgzf_layout import END_BLOCK, EXTRA, EXTRA_START, MAGIC, MOST_BYTES

_LEAST_BYTES = len(END_BLOCK)
_GZIP_WITH_EXTRA = int.from_bytes(MAGIC, "little")
_EXTRA = int.from_bytes(EXTRA, "little")
_MAGIC_BITS, _EXTRA_BITS, _CHECKSUM_BITS, _TRAILER_BYTES = 32, 48, 32, 8

RUN_SLOTS = 2
N_BYTES, N_TEXT_BYTES = range(RUN_SLOTS)


@inline
def _size_of_block(data: U8) -> int:
    """Or 0, if `data` does not start with a whole block."""
    if len(data) < _LEAST_BYTES or low_bits(load64(data, 0), _MAGIC_BITS) != _GZIP_WITH_EXTRA:
        return 0
    extra = load64(data, EXTRA_START)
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
