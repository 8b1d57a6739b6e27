"""One library of pairs, with short inserts, adapters and duplicates, in the forms in which labs have it."""

import random

import pysam
from cases import dna, mutated, write_fasta

from obikmer_core.seqio.adapters import AFTER_INSERT

READ_LENGTH = 100
ADAPTERS = AFTER_INSERT["TruSeq, first mate"], AFTER_INSERT["TruSeq, second mate"]


def turned(text):
    return text[::-1].translate(str.maketrans("ACGT", "TGCA"))


class Library:
    """Of a `host` and a `guest`. A tenth of the host's pairs have a second mate that matches nothing."""

    def __init__(self, folder, seed=0, n_pairs=600):
        rng = random.Random(seed)
        self.folder = folder
        self.pairs = []
        genomes = {name: dna(rng, 20_000) for name in ("host", "guest")}
        for name, text in genomes.items():
            write_fasta(folder / f"{name}.fa", [text])
        while len(self.pairs) < n_pairs:
            name = rng.choice(["host", "host", "guest"])
            insert = genomes[name][rng.randrange(19_700) :][: rng.randrange(60, 300)]
            for _ in range(rng.choice([1, 1, 1, 2])):
                first, second = (
                    mutated(rng, (strand + adapter + "G" * READ_LENGTH)[:READ_LENGTH], 0.002)
                    for strand, adapter in zip((insert, turned(insert)), ADAPTERS, strict=True)
                )
                if name == "host" and rng.random() < 0.1:
                    second = dna(rng, READ_LENGTH)
                self.pairs.append((f"{name}{len(self.pairs)}", first, second))

    def fastq(self, name, records):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_text("".join(f"@{title}\n{read}\n+\n{'I' * len(read)}\n" for title, read in records))
        return path

    def two_files(self, name, title="{} {}:N:0:ACGT", pairs=slice(None)):
        return [
            self.fastq(
                name.format(mate), [(title.format(pair[0], mate), pair[mate]) for pair in self.pairs[pairs]]
            )
            for mate in (1, 2)
        ]

    def reads(self):
        return [(pair[0], mate, pair[mate]) for pair in self.pairs for mate in (1, 2)]

    def bam(self, name, reads):
        path = self.folder / name
        path.parent.mkdir(exist_ok=True)
        with pysam.AlignmentFile(path, "wb", header={"HD": {"VN": "1.6"}}) as file:
            for title, mate, read in reads:
                line = f"{title}\t{13 + 64 * mate}\t*\t0\t0\t*\t*\t0\t0\t{read}\t{'I' * len(read)}"
                file.write(pysam.AlignedSegment.fromstring(line, file.header))
        return path

    def forms(self):
        """By name, its files. Each gives the label `gut`."""
        reads = self.reads()
        return {
            "two files": self.two_files("two/gut_R{}.fq"),
            "interleaved": [
                self.fastq("one/gut.fq", [(f"{name}/{mate}", read) for name, mate, read in reads])
            ],
            "with equal names": [self.fastq("equal/gut.fq", [(name, read) for name, _, read in reads])],
            "BAM": [self.bam("gut.bam", reads)],
            "lanes": self.two_files("lanes/gut_L001_R{}_001.fq", pairs=slice(250))
            + self.two_files("lanes/gut_L002_R{}_001.fq", pairs=slice(250, None)),
            "UMIs": self.two_files("umis/gut_{}.fq", "{}/{}:UMI_ACGTA"),
        }
