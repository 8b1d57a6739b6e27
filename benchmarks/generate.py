"""Seeded data for the scale benchmarks: `python -m benchmarks.generate KIND PATH NUMBER`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint8]
LETTERS = np.frombuffer(b"ACGT", np.uint8)
READ_LENGTH = 150
RECORD_LENGTH = 10_000_000
RELATIVE_LENGTH, RELATIVE_DIVERGENCE, CLADES = 1_600_000, 0.001, 10


def random_codes(length: int, *seed: int) -> Codes:
    return np.random.default_rng(seed).integers(0, 4, length, np.uint8)


def mutated(codes: Codes, rate: float, rng: np.random.Generator) -> Codes:
    changed = codes.copy()
    places = rng.integers(0, codes.size, rng.binomial(codes.size, rate))
    changed.reshape(-1)[places] ^= rng.integers(1, 4, len(places), np.uint8)
    return changed


def write_record(file: BinaryIO, name: str, codes: Codes) -> None:
    file.write(b">%b\n%b\n" % (name.encode(), LETTERS[codes].tobytes()))


def write_reads(file: BinaryIO, reads: Codes) -> None:
    lines = np.tile(
        np.frombuffer(b"@r\n%b\n+\n%b\n" % (b"N" * READ_LENGTH, b"I" * READ_LENGTH), np.uint8),
        (len(reads), 1),
    )
    lines[:, 3 : 3 + READ_LENGTH] = LETTERS[reads]
    file.write(lines.data)


def sample_reads(file: BinaryIO, genome: Codes, count: int, rng: np.random.Generator) -> None:
    """From both strands, with 0.3% of errors."""
    places = np.lib.stride_tricks.sliding_window_view(genome, READ_LENGTH)
    for done in range(0, count, 100_000):
        reads = mutated(places[rng.integers(0, len(places), min(100_000, count - done))], 0.003, rng)
        reads[::2] = 3 - reads[::2, ::-1]
        write_reads(file, reads)


def genome(file: BinaryIO, length: int) -> None:
    """Random sequence. A shorter one is the start of a longer one."""
    for number, start in enumerate(range(0, length, RECORD_LENGTH)):
        write_record(file, f"chr{number}", random_codes(min(RECORD_LENGTH, length - start), 1, number))


def reads(file: BinaryIO, count: int) -> None:
    """From the first 10 Mb of `genome`."""
    sample_reads(file, random_codes(RECORD_LENGTH, 1, 0), count, np.random.default_rng(2))


def copies(file: BinaryIO, count: int) -> None:
    for done in range(0, count, 100_000):
        write_reads(file, np.tile(random_codes(READ_LENGTH, 3), (min(100_000, count - done), 1)))


def satellite(file: BinaryIO, length: int) -> None:
    """Tandem copies of a 171-base unit, each 2% away from it."""
    array = np.resize(random_codes(171, 4), length)
    write_record(file, "satellite", mutated(array, 0.02, np.random.default_rng(5)))


def poly_a(file: BinaryIO, length: int) -> None:
    write_record(file, "poly-A", np.zeros(length, np.uint8))


def _descendants(parent: Codes, count: int, depth: float, rng: np.random.Generator) -> Iterator[Codes]:
    """The leaves of a random binary tree, each `depth` substitutions per base below `parent`."""
    if count == 1:
        yield mutated(parent, depth, rng)
        return
    branch = depth * rng.uniform(0, 2 / (np.log2(count) + 1))
    node, left = mutated(parent, branch, rng), int(rng.integers(1, count))
    yield from _descendants(node, left, depth - branch, rng)
    yield from _descendants(node, count - left, depth - branch, rng)


def relatives(folder: Path, count: int) -> None:
    """all.tsv lists them in a random order, few.tsv has two of each clade, and reads.fq comes from those."""
    rng, root = np.random.default_rng(6), random_codes(RELATIVE_LENGTH, 7)
    rows, few = [], []
    with open(folder / "reads.fq", "wb") as read_file:
        for clade in range(CLADES):
            for number, leaf in enumerate(_descendants(root, count // CLADES, RELATIVE_DIVERGENCE / 2, rng)):
                label = f"c{clade}_{number}"
                with open(folder / f"{label}.fa", "wb") as file:
                    write_record(file, label, leaf)
                rows.append(f"{label}\t{label}.fa\tc{clade}\n")
                if number % (count // CLADES // 2) == 0:
                    few.append(rows[-1])
                    sample_reads(read_file, leaf, 50_000, rng)
    for name, lines in (("all.tsv", rng.permutation(rows)), ("few.tsv", few)):
        (folder / name).write_text("label\tpath\tclade\n" + "".join(lines))


def read_sets(folder: Path, count: int) -> None:
    """Each covers a 200 kb genome of its own ten times."""
    for number in range(count):
        with open(folder / f"set{number:03d}.fq", "wb") as file:
            sample_reads(file, random_codes(200_000, 8, number), 13_000, np.random.default_rng([9, number]))


FILES: dict[str, Callable[[BinaryIO, int], None]] = {
    kind.__name__: kind for kind in (genome, reads, copies, satellite, poly_a)
}
FOLDERS: dict[str, Callable[[Path, int], None]] = {kind.__name__: kind for kind in (relatives, read_sets)}


def main(kind: str, path: str, number: str) -> None:
    aside = Path(f"{path}.partial")
    if kind in FOLDERS:
        aside.mkdir(exist_ok=True)
        FOLDERS[kind](aside, int(number))
    else:
        with open(aside, "wb") as file:
            FILES[kind](file, int(number))
    aside.rename(path)


if __name__ == "__main__":
    main(*sys.argv[1:])
