"""Packed integers, ranges, and perfect hashes, against plain Python."""

import random
from types import SimpleNamespace

import numpy as np
import pytest

from obikmer_core.kernels.layer.strings import Runs
from obikmer_core.kernels.layer.structures import Layer
from obikmer_core.kernels.superkmers.flanks import Shape
from obikmer_core.partition import layers, packed_arrays, superkmer_arrays


def words(values):
    return np.array(values, np.int64)


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 301])
def test_items_of_every_width_are_packed_lowest_bit_first(count):
    rng = random.Random(count)
    for width in range(58):
        values = [rng.choice([0, -1, rng.getrandbits(63)]) for _ in range(count)]
        expected = [value % 2**width for value in values]
        packed = packed_arrays.pack(words(values), width)
        whole = sum(value << place * width for place, value in enumerate(expected))
        assert packed.data.tobytes() == whole.to_bytes((count * width + 7) // 8 + 8, "little")
        assert packed_arrays.unpack(packed, count).tolist() == expected


@pytest.mark.parametrize(("limit", "width"), [(0, 0), (1, 0), (2, 1), (3, 2), (256, 8), (257, 9)])
def test_the_least_width_is_taken(limit, width):
    assert packed_arrays.pack_below(words([max(limit - 1, 0)]), limit).width == width


@pytest.mark.parametrize("count", [0, 1, 31, 32, 33, 64, 1000])
@pytest.mark.parametrize("sizes", [[0], [1], [55], [0, 0, 0, 1, 2, 55]])
def test_ranges(count, sizes):
    lengths = random.Random(count).choices(sizes, k=count)
    starts = packed_arrays.starts_of(words(lengths))
    levels = np.array(
        [run % 14 + 1 if run else 0 for length in lengths for run in range(length + 1)], np.uint8
    )
    runs = Runs(starts + np.arange(count + 1), levels.copy(), np.arange(len(levels)))
    values = layers.pack_values(runs, len(runs.rows), Shape.of(31, 17, 0))
    bits = "".join("1" + "0" * length for length in lengths) + "1"
    assert int.from_bytes(values.later_runs.unary.tobytes(), "little") == int(bits[::-1], 2)
    assert packed_arrays.unpack(values.later_runs.samples, count // 32 + 1).tolist() == starts[::32].tolist()
    unpacked = layers.unpack_values(Layer(SimpleNamespace(n_strings=count), values))
    assert (unpacked.starts - np.arange(count + 1)).tolist() == starts.tolist()
    assert (unpacked.levels.tolist(), unpacked.rows.tolist()) == (levels.tolist(), list(range(len(levels))))


@pytest.mark.parametrize("count", [0, 1, 2, 3, 19, 100, 5000, 100_000])
def test_the_hash_of_kmers_is_minimal_and_perfect(count):
    for seed in range(30 if count < 1000 else 1):
        keys = np.random.default_rng(seed).integers(-(2**63), 2**63, count)
        function, indices = layers.hash_kmers(keys)
        assert function.n_keys == count
        assert sorted(indices.tolist()) == list(range(count))


@pytest.mark.parametrize("key_bits", [0, 1, 2, 3, 6, 10, 14, 26, 58])
def test_the_hash_of_minimizers_is_perfect_however_dense_the_keys(key_bits):
    rng, space = random.Random(key_bits), 2**key_bits
    counts = {min(count, space, 20_000) for count in (0, 1, 2, 19, 3000, space // 2, space - 1, space)}
    for count in sorted(counts):
        for _ in range(20 if count < 100 else 1):
            function, slots = layers.hash_minimizers(words(sorted(rng.sample(range(space), count))), key_bits)
            assert len(set(slots.tolist())) == count
            assert all(0 <= slot < function.n_slots <= 3 * count + 8 for slot in slots.tolist())


@pytest.mark.parametrize("key_bits", [0, 5, 26, 32, 33, 53, 54, 58, 62])
def test_sorting_keys_is_stable(key_bits):
    rng = random.Random(key_bits)
    keys = rng.choices([2**key_bits - 1, *(rng.getrandbits(key_bits) for _ in range(99))], k=1000)
    ordered, order = superkmer_arrays.sort_keys(words(keys), key_bits)
    assert (ordered.tolist(), order.tolist()) == (sorted(keys), sorted(range(1000), key=keys.__getitem__))
