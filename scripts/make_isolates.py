"""Make up the bacterial isolates of docs/isolates.md: `python3 scripts/make_isolates.py FOLDER`.

Three lineages of one small species, with an outbreak on a ward. Each assembly has gaps of its own, and one has
gained a plasmid. FOLDER/new has a further case of the outbreak, an unrelated strain, and another species.
"""

from __future__ import annotations

import random
import sys
from pathlib import Path

LENGTH = 200_000
N_CONTIGS = 8
SEROTYPES = {"A": "19F", "B": "6C", "C": "23A"}
# Each case of the outbreak, with the one that it came from and the SNPs between them.
CASES = {"ward2": ("ward1", 2), "ward3": ("ward1", 3), "ward4": ("ward3", 4), "ward5": ("ward4", 1)}
WITH_PLASMID = "ward2"

rng = random.Random(7)


def dna(length: int) -> str:
    return "".join(rng.choices("ACGT", k=length))


def mutated(text: str, n_snps: int) -> str:
    bases = list(text)
    for place in rng.sample(range(len(bases)), n_snps):
        bases[place] = rng.choice("ACGT".replace(bases[place], ""))
    return "".join(bases)


def write_draft(path: Path, text: str) -> None:
    borders = [0, *sorted(rng.sample(range(len(text)), N_CONTIGS - 1)), len(text)]
    contigs = [text[borders[number] + 50 : borders[number + 1]] for number in range(N_CONTIGS)]
    path.write_text("".join(f">contig{number}\n{contig}\n" for number, contig in enumerate(contigs, 1)))


def main(folder: Path) -> None:
    for name in ("genomes", "new"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    species = dna(LENGTH)
    founders = {lineage: mutated(species, 900) for lineage in SEROTYPES}
    isolates = {f"{lineage}{n}": mutated(text, 90) for lineage, text in founders.items() for n in (1, 2, 3)}
    isolates["ward1"] = mutated(founders["A"], 90)
    for label, (source, n_snps) in CASES.items():
        isolates[label] = mutated(isolates[source], n_snps)
    rows = ["label,serotype\n"]
    for label, text in isolates.items():
        write_draft(folder / "genomes" / f"{label}.fa", text + dna(8000) * (label == WITH_PLASMID))
        rows.append(f"{label},{SEROTYPES.get(label[0], SEROTYPES['A'])}\n")
    (folder / "serotypes.csv").write_text("".join(rows))
    write_draft(folder / "new/blood.fa", mutated(isolates["ward5"], 2))
    write_draft(folder / "new/throat.fa", mutated(founders["B"], 90))
    write_draft(folder / "new/wound.fa", dna(LENGTH) + species[:200])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
