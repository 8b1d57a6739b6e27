"""The working files of arrays."""

import random

import numpy as np
import pytest

from obikmer_core import ObikmerError
from obikmer_core.formats.array_files import ArrayFile, read_arrays, write_arrays


@pytest.mark.parametrize("seed", range(5))
def test_any_array_comes_back_whole_or_in_pieces(seed, tmp_path):
    rng = random.Random(seed)
    arrays = [rng.randbytes(rng.choice([0, 1, 8, 1000])) for _ in range(rng.randint(1, 9))]
    write_arrays(tmp_path / "file", [*arrays, np.arange(6).reshape(2, 3)])
    assert read_arrays(tmp_path / "file") == [*arrays, np.arange(6).tobytes()]
    with ArrayFile(tmp_path / "file") as file:
        for number in rng.sample(range(len(arrays)), len(arrays)):
            assert b"".join(file.pieces(number, 7)) == arrays[number]
            assert file.size(number) == len(arrays[number])


@pytest.mark.parametrize("read", [ArrayFile.read, lambda file, number: list(file.pieces(number, 3))])
def test_any_flipped_bit_or_cut_is_noticed(read, tmp_path):
    path = tmp_path / "file"
    write_arrays(path, [b"first", b"second"])
    content = path.read_bytes()
    flipped = [content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :] for at in range(len(content))]
    for damaged in [*flipped, *(content[:size] for size in range(len(content)))]:
        path.write_bytes(damaged)
        with pytest.raises(ObikmerError, match="damaged"), ArrayFile(path) as file:
            for number in (0, 1):
                read(file, number)
