"""Runs of BGZF's blocks, against a naive walk."""

import random
import struct

import numpy as np
import pytest
from fuzz.sequence_files import bgzf

from obikmer_core.kernels.parse.bgzf_blocks import RUN_SLOTS, measure_run


def naive_run(data, wanted):
    stop = n_text_bytes = 0
    while n_text_bytes < wanted and stop + 28 <= len(data):
        magic, extra, size = struct.unpack_from("<4s6x6sH", data, stop)
        end = stop + size + 1
        if (magic, extra) != (b"\x1f\x8b\x08\x04", b"\6\0BC\2\0") or not stop + 28 <= end <= len(data):
            break
        if (length := int.from_bytes(data[end - 4 : end], "little")) > 1 << 16:
            break
        stop, n_text_bytes = end, n_text_bytes + length
    return [stop, n_text_bytes]


@pytest.mark.parametrize("seed", range(5))
def test_a_run_ends_before_the_first_block_that_is_cut_or_damaged(seed):
    rng, run = random.Random(seed), np.empty(RUN_SLOTS, np.int64)
    whole = bgzf(rng.randbytes(100), 20)
    for _ in range(300):
        data, wanted = bytearray(whole[: rng.randint(1, len(whole) + 100)]), rng.randint(1, 150)
        data[rng.randrange(len(data))] = rng.choice([0, 1, 255, rng.randrange(256)])
        measure_run(np.frombuffer(data, np.uint8), wanted, run)
        assert run.tolist() == naive_run(data, wanted)
