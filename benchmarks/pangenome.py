"""Draft assemblies of one made-up species: `python -m benchmarks.pangenome FOLDER GENOMES [SEED [BATCH]]`.

Strains descend from each other within 40 lineages. They mutate, swap tracts of the core with any other strain, and
gain and lose islands, and each assembly has gaps of its own. So nearly every stretch has its own set of genomes.

The folder gets `samples.tsv` in a random order, the sheets of SUBSETS, `extra.fa`, which no sheet lists, and
`reads.fq`. Each BATCH after 0 has other descendants of the same founders, and other labels.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .generate import Codes, mutated, sample_reads, write_record

CORE_LENGTH, ISLAND_LENGTH = 1_000_000, 5_000
N_LINEAGES, N_ISLANDS, N_GAPS = 40, 600, 12
SUBSETS = (1, 20, 1000)  # first-N.tsv has so many of the genomes
N_READ_SOURCES, READS_PER_SOURCE = 50, 20_000


class Drift(NamedTuple):
    """From a strain to its child, on average."""

    substitutions: float  # per base
    tracts: float
    island_gains: float
    island_loss: float  # the chance for each


TO_A_FOUNDER, WITHIN_A_LINEAGE = Drift(1.5e-3, 30, 8, 0.4), Drift(1.5e-5, 0.3, 0.4, 0.02)


class Strain(NamedTuple):
    lineage: int
    core: Codes
    islands: dict[int, Codes]


def _descendant(
    parent: Strain, drift: Drift, donors: list[Strain], pool: Codes, rng: np.random.Generator
) -> Strain:
    core = mutated(parent.core, drift.substitutions, rng)
    for donor in rng.integers(len(donors), size=rng.poisson(drift.tracts)):
        first = rng.integers(CORE_LENGTH)
        stop = first + rng.geometric(1 / 5_000)
        core[first:stop] = donors[donor].core[first:stop]
    islands = {name: codes for name, codes in parent.islands.items() if rng.random() > drift.island_loss}
    gained = rng.integers(N_ISLANDS, size=rng.poisson(drift.island_gains)).tolist()
    return Strain(parent.lineage, core, islands | {name: mutated(pool[name], 0.002, rng) for name in gained})


def _strains(count: int, rng: np.random.Generator, batch: int) -> list[Strain]:
    pool = rng.integers(0, 4, (N_ISLANDS, ISLAND_LENGTH), np.uint8)
    root = Strain(0, rng.integers(0, 4, CORE_LENGTH, np.uint8), dict(enumerate(pool[:20])))
    strains: list[Strain] = []
    for number in range(count):
        if number == N_LINEAGES and batch:
            rng = rng.spawn(batch)[-1]
        if number < N_LINEAGES:
            known = [root, *strains]
            founder = _descendant(known[rng.integers(len(known))], TO_A_FOUNDER, known, pool, rng)
            strains.append(founder._replace(lineage=number))
        else:
            strains.append(_descendant(strains[rng.integers(number)], WITHIN_A_LINEAGE, strains, pool, rng))
    return strains


def _write_assembly(path: Path, strain: Strain, rng: np.random.Generator) -> None:
    pieces = np.split(strain.core, np.sort(rng.integers(CORE_LENGTH, size=N_GAPS)))
    contigs = [piece[rng.integers(200) :] for piece in pieces] + list(strain.islands.values())
    with open(path, "wb") as file:
        for number, contig in enumerate(contigs):
            if len(contig):  # a gap can take a whole piece
                write_record(file, f"contig{number}", contig)


def main(path: str, count: str, seed: str = "1", batch: str = "0") -> None:
    folder, rng = Path(f"{path}.partial"), np.random.default_rng(int(seed))
    folder.mkdir(exist_ok=True)
    *strains, extra = _strains(int(count) + 1, rng, int(batch))
    _write_assembly(folder / "extra.fa", extra, rng)
    order, lines = rng.permutation(len(strains)).tolist(), ["label\tpath\tlineage\n"]
    for label, number in enumerate(order, int(batch) * int(count)):
        _write_assembly(folder / f"g{label}.fa", strains[number], rng)
        lines.append(f"g{label}\tg{label}.fa\tL{strains[number].lineage}\n")
    (folder / "samples.tsv").write_text("".join(lines))
    for size in SUBSETS:
        (folder / f"first-{size}.tsv").write_text("".join(lines[: size + 1]))
    with open(folder / "reads.fq", "wb") as file:
        for number in order[:N_READ_SOURCES]:
            whole = np.concatenate([strains[number].core, *strains[number].islands.values()])
            sample_reads(file, whole, READS_PER_SOURCE, rng)
    folder.rename(path)


if __name__ == "__main__":
    main(*sys.argv[1:])
