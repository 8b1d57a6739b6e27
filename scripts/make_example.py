"""Write the example's genomes, reads and sheet, always the same: `python scripts/make_example.py config`."""

from __future__ import annotations

import gzip
import random
import sys
from pathlib import Path

CLADES = {"alpha": 0.5, "beta": 0.25, "gamma": 0.15}  # each one's share of the reads; the rest are foreign
STRAINS_PER_CLADE = 4
RESISTANT = ("alpha_2", "beta_1", "beta_3", "gamma_4")
CORE_BASES, ISLAND_BASES, GENE_BASES, REPEAT_BASES = 12_000, 2_000, 900, 300
N_READS, READ_BASES = 1_000, 120

# Only `random()` is promised to give the same numbers in every version of Python.
draw = random.Random(2024).random


def below(limit: int) -> int:
    return int(draw() * limit)


def random_bases(length: int) -> str:
    return "".join("ACGT"[below(4)] for _ in range(length))


def mutated(bases: str, rate: float) -> str:
    return "".join("ACGT".replace(base, "")[below(3)] if draw() < rate else base for base in bases)


def make_genomes() -> dict[str, str]:
    """Each clade has a drifted core and an island of its own. A repeat gives counts above one."""
    core, gene, repeat = map(random_bases, (CORE_BASES, GENE_BASES, REPEAT_BASES))
    genomes = {}
    for clade in CLADES:
        core = mutated(core, 0.02)
        strain = core + random_bases(ISLAND_BASES)
        for number in range(1, STRAINS_PER_CLADE + 1):
            label, strain = f"{clade}_{number}", mutated(strain, 0.002)
            genomes[label] = strain + repeat * (1 + below(6)) + gene * (label in RESISTANT)
    return genomes


def make_reads(genomes: dict[str, str]) -> str:
    """FASTQ. A read's name starts with its source."""
    sources = genomes | {"foreign": random_bases(CORE_BASES)}
    labels = [
        f"{clade}_{1 + below(STRAINS_PER_CLADE)}"
        for clade, share in CLADES.items()
        for _ in range(round(share * N_READS))
    ]
    records = []
    for number, label in enumerate(labels + ["foreign"] * (N_READS - len(labels)), 1):
        start = below(len(sources[label]) - READ_BASES)
        read = mutated(sources[label][start : start + READ_BASES], 0.003)
        if draw() < 0.5:
            read = read[::-1].translate(str.maketrans("ACGT", "TGCA"))
        records.append(f"@{label}:{number}\n{read}\n+\n{'I' * READ_BASES}\n")
    return "".join(records)


def main(folder: Path) -> None:
    genomes = make_genomes()
    files = {f"{label}.fasta.gz": f">{label}\n{bases}\n" for label, bases in genomes.items()}
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for name, text in (files | {"reads.fastq.gz": make_reads(genomes)}).items():
        (folder / "data" / name).write_bytes(gzip.compress(text.encode(), mtime=0))
    rows = [
        f"{label}\tdata/{label}.fasta.gz\t{label.partition('_')[0]}\t{'yes' if label in RESISTANT else 'no'}\n"
        for label in genomes
    ]
    (folder / "samples.tsv").write_text("".join(["label\tpath\tclade\tresistant\n", *rows]))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
