"""The kernel that writes matrices gives just what Python's own formatting does."""

import random

import numpy as np
import pytest

from obikmer_core.formats.matrices import write_matrix
from obikmer_core.formats.output import open_output


def awkward_floats(rng):
    yield from (0.0, -0.0, 1.0, 0.5, 0.1, 1e-4, 9.9999999999995e-5, 0.99999999999995, 99999999999.95, 1e-15)
    while True:
        decade = 10.0 ** rng.randint(-15, 10)
        yield rng.random() * decade + decade
        yield round(rng.uniform(1, 10), rng.randrange(13)) * decade
        yield float(np.nextafter(decade, rng.choice([0, np.inf])))
        yield rng.randrange(1, 2**14) / 2 ** rng.randint(10, 20)  # some are ties at the twelfth digit


@pytest.mark.parametrize("stray", [1.0, 1e-300, 1e12, -0.25])
def test_floats(stray, tmp_path):
    matrix = np.fromiter(awkward_floats(random.Random(0)), float, 150 * 150).reshape(150, 150)
    matrix[-1, -1] = stray
    with open_output(tmp_path / "out") as output:
        write_matrix(output, matrix, [f"g{n}" for n in range(150)], threads=2)
    lines = [line.split(",")[1:] for line in (tmp_path / "out").read_text().splitlines()[1:]]
    assert lines == [[f"{value + 0:.12g}" for value in line] for line in matrix.tolist()]


def test_integers_in_many_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("obikmer_core.formats.matrices._CELLS_AT_ONCE", 1)
    with open_output(tmp_path / "out") as output:
        write_matrix(output, np.array([[0, 2**63 - 1], [999, 1000]]), ["=a", "b,é"], threads=2)
    assert (tmp_path / "out").read_text() == f'genome,\'=a,"b,é"\n\'=a,0,{2**63 - 1}\n"b,é",999,1000\n'
