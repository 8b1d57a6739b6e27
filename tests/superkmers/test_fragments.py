"""`index --dedup` counts each sequenced fragment once."""

import random
from collections import Counter

import pytest
from cases import dna, files_of, table_of, write_fasta
from conftest import run_obikmer
from model import count_kmers, reverse_complement

import obikmer_core as obk

SETTINGS = {"with_counts": True, "n_bits": 1, "theta": 0, "dedup": True}


def misread(rng, read):
    place = rng.randrange(len(read))
    return read[:place] + rng.choice("ACGT".replace(read[place], "")) + read[place + 1 :]


def fastq(reads, names=None):
    named = zip(names or range(len(reads)), reads, strict=True)
    return "".join(f"@r{name}\n{read}\n+\n{'I' * len(read)}\n" for name, read in named)


def counts_of(index):
    return Counter({kmer: count for kmer, (count,) in table_of(obk.Index(index)).items()})


def library(rng, count):
    """Distinct inserts, and their pairs, followed by copies of which half have a read error."""
    inserts = [dna(rng, rng.randint(100, 260)) for _ in range(count)]
    pairs = [(insert[:100], reverse_complement(insert)[:100]) for insert in inserts]
    copies = rng.choices(pairs, k=count // 2)
    return inserts, pairs + [(misread(rng, one) if rng.random() < 0.5 else one, two) for one, two in copies]


def write_mates(folder, pairs):
    for number, reads in enumerate(zip(*pairs, strict=True), 1):
        (folder / f"R{number}.fq").write_text(fastq(reads))
    return folder / "R1.fq", folder / "R2.fq"


@pytest.mark.parametrize("source", ["paired", "interleaved", "sheet"])
def test_pairs_give_the_k_mers_of_their_inserts_once(source, tmp_path):
    inserts, pairs = library(random.Random(source), 300)
    mates = write_mates(tmp_path, pairs)
    (tmp_path / "both.fq").write_text(
        fastq([read for pair in pairs for read in pair], [n // 2 for n in range(900)])
    )
    (tmp_path / "sheet.csv").write_text("label,fastq_1,fastq_2\nx,R1.fq,R2.fq\n")
    inputs = {
        "paired": {"paired": mates},
        "interleaved": {"inputs": tmp_path / "both.fq", "interleaved": True},
        "sheet": {"samples": tmp_path / "sheet.csv"},
    }
    counts = counts_of(obk.build(output=tmp_path / "index", **inputs[source], **SETTINGS))
    assert counts == Counter(count_kmers([read for pair in pairs[:300] for read in pair], 31).keys())
    assert counts.keys() <= count_kmers(inserts, 31).keys()


def test_single_reads_from_a_pipe_lose_their_copies(tmp_path):
    _, pairs = library(random.Random(1), 300)
    reads = [one for one, _ in pairs]
    options = "--label", "x", "--dedup", "--with-counts", "--theta", 0, "--n-bits", 1
    run_obikmer("index", "-", "-o", tmp_path / "index", *options, stdin=fastq(reads).encode())
    assert counts_of(tmp_path / "index") == count_kmers(reads[:300], 31)


def test_the_bytes_depend_on_neither_threads_nor_memory_nor_batches(tmp_path, monkeypatch):
    mates = write_mates(tmp_path, library(random.Random(2), 3000)[1])
    obk.build(output=tmp_path / "one", paired=mates, threads=1, **SETTINGS)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "20000")
    monkeypatch.setattr("obikmer_core.superkmers.fragment_scatter._MOST_SLOTS", 1000)
    obk.build(output=tmp_path / "other", paired=mates, threads=3, max_memory="300M", **SETTINGS)
    assert files_of(tmp_path / "one") == files_of(tmp_path / "other")


def test_records_that_are_flagged_as_duplicates_go(tmp_path):
    rng = random.Random(3)
    reads = [dna(rng, 80) for _ in range(10)]
    lines = (f"r{n}\t{4 + 1024 * (n % 2)}\t*\t0\t0\t*\t*\t0\t0\t{read}\t*\n" for n, read in enumerate(reads))
    (tmp_path / "reads.sam").write_text("@HD\tVN:1.6\n" + "".join(lines))
    assert counts_of(obk.build(tmp_path / "reads.sam", tmp_path / "i", **SETTINGS)) == count_kmers(
        reads[::2], 31
    )


def test_an_assembly_keeps_its_repeats(tmp_path):
    contigs = [dna(random.Random(4), 3000)] * 2
    index = obk.build(write_fasta(tmp_path / "genome.fa", contigs), tmp_path / "index", **SETTINGS)
    assert counts_of(index) == count_kmers(contigs, 31)


@pytest.mark.parametrize("is_paired", [False, True])
@pytest.mark.parametrize(
    ("primer", "length"), [(8, 40), (16, 150), (32, 100), (35, 75), (60, 150), (50, 250)]
)
def test_a_shared_primer_makes_no_copy_and_a_read_error_hides_none(primer, length, is_paired, tmp_path):
    rng = random.Random(primer)
    primers = dna(rng, primer), dna(rng, primer)
    pairs = [tuple(each + dna(rng, length - primer) for each in primers) for _ in range(1000)]
    copies = [
        (misread(rng, one), misread(rng, two) if length > 50 else two)
        for one, two in pairs[:300]
        if is_paired
    ]
    mates = write_mates(tmp_path, pairs + copies)
    given = {"paired": mates} if is_paired else {"inputs": mates[0]}
    index = obk.build(output=tmp_path / "index", **given, **SETTINGS)
    assert counts_of(index) == count_kmers([read for pair in pairs for read in pair[: 1 + is_paired]], 31)
