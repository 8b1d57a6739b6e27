"""Make up genome skims whose truth is known: python scripts/make_skims.py FOLDER [OPTION]...

Two genera of diploid plants descend by substitutions from one ancestor. Each plant has a plastid at 100 times its
depth, and is read at a coverage and an error rate of its own. The same options give the same files.

    samples.tsv         three skims of each of six species; the second of each is 2% contaminant
    true_distances.csv  the share of sites at which a haplotype of one differs from a haplotype of another
    unknown/            another plant of each species, and one of a species that has no skim
    mixture.fq          four species, in the shares of MIXTURE
    sediment.fa         ancient DNA of two species, short and deaminated, and as much of the contaminant
    contaminant.fa
"""

from __future__ import annotations

import argparse
import gzip
import itertools
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

Bases = NDArray[np.uint8]  # 0 to 3

READ_LENGTH = 150
PLASTID_SHARE, PLASTID_COPIES = 0.0075, 100
GENUS_BRANCH, HAPLOTYPE_BRANCH = 0.03, 0.001
SPECIES_BRANCHES = {
    "Salix": {"alba": 0.004, "fragilis": 0.004, "caprea": 0.008, "herbacea": 0.015, "polaris": 0.01},
    "Populus": {"nigra": 0.005, "tremula": 0.012},
}
WITHOUT_SKIMS = "Salix_polaris"
COVERAGES = (0.25, 0.5, 1, 1, 2, 4)
ERROR_RATES = (0.001, 0.003, 0.01)
UNKNOWN_ERROR_RATE = 0.003
MIXTURE = {"Salix_alba": 0.6, "Populus_nigra": 0.29, "Salix_fragilis": 0.1, "Salix_herbacea": 0.01}
SEDIMENT = {"Salix_herbacea": 0.15, "Populus_tremula": 0.05}  # coverages

_ALPHABET = np.frombuffer(b"ACGT", np.uint8)
_READS_AT_ONCE = 100_000


class Plant(NamedTuple):
    nucleus: Bases
    plastid: Bases


def read_fasta(path: Path) -> Bases:
    """Its records end to end, without the letters that are no base."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as lines:
        text = b"".join(line for line in lines if not line.startswith(b">")).upper()
    codes = np.frombuffer(text.translate(bytes.maketrans(b"ACGT", bytes(range(4)))), np.uint8)
    return codes[codes < 4]


def spelt(bases: Bases) -> bytes:
    return _ALPHABET[bases].tobytes()


class Lab:
    """Everything that is left to chance."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self._n_reads = 0

    def random_bases(self, length: int, gc: float = 0.5) -> Bases:
        shares = np.array([1 - gc, gc, gc, 1 - gc]) / 2
        return self.rng.choice(4, length, p=shares).astype(np.uint8)

    def genome(self, length: int, gc: float = 0.4) -> Bases:
        """A tenth of it is in families of repeats, of many sizes and ages."""
        bases = self.random_bases(length, gc)
        places = self.rng.integers(0, length - 500, length // 5000)
        for family in np.array_split(places, np.geomspace(2, len(places), 12).astype(int)):
            unit = self.random_bases(500, gc)
            for place in family:
                bases[place : place + 500] = self.substituted(unit, self.rng.uniform(0.01, 0.15))
        return bases

    def substituted(self, bases: Bases, rate: float) -> Bases:
        flat = bases.flatten()
        sites = self.rng.integers(0, flat.size, self.rng.binomial(flat.size, rate))
        flat[sites] = (flat[sites] + self.rng.integers(1, 4, len(sites))) % 4
        return flat.reshape(bases.shape)

    def descendant(self, plant: Plant, branch: float) -> Plant:
        return Plant(self.substituted(plant.nucleus, branch), self.substituted(plant.plastid, branch / 4))

    def _write_fastq(self, file: BinaryIO, reads: Bases, first_number: int) -> None:
        count, length = reads.shape
        digits = (first_number + np.arange(count))[:, None] // 10 ** np.arange(9, -1, -1) % 10
        parts: list[bytes | Bases] = [
            b"@r",
            (digits + ord("0")).astype(np.uint8),
            b"\n",
            _ALPHABET[reads],
            b"\n+\n" + b"F" * length + b"\n",
        ]
        columns = [
            np.tile(np.frombuffer(part, np.uint8), (count, 1)) if isinstance(part, bytes) else part
            for part in parts
        ]
        file.write(np.hstack(columns).tobytes())

    def write_reads(self, file: BinaryIO, bases: Bases, coverage: float, error_rate: float) -> None:
        places = np.lib.stride_tricks.sliding_window_view(bases, READ_LENGTH)
        starts = self.rng.integers(0, len(places), round(coverage * len(bases) / READ_LENGTH))
        for first in range(0, len(starts), _READS_AT_ONCE):
            reads = places[starts[first : first + _READS_AT_ONCE]]
            is_turned = self.rng.random(len(reads)) < 0.5
            reads[is_turned] = 3 - reads[is_turned, ::-1]
            self._write_fastq(file, self.substituted(reads, error_rate), self._n_reads)
            self._n_reads += len(reads)

    def write_pairs(
        self,
        paths: tuple[Path, Path],
        bases: Bases,
        coverage: float,
        error_rate: float,
        duplicated: float = 0,
    ) -> None:
        """Inserts of 210 ± 40 bases, so that most mates overlap. Each copy of a fragment has its own read errors."""
        count = round(coverage * len(bases) / (2 * READ_LENGTH))
        inserts = np.clip(self.rng.normal(210, 40, count), READ_LENGTH, 400).astype(int)
        starts = self.rng.integers(0, len(bases) - inserts + 1)
        fragments = self.rng.permutation(
            np.r_[np.arange(count), self.rng.choice(count, round(duplicated * count))]
        )
        places = np.lib.stride_tricks.sliding_window_view(bases, READ_LENGTH)
        with open(paths[0], "wb") as forward, open(paths[1], "wb") as reverse:
            for first in range(0, len(fragments), _READS_AT_ONCE):
                chosen = fragments[first : first + _READS_AT_ONCE]
                mates = np.stack(
                    [places[starts[chosen]], 3 - places[starts[chosen] + inserts[chosen] - READ_LENGTH, ::-1]]
                )
                is_turned = chosen % 2 == 1
                mates[:, is_turned] = mates[::-1, is_turned]
                self._write_fastq(forward, self.substituted(mates[0], error_rate), first)
                self._write_fastq(reverse, self.substituted(mates[1], error_rate), first)

    def write_skim(self, file: BinaryIO, species: Plant, coverage: float, error_rate: float) -> Bases:
        """Of a new plant of the species. Returns one of its haplotypes."""
        haplotypes = [self.substituted(species.nucleus, HAPLOTYPE_BRANCH) for _ in range(2)]
        for haplotype in haplotypes:
            self.write_reads(file, haplotype, coverage / 2, error_rate)
        self.write_reads(file, species.plastid, coverage * PLASTID_COPIES, error_rate)
        return haplotypes[0]

    def write_ancient(self, file: BinaryIO, name: str, bases: Bases, coverage: float) -> None:
        """C reads as T near the start of a fragment, and G as A near its end."""
        lengths = self.rng.integers(35, 90, round(coverage * len(bases) / 62))
        for number, length in enumerate(lengths):
            start = self.rng.integers(0, len(bases) - length)
            read = self.substituted(bases[start : start + length], HAPLOTYPE_BRANCH + UNKNOWN_ERROR_RATE)
            chances = 0.3 * 0.5 ** np.arange(length)
            read[(read == 1) & (self.rng.random(length) < chances)] = 3
            read[(read == 2) & (self.rng.random(length) < chances[::-1])] = 0
            file.write(b">%b.%d\n%b\n" % (name.encode(), number, spelt(read)))


def _species(lab: Lab, nucleus: Bases) -> dict[str, Plant]:
    ancestor = Plant(nucleus, lab.random_bases(round(PLASTID_SHARE * len(nucleus))))
    species: dict[str, Plant] = {}
    for genus, branches in SPECIES_BRANCHES.items():
        founder = lab.descendant(ancestor, GENUS_BRANCH)
        species |= {f"{genus}_{name}": lab.descendant(founder, branch) for name, branch in branches.items()}
    return species


def _write_references(lab: Lab, folder: Path, species: dict[str, Plant], contaminant: Bases) -> None:
    rows = [["label", "path", "species", "coverage", "error_rate"]]
    haplotypes = {}
    for name, number in itertools.product([name for name in species if name != WITHOUT_SKIMS], (1, 2, 3)):
        label = f"{name}_{number}"
        coverage = lab.rng.choice(COVERAGES)
        error_rate = lab.rng.choice(ERROR_RATES)
        with open(folder / f"{label}.fq", "wb") as file:
            haplotypes[label] = lab.write_skim(file, species[name], coverage, error_rate)[:2_000_000].copy()
            if number == 2:
                n_bases = 0.02 * coverage * len(species[name].nucleus)
                lab.write_reads(file, contaminant, n_bases / len(contaminant), error_rate)
        rows.append([label, f"{label}.fq", name, f"{coverage:g}", f"{error_rate:g}"])
    (folder / "samples.tsv").write_text("".join("\t".join(row) + "\n" for row in rows))
    matrix = [
        [label, *(f"{np.mean(one != other):.6f}" for other in haplotypes.values())]
        for label, one in haplotypes.items()
    ]
    (folder / "true_distances.csv").write_text(
        "".join(",".join(row) + "\n" for row in [["genome", *haplotypes], *matrix])
    )


def make_skims(folder: Path, nucleus: Bases, lab: Lab, unknown_coverage: float) -> None:
    (folder / "unknown").mkdir(parents=True, exist_ok=True)
    species = _species(lab, nucleus)
    contaminant = lab.random_bases(len(nucleus) // 5)
    (folder / "contaminant.fa").write_bytes(b">contaminant\n%b\n" % spelt(contaminant))
    _write_references(lab, folder, species, contaminant)
    for name, plant in species.items():
        with open(folder / "unknown" / f"{name}.fq", "wb") as file:
            lab.write_skim(file, plant, unknown_coverage, UNKNOWN_ERROR_RATE)
    with open(folder / "mixture.fq", "wb") as file:
        for name, share in MIXTURE.items():
            lab.write_skim(file, species[name], share, UNKNOWN_ERROR_RATE)
    with open(folder / "sediment.fa", "wb") as file:
        for name, coverage in SEDIMENT.items():
            lab.write_ancient(file, name, species[name].nucleus, coverage)
        lab.write_ancient(file, "contaminant", contaminant, 1)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--megabases", type=float, default=2, help="of each nuclear genome; default: 2")
    parser.add_argument("--ancestor", type=Path, help="a FASTA file to take them from; default: made up")
    parser.add_argument("--unknown-coverage", type=float, default=0.2, help="default: 0.2")
    options = parser.parse_args()
    lab = Lab(options.seed)
    length = round(options.megabases * 1e6)
    nucleus = read_fasta(options.ancestor)[:length] if options.ancestor else lab.genome(length)
    make_skims(options.folder, nucleus, lab, options.unknown_coverage)


if __name__ == "__main__":
    main()
