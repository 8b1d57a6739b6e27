"""A partition buffers gives each partition's records back as they were routed."""

import random

import numpy as np
import pytest
from cases import awkward_stretch, dna

from obikmer_core.kernels.superkmers.routes import HEADER
from obikmer_core.params import resolve_params
from obikmer_core.superkmers import scan
from obikmer_core.superkmers.partition_buffers import Budget, Chunk, PartitionBuffers

SHAPES = [(31, 17, 8), (31, 3, 0), (31, 29, 0), (31, 5, 6), (11, 3, 6), (11, 9, 2), (21, 11, 4), (27, 13, 1)]


@pytest.mark.parametrize("memory", [20_000, 1 << 26], ids=["spilled", "held"])
@pytest.mark.parametrize(("k", "m", "n_bits"), SHAPES)
def test_narrow_and_whole_records_come_back_unchanged(k, m, n_bits, memory, tmp_path):
    rng, params = random.Random(k * m), resolve_params(kmer_size=k, minimizer_size=m, n_bits=n_bits)
    expected = [[] for _ in range(params.n_partitions)]
    with PartitionBuffers(params, Budget(1, memory, tmp_path)) as buffers:
        for cell in range(1, 9):
            text = dna(rng, 2000) + rng.choice("ACGT") * 100 + awkward_stretch(rng)
            found = scan.find_superkmers(np.frombuffer(text.encode(), np.uint8), params, filtered=False)
            records, _, starts = scan.by_partition(found, params, anchored=False)
            if cell % 3:
                buffers.route(found, cell)
            else:
                buffers.add(Chunk(records, starts, cell))
            for words, part in zip(expected, np.split(records, 2 * starts[1:-1]), strict=True):
                words += [HEADER, cell, *part.tolist()] if len(part) else []
        buffers.close_input()
        for number, words in enumerate(expected):
            assert [word for stream, _ in buffers.streams(number) for word in stream.tolist()] == words
