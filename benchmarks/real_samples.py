"""Seeded samples with a known truth, cut from the twenty bacteria: `python -m benchmarks.real_samples BACT20 DIR`."""

from __future__ import annotations

import gzip
import sys
from pathlib import Path

import numpy as np

from .generate import (
    LETTERS,
    READ_LENGTH,
    Codes,
    mutated,
    random_codes,
    sample_reads,
    write_reads,
    write_record,
)
from .profile_truths import (
    COVERAGES,
    HOST,
    HOST_COVERAGE,
    ISOLATE,
    N_UNRELATED,
    PLASMID_COVERAGE,
    STRAY,
    STRAY_SHARE,
)

_CODES = np.zeros(256, np.uint8)
_CODES[LETTERS] = range(4)
_INSERT, _INSERT_SPREAD, _ERROR_RATE, _DUPLICATED = 210, 40, 0.003, 1 / 7
_CONTIG, _GENE, _READS_PER_GENE = 5000, 1000, 40
_MANY_PAIRS = 500_000


def _records(folder: Path, label: str) -> list[Codes]:
    records = gzip.decompress((folder / f"{label}.fasta.gz").read_bytes()).split(b">")[1:]
    return [_CODES[np.frombuffer(b"".join(record.split(b"\n")[1:]).upper(), np.uint8)] for record in records]


def _pairs(genome: Codes, count: int, rng: np.random.Generator) -> Codes:
    """By mate, pair and place."""
    inserts = np.maximum(rng.normal(_INSERT, _INSERT_SPREAD, count).astype(int), READ_LENGTH)
    starts = rng.integers(0, len(genome) - inserts + 1)
    windows = np.lib.stride_tricks.sliding_window_view(genome, READ_LENGTH)
    mates = np.stack([windows[starts], 3 - windows[starts + inserts - READ_LENGTH, ::-1]])
    mates[:, ::2] = mates[::-1, ::2].copy()  # half are of the other strand
    return mutated(mates, _ERROR_RATE, rng)


def _write_mates(prefix: Path, pairs: Codes, rng: np.random.Generator) -> None:
    for number, reads in enumerate(pairs[:, rng.permutation(pairs.shape[1])], 1):
        with open(f"{prefix}_{number}.fq", "wb") as file:
            write_reads(file, reads)


def _libraries(bacteria: Path, folder: Path, rng: np.random.Generator) -> None:
    genomes = {label: np.concatenate(_records(bacteria, label)) for label in COVERAGES}
    counts = {label: round(x * len(genomes[label]) / (2 * READ_LENGTH)) for label, x in COVERAGES.items()}
    pairs = np.concatenate([_pairs(genomes[label], count, rng) for label, count in counts.items()], axis=1)
    _write_mates(folder / "overlapping", pairs, rng)
    copies = pairs[:, rng.random(pairs.shape[1]) < _DUPLICATED].copy()
    count = copies.shape[1]
    copies[rng.integers(0, 2, count), np.arange(count), rng.integers(0, READ_LENGTH, count)] ^= 1
    _write_mates(folder / "duplicated", np.concatenate([pairs, copies], axis=1), rng)
    everything = [
        record for path in sorted(bacteria.glob("*.gz")) for record in _records(bacteria, path.name[:-9])
    ]
    _write_mates(folder / "many", _pairs(np.concatenate(everything), _MANY_PAIRS, rng), rng)


def _plasmid(bacteria: Path, folder: Path, rng: np.random.Generator) -> None:
    records = sorted(_records(bacteria, HOST), key=len)
    plasmid = records[-2]
    with open(folder / "plasmid.fa", "wb") as file:
        write_record(file, "plasmid", plasmid)
    with open(folder / "plasmid.fq", "wb") as file:
        for genome, coverage in ((np.concatenate(records), HOST_COVERAGE), (plasmid, PLASMID_COVERAGE)):
            sample_reads(file, genome, round(coverage * len(genome) / READ_LENGTH), rng)


def _assemblies(bacteria: Path, folder: Path, rng: np.random.Generator) -> None:
    own, stray = _records(bacteria, ISOLATE), np.concatenate(_records(bacteria, STRAY))
    n_contigs = round(sum(map(len, own)) * STRAY_SHARE / (1 - STRAY_SHARE) / _CONTIG)
    starts = _CONTIG * rng.choice(len(stray) // _CONTIG, n_contigs, replace=False)
    for name, contigs in (
        ("clean", own),
        ("mixed", own + [stray[start : start + _CONTIG] for start in starts]),
    ):
        with open(folder / f"{name}.fa", "wb") as file:
            for number, contig in enumerate(contigs):
                write_record(file, f"contig{number}", contig)


def _unrelated(folder: Path, count: int, rng: np.random.Generator) -> None:
    with (
        open(folder / f"unrelated{count}.fa", "wb") as genes,
        open(folder / f"unrelated{count}.fq", "wb") as reads,
    ):
        for number in range(count):
            gene = random_codes(_GENE, 2, number)
            write_record(genes, f"g{number}", gene)
            sample_reads(reads, gene, _READS_PER_GENE, rng)


def main(bacteria: str, path: str, seed: str = "1") -> None:
    aside, rng = Path(f"{path}.partial"), np.random.default_rng(int(seed))
    aside.mkdir(exist_ok=True)
    for write in (_libraries, _plasmid, _assemblies):
        write(Path(bacteria), aside, rng)
    for count in N_UNRELATED:
        _unrelated(aside, count, rng)
    aside.rename(path)


if __name__ == "__main__":
    main(*sys.argv[1:])
