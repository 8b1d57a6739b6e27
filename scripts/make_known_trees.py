"""Genomes with a known history: `python3 scripts/make_known_trees.py KIND FOLDER SEED [DRAFT]`.

`outbreak`: 20 isolates that descend from a real draft. Each is assembled with contig ends of its own, half of them
have gained a plasmid, and each is also read at 30x. `truth.csv` has their SNPs, wherever those fell.

`skims`: a skim of each of 12 species on a random tree, many of whose branches are too short to be seen.
`clades.txt` has the species below each branch.
"""

from __future__ import annotations

import gzip
import re
import sys
from pathlib import Path

import numpy as np
from make_skims import Bases, Lab, spelt

N_ISOLATES = 20
N_SPECIES = 12
_SNPS_PER_STEP = 2  # from an isolate to the next, on average
_MOST_TRIMMED = 100  # bases, at each end of a contig
_PLASMID_LENGTH = 50_000
_LEAST_CONTIG = 500
_GENOME_LENGTH = 1_000_000
_BRANCHES = 2e-5, 4e-3  # the shortest and the longest


def _contigs(path: Path) -> list[Bases]:
    """Of FASTA or GenBank."""
    text = (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).upper()
    pattern = rb">.*\n([^>]*)" if text.startswith(b">") else rb"\nORIGIN.*\n([^/]*)"
    codes = bytes.maketrans(b"ACGT", bytes(range(4)))
    records = (re.sub(rb"[^ACGT]", b"", record).translate(codes) for record in re.findall(pattern, text))
    return [np.frombuffer(record, np.uint8) for record in records if len(record) >= _LEAST_CONTIG]


def outbreak(folder: Path, lab: Lab, draft: str) -> None:
    contigs = _contigs(Path(draft))
    borders = np.cumsum([len(contig) for contig in contigs])[:-1]
    plasmid = lab.random_bases(_PLASMID_LENGTH)
    isolates = [np.concatenate(contigs)]
    while len(isolates) < N_ISOLATES:
        parent = isolates[lab.rng.integers(len(isolates))]
        isolates.append(lab.substituted(parent, _SNPS_PER_STEP / len(parent)))
    for number, bases in enumerate(isolates):
        records = [*np.split(bases, borders), *[plasmid] * (number % 2)]
        with open(folder / f"i{number:02}.fa", "wb") as file:
            for place, record in enumerate(records):
                first, last = lab.rng.integers(_MOST_TRIMMED, size=2)
                file.write(b">c%d\n%b\n" % (place, spelt(record[first : len(record) - last])))
        with open(folder / f"i{number:02}.fq", "wb") as file:
            lab.write_reads(file, np.concatenate(records), 30, 0.003)
    labels = [f"i{number:02}" for number in range(N_ISOLATES)]
    lines = [["genome", *labels]]
    for label, bases in zip(labels, isolates, strict=True):
        lines.append([label, *(str(np.count_nonzero(bases != other)) for other in isolates)])
    (folder / "truth.csv").write_text("".join(",".join(line) + "\n" for line in lines))


def skims(folder: Path, lab: Lab) -> None:
    clades = []
    waiting = [([f"s{number:02}" for number in range(N_SPECIES)], lab.genome(_GENOME_LENGTH))]
    while waiting:
        labels, bases = waiting.pop()
        clades.append(" ".join(labels) + "\n")
        if len(labels) == 1:
            with open(folder / f"{labels[0]}.fq", "wb") as file:
                lab.write_reads(
                    file, bases, lab.rng.choice([0.5, 1, 2, 4]), lab.rng.choice([0.001, 0.003, 0.01])
                )
            continue
        cut = lab.rng.integers(1, len(labels))
        for part in (labels[:cut], labels[cut:]):
            waiting.append((part, lab.substituted(bases, np.exp(lab.rng.uniform(*np.log(_BRANCHES))))))
    (folder / "clades.txt").write_text("".join(clades))


def main(kind: str, path: str, seed: str, draft: str = "") -> None:
    folder = Path(path)
    folder.mkdir(exist_ok=True)
    if kind == "outbreak":
        outbreak(folder, Lab(int(seed)), draft)
    else:
        skims(folder, Lab(int(seed)))


if __name__ == "__main__":
    main(*sys.argv[1:])
