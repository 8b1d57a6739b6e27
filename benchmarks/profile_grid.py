"""Profiles of samples whose truth is known, over a grid: `python -m benchmarks.profile_grid BACT20 WORK tune|report`.

A *clade* is four species that descend from a real genome. Each has an assembly, and skims of two individuals at 0.5x
and 2x. Its samples are of the assembled individual or of another; of one species or two; or of a fifth species, which
no index has. Real strains of one species, with all their mosaics and repeats, make a clade too.

The constants of `obikmer_core/profiles/model.py` were chosen on `tune`, which shares no genome or seed with `report`.
It writes a line of JSON for each sample.
"""

from __future__ import annotations

import csv
import itertools
import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import obikmer_core as obk
from scripts.make_skims import Bases, Lab, read_fasta, spelt

SETS = {  # a seed, the genomes that are ancestors, and the species whose real strains are used
    "tune": (1, ["H1"], ["Staphylococcus_aureus", "Helicobacter_pylori"]),
    "report": (2028, ["MG1655-K12", "MGH78578"], ["Klebsiella_pneumoniae", "Vibrio_cholerae"]),
}
DISTANCES = 0.002, 0.01, 0.02, 0.05
RARER_SHARES = 0.5, 0.2, 0.01
DAMAGE = 0.3  # at the last base. It falls by two fifths with each further one, to a hundredth
_ANCESTOR_BASES = 1_500_000
_OWN_BRANCH = 0.1  # of the distance between two species: what an individual differs from its own by
_ERROR_RATE = 0.003
_LETTERS = np.frombuffer(b"ACGT", np.uint8)


class Amount(NamedTuple):
    n_reads: int = 0
    coverage: float = 0


_AMOUNTS = Amount(500), Amount(2000), Amount(5000), Amount(coverage=1), Amount(coverage=30)


def _evolved(lab: Lab, bases: Bases, rate: float) -> Bases:
    """Two thirds of the changes are transitions."""
    bases = bases.copy()
    sites = lab.rng.integers(0, len(bases), lab.rng.binomial(len(bases), rate))
    bases[sites] ^= lab.rng.choice(np.array([1, 2, 3], np.uint8), len(sites), p=[1 / 6, 2 / 3, 1 / 6])
    return bases


def reads_of(lab: Lab, bases: Bases, count: int, is_ancient: bool) -> list[bytes]:
    """Of 150 bases, or ancient ones of 30 to 60."""
    lengths, counts = np.unique(
        lab.rng.integers(30, 61, count) if is_ancient else [150] * count, return_counts=True
    )
    reads = []
    for length, size in zip(lengths.tolist(), counts.tolist(), strict=True):
        block = np.lib.stride_tricks.sliding_window_view(bases, length)[
            lab.rng.integers(0, len(bases) - length, size)
        ]
        block[::2] = 3 - block[::2, ::-1]
        if is_ancient:
            rates = (DAMAGE - 0.01) * 0.6 ** np.arange(length) + 0.01
            block[(block == 1) & (lab.rng.random(block.shape) < rates)] = 3
            block[(block == 2) & (lab.rng.random(block.shape) < rates[::-1])] = 0
        reads += _LETTERS[lab.substituted(block, _ERROR_RATE)].view(f"S{length}").ravel().tolist()
    return reads


class Sylph:
    def __init__(self, genomes: Mapping[str, Bases]) -> None:
        import pysylph

        self._sketcher = pysylph.Sketcher()
        sketches = (self._sketcher.sketch_genome(name, [spelt(bases)]) for name, bases in genomes.items())
        self._profiler = pysylph.Profiler(pysylph.Database(sketches), minimum_ani=None, seq_id=None)

    def rows(self, reads: Sequence[bytes]) -> list[dict[str, Any]]:
        found = self._profiler.profile(self._sketcher.sketch_single("sample", reads))
        return [{"genome": row.genome_sketch.name, "candidates": []} for row in found]


class Clade(NamedTuple):
    facts: dict[str, Any]
    indexes: dict[str, obk.Index]  # by the kind of reference
    sylph: Sylph

    def judged(
        self, lab: Lab, parts: Mapping[str, tuple[Bases, float]], **facts: Any
    ) -> Iterator[dict[str, Any]]:
        """`parts` has, by the name that it should get, each organism and its share of the reads."""
        for amount, is_ancient in itertools.product(_AMOUNTS, (False, True)):
            if amount.coverage > 1 and is_ancient:
                continue
            length = max(len(bases) for bases, _ in parts.values())
            count = amount.n_reads or round(amount.coverage * length / (45 if is_ancient else 150))
            reads = [
                read
                for bases, share in parts.values()
                for read in reads_of(lab, bases, round(share * count), is_ancient)
            ]
            shares = {name: share for name, (_, share) in parts.items()}
            known = (
                self.facts
                | facts
                | {"shares": shares, "n_reads": count, "is_ancient": is_ancient, "damage": DAMAGE}
            )
            for kind, index in self.indexes.items():
                with obk.collect_messages():
                    *rows, _ = index.profile(sequences=reads, by="species")
                yield known | {"method": kind, "rows": [row._asdict() for row in rows]}
            yield known | {"method": "sylph", "rows": self.sylph.rows(reads)}


def _index(folder: Path, files: Mapping[Path, str], **options: Any) -> obk.Index:
    """`files` has each one's species."""
    lines = (f"{path.stem}\t{path}\t{species}\n" for path, species in files.items())
    (sheet := folder.with_suffix(".tsv")).write_text("label\tpath\tspecies\n" + "".join(lines))
    with obk.collect_messages():
        return obk.Index(obk.build(samples=sheet, output=folder, n_bits=3, force=True, **options).path)


def _assemblies(work: Path, genomes: Mapping[str, Bases], facts: dict[str, Any]) -> Clade:
    for name, bases in genomes.items():
        (work / f"{name}.fa").write_bytes(b">c\n" + spelt(bases) + b"\n")
    index = _index(work / "assemblies", {work / f"{name}.fa": name for name in genomes})
    return Clade(facts, {"assemblies": index}, Sylph(genomes))


def _made_up(lab: Lab, ancestor: Bases, distance: float, work: Path) -> Iterator[dict[str, Any]]:
    own = _OWN_BRANCH * distance
    species = {name: _evolved(lab, ancestor, distance / 2 - own) for name in "ABCD"}
    assembled = {name: _evolved(lab, bases, own) for name, bases in species.items()}
    clade = _assemblies(work, assembled, {"distance": distance, "is_real": False})
    skims = {}
    for (name, bases), coverage in itertools.product(species.items(), (0.5, 2)):
        with open(path := work / f"{name}_{coverage * 10:.0f}.fq", "wb") as file:
            lab.write_reads(
                file, assembled[name] if coverage > 1 else _evolved(lab, bases, own), coverage, _ERROR_RATE
            )
        skims[path] = name
    clade.indexes["skims"] = _index(work / "skims", skims, with_counts=True)

    for is_indexed, names in ((True, "AB"), (False, "CD")):
        first, second = (
            assembled[name] if is_indexed else _evolved(lab, species[name], own) for name in names
        )
        ani = {
            "assemblies": 100 - 200 * own * (not is_indexed),
            "skims": 100 - 200 * own * (1 if not is_indexed else 0.2),
        }
        for name, bases in zip(names, (first, second), strict=True):
            yield from clade.judged(lab, {name: (bases, 1)}, is_indexed=is_indexed, ani=ani)
        for share in RARER_SHARES:
            yield from clade.judged(
                lab, {names[0]: (first, 1 - share), names[1]: (second, share)}, is_indexed=is_indexed
            )
    yield from clade.judged(lab, {"absent": (_evolved(lab, ancestor, distance / 2), 1)}, is_indexed=False)


def _real(lab: Lab, strains: Mapping[str, Bases], work: Path) -> Iterator[dict[str, Any]]:
    """Each strain alone against the others; and each pair of neighbours in the sheet, against all."""
    for name, bases in strains.items():
        others = {other: each for other, each in strains.items() if other != name}
        clade = _assemblies(work, others, {"distance": None, "is_real": True})
        yield from clade.judged(lab, {"new strain": (bases, 1)}, is_indexed=False)
    clade = _assemblies(work, strains, {"is_real": True})
    distances = clade.indexes["assemblies"].distance(metric="mash")
    for place, (first, second) in enumerate(itertools.pairwise(strains)):
        distance = float(distances[place, place + 1])
        yield from clade.judged(lab, {first: (strains[first], 1)}, is_indexed=True, distance=None)
        parts = {first: (strains[first], 0.8), second: (strains[second], 0.2)}
        yield from clade.judged(lab, parts, is_indexed=True, distance=distance)


def outcomes(bacteria: Path, work: Path, name: str) -> Iterator[dict[str, Any]]:
    seed, ancestors, real_species = SETS[name]
    lab = Lab(seed)
    work.mkdir(parents=True, exist_ok=True)
    with open(bacteria / "samples.tsv", newline="") as sheet:
        rows = list(csv.DictReader(sheet, delimiter="\t"))
    for label, distance in zip(itertools.cycle(ancestors), DISTANCES, strict=False):
        yield from _made_up(lab, read_fasta(bacteria / f"{label}.fasta.gz")[:_ANCESTOR_BASES], distance, work)
    for species in real_species:
        yield from _real(
            lab,
            {row["label"]: read_fasta(bacteria / row["path"]) for row in rows if row["species"] == species},
            work,
        )


if __name__ == "__main__":
    with open(Path(sys.argv[2]).with_suffix(".jsonl"), "w") as out:
        for outcome in outcomes(Path(sys.argv[1]), Path(sys.argv[2]).absolute(), sys.argv[3]):
            print(json.dumps(outcome), file=out)
