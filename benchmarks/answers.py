"""Right answers on real data: against the peers, and against figures from a direct evaluation."""

from __future__ import annotations

import csv
import gzip
import hashlib
import json
import random
import re
from collections.abc import Iterator
from pathlib import Path

from . import peers
from .bench import OBIKMER, Bench
from .comparing import merge_one_by_one, single_indexes
from .scale import generated

# distinct and total k-mers at theta 0 (KMC 3.2.1), and distinct ones at theta 0.7 (direct)
_COUNTS = {
    "bact20": (27_392_115, 70_437_160, 27_370_142),
    "large/chrX70.fa.gz": (59_917_781, 66_239_510, 59_396_967),
    "large/pfalciparum.fa.gz": (21_161_981, 23_261_338, 17_405_609),
    "formats/SRR059298_subset.fastq.gz": (983_141, 4_135_159, 981_982),
    "formats/leptospira.gbk.gz": (4_408_066, 4_592_484),
    "formats/longreads.fq.gz": (226_428, 1_377_643),
}
# passing k-mers of bact20 at theta 0 and 0.7 (direct)
_FILTERS = {
    "--ingroup species=Staphylococcus_aureus --outgroup *": (1_461_673, 1_459_433),
    "--ingroup taxon~Enterobacteriaceae --min-frac 0.5 --outgroup species=Vibrio_cholerae": (
        4_425_069,
        4_424_257,
    ),
    "--min-count 20": (51, 51),
    "--min-total-count 10": (46_098, 46_072),
}
_HITS = {"hit.fq": 106_720_696, "miss.fq": 1_113}  # sums of kmer_count at theta 0 (SSHash, and direct)
_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def _digest(bench: Bench, name: str) -> str:
    with open(bench.work / name, "rb") as file:
        return hashlib.file_digest(file, "md5").hexdigest()[:12]


def _sorted_digest(bench: Bench, *command: object) -> str:
    """Of a command's lines, less the first."""
    bench.run(["bash", "-c", 'set -o pipefail; "$@" | tail -n +2 | sort -S 2G -o sorted.txt', "-", *command])
    return _digest(bench, "sorted.txt")


def _table(bench: Bench, *query: object) -> Iterator[dict[str, str]]:
    bench.ours("query", *query, "--format", "tsv", "--no-matches", "-o", "answers.tsv")
    with open(bench.work / "answers.tsv", newline="") as file:
        yield from csv.DictReader(file, delimiter="\t")


def _counts(bench: Bench) -> None:
    for name, expected in _COUNTS.items():
        source: tuple[object, ...] = ("--samples", bench.sheet) if name == "bact20" else (bench.data / name,)
        source += ("--raw",)
        bench.write("out", "index", *source, "--with-counts", "--theta", 0)
        stats = bench.stats("out")
        bench.write("out", "index", *source)
        found = (
            stats["n_kmers"],
            sum(g["total_count"] for g in stats["genomes"]),
            bench.stats("out")["n_kmers"],
        )
        bench.answer(f"k-mers of {Path(name).name}", found[: len(expected)], expected, "known")
    bench.write(
        "out", "index", bench.data / "reads/ecoli30x.fq.gz", "--raw", "--theta", 0, "--min-abundance", 2
    )
    bench.answer("k-mers of ecoli30x seen twice", bench.stats("out")["n_kmers"], 4_594_630, "known")
    genome = bench.data / "large/pfalciparum.fa.gz"
    peers.kmc(bench, genome, "-ci1", "-cs1000000", "-fm")
    bench.run(["kmc_tools", "transform", "kmc-db", "dump", "kmc.txt"])
    theirs = _sorted_digest(bench, "bash", "-c", "echo; tr '\\t' , <kmc.txt")
    bench.write("out", "index", genome, "--with-counts", "--theta", 0)
    bench.answer("Sorted dump of pfalciparum", _sorted_digest(bench, *OBIKMER, "dump", "out"), theirs, "KMC")


def _bam(bench: Bench) -> None:
    import pysam

    bam = bench.data / "formats/lambda_reads.bam"
    with pysam.AlignmentFile(str(bam), check_sq=False) as reads, open(bench.work / "bam.fq", "w") as fastq:
        for read in reads.fetch(until_eof=True):
            if not (read.is_secondary or read.is_supplementary):
                sequence = read.get_forward_sequence() or ""
                fastq.write(f"@{read.query_name}\n{sequence}\n+\n{'I' * len(sequence)}\n")
    names = [
        bench.index(f"lambda-{n}", "--label", "x", "--with-counts", "--raw", f)
        for n, f in enumerate((bam, "bam.fq"))
    ]
    ours, expected = (_digest(bench, f"{name}/manifest.json") for name in names)
    bench.answer("Index of a BAM file", ours, expected, "its reads as FASTQ")


def _filters(bench: Bench) -> None:
    for options, expected in _FILTERS.items():
        found = []
        for index in (bench.bact20("--with-counts", "--theta", 0), bench.bact20("--with-counts")):
            bench.write("out", "filter", index, *options.split())
            found.append(bench.stats("out")["n_kmers"])
        bench.answer(f"`filter {options}`", tuple(found), expected, "known")


def _unitig_set(path: Path) -> str:
    """A digest that ignores order, strand, and where a cycle is cut."""
    digests = []
    with open(path, "rb") as lines:
        for sequence in (line.strip() for line in lines if not line.startswith(b">")):
            strands = [sequence, sequence.translate(_COMPLEMENT)[::-1]]
            if sequence[:30] == sequence[-30:]:
                strands = [s[turn:-30] + s[:turn] for s in strands for turn in range(len(s) - 30)]
            digests.append(hashlib.md5(min(strands)).digest())
    return f"{len(digests)} unitigs, {hashlib.md5(b''.join(sorted(digests))).hexdigest()[:12]}"


def _matrix(lines: Iterator[str], delimiter: str) -> dict[tuple[str, str], float]:
    (_, *labels), *rows = csv.reader(lines, delimiter=delimiter)
    return {
        (row[0], label): float(value) for row in rows for label, value in zip(labels, row[1:], strict=True)
    }


def _graphs(bench: Bench) -> None:
    index = bench.bact20("--with-counts", "--theta", 0)
    bench.ours("unitig", index, "-o", "unitigs.fa")
    if not (bench.work / "bcalm.unitigs.fa").exists():
        peers.bcalm(bench)
    bench.answer(
        "Unitigs",
        _unitig_set(bench.work / "unitigs.fa"),
        _unitig_set(bench.work / "bcalm.unitigs.fa"),
        "BCALM",
    )
    if not (bench.work / "simka").exists():
        peers.simka(bench)
    for metric, name in (("jaccard", "presenceAbsence_jaccard"), ("bray-curtis", "abundance_braycurtis")):
        bench.ours("distance", index, "--metric", metric, "-o", "matrix.csv")
        with (
            open(bench.work / "matrix.csv") as ours,
            gzip.open(bench.work / f"simka/mat_{name}.csv.gz", "rt") as theirs,
        ):
            found, expected = _matrix(ours, ","), _matrix(theirs, ";")
        equal = sum(abs(found[pair] - value) <= 1e-6 for pair, value in expected.items())
        bench.answer(f"Cells of the {metric} matrix within 1e-6", equal, len(found), "Simka")


def _queries(bench: Bench) -> None:
    for name, expected in _HITS.items():
        rows = _table(bench, bench.bact20("--with-counts", "--theta", 0), bench.data / "reads" / name)
        bench.answer(
            f"Sum of `kmer_count`, {name}", sum(int(row["kmer_count"]) for row in rows), expected, "known"
        )
    species = {}
    for genome in bench.bacteria():
        with gzip.open(genome["path"], "rt") as lines:
            species.update({line[1:].split()[0]: genome["species"] for line in lines if line.startswith(">")})
    for name, work, least in (("hit.fq", "given their species", 99), ("miss.fq", "left unclassified", 99.9)):
        rows = _table(bench, bench.bact20(), bench.data / "reads" / name, "--classify-by", "species")
        right = [row["classification"] == species.get(re.sub(r"-\d+$", "", row["id"]), "") for row in rows]
        bench.row(
            f"% of {name} {work}",
            f"{sum(right)} of {len(right)}",
            "",
            100 * sum(right) / len(right),
            least=least,
        )


def _chance(bench: Bench) -> None:
    """The host is a genome that nothing was tuned on."""
    host, rng = bench.data / "bact20/O395.fasta.gz", random.Random(1)
    with gzip.open(host, "rt") as lines:
        chromosome = "".join(lines.read().split(">")[1].splitlines()[1:])
    starts = (rng.randrange(len(chromosome) - 100) for _ in range(100_000))
    (bench.work / "host.fa").write_text(
        "".join(f">r\n{chromosome[start : start + 100]}\n" for start in starts)
    )
    unrelated = ("".join(rng.choices("ACGT", k=100)) for _ in range(10**6))
    (bench.work / "random.fa").write_text("".join(f">r\n{read}\n" for read in unrelated))

    def n_removed(index: str, reads: str) -> int:
        bench.ours("query", index, reads, "--blacklist", "*", "--min-kmers", "auto", "--stats", "stats.json")
        return int(json.loads((bench.work / "stats.json").read_text())["seqs_removed"])

    for name, settings in (("fingerprints", ["--approx"]), ("k = 13", ["-k", "13"])):
        index = bench.index(f"host{settings[0]}", host, *settings)
        bench.row(
            f"`--min-kmers auto`, {name}: removed of a million random reads",
            "",
            "",
            n_removed(index, "random.fa"),
            10,
        )
        bench.row("The same: % of the host's reads", "", "", n_removed(index, "host.fa") / 1000, least=99.9)


def _approximate(bench: Bench) -> None:
    genome, unrelated = bench.data / "bact20/MG1655-K12.fasta.gz", generated(bench, "genome", 70_000_000)
    for bits, z in ((8, 1), (4, 3)):
        settings = ("--evidence-bits", bits, "-z", z)
        several = bench.bact20("--with-counts", "--approx", *settings)
        exact = bench.bact20("--with-counts", "-k", 32 - z)
        bench.ours("unitig", exact, "-o", "unitigs.fa")
        for index, name in ((several, "approx.tsv"), (exact, "exact.tsv")):
            bench.ours("query", index, "unitigs.fa", "-z", 1, "--format", "tsv", "-o", name)
        bench.answer(
            f"Values of all stored s-mers, b = {bits}, z = {z}",
            _digest(bench, "approx.tsv"),
            _digest(bench, "exact.tsv"),
            "exact",
        )
        one = bench.index(f"one-{bits}-{z}", genome, "--approx", *settings)
        stats = bench.stats(one)
        bench.ours("estimate", *settings, "--n-kmers", stats["n_kmers"], "--json", "-o", "estimate.json")
        estimate = json.loads((bench.work / "estimate.json").read_text())
        for index, what in ((several, "bact20"), (one, "one genome")):
            rate = sum(int(row["kmer_count"]) for row in _table(bench, index, unrelated)) / 70e6
            predicted = estimate["fp_per_kmer"]
            bench.row(
                f"False positives, {what}",
                f"{rate:.3g}",
                f"`estimate`: {predicted:.3g}",
                rate / predicted,
                1.5,
            )
        predicted = f"`estimate`: {estimate['bits_per_kmer']:.3g}"
        bench.row(
            "Bits per s-mer, one genome",
            f"{stats['bytes'] / 1e6:.1f} MB",
            predicted,
            stats["bits_per_kmer"],
            bits + 4,
        )


def _merges(bench: Bench) -> None:
    reads = bench.data / "reads/hit.fq"
    for mode, options in (("presence", ()), ("count", ("--with-counts",))):
        singles = single_indexes(bench, *options)
        bench.write("at-once", "merge", *singles, "--mode", mode)
        merged = ["at-once", merge_one_by_one(bench, "one-by-one", singles, "--mode", mode)]
        for name in list(merged):
            bench.write(f"{name}-rebuilt", "rebuild", name)
            merged.append(f"{name}-rebuilt")
        digests = []
        for index in (bench.bact20(*options), *merged):
            bench.ours("query", index, reads, "-o", "answers.fa")
            digests.append(f"{_sorted_digest(bench, *OBIKMER, 'dump', index)} {_digest(bench, 'answers.fa')}")
        for name, digest in zip(merged, digests[1:], strict=True):
            bench.answer(f"Sorted dump and query, {mode} merge, {name}", digest, digests[0], "from the sheet")


def answers(bench: Bench) -> None:
    bench.heading("Answers")
    for check in (_counts, _filters, _queries, _approximate, _chance, _merges, _graphs, _bam):
        check(bench)
