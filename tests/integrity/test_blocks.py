"""A few reads check only the blocks that they need of an index, and no answer rests on any other."""

import random
import shutil

import numpy as np
import pytest
from cases import build, crowded_genomes, dna, mutated, reads_of, related_genomes, write_fasta
from fuzz import fuzz_index

import obikmer_core as obk
from obikmer_core.kernels.layer.needed_blocks import CHECKED
from obikmer_core.store import block_checks, partition_file

SHAPE = {"kmer_size": 21, "minimizer_size": 7, "n_bits": 1}
KINDS = {
    "presence": {},
    "counts": {"with_counts": True},
    "layered": {"with_counts": True},
    "hybrid": {"hybrid": True, "with_counts": True, "kmer_size": 23, "findere_z": 3},
    "approx": {"approx": True},
}
WORKS = {
    "query": lambda index, reads, out: obk.query(index, reads, out, detail=True, threads=2),
    "classes": lambda index, reads, out: obk.query(index, reads, out, classify_by="clade", no_matches=True),
    "mismatch": lambda index, reads, out: obk.query(
        index, reads, out, strict=True, mismatch=True, findere_z=1
    ),
    "profile": lambda index, reads, out: out.write_text(repr(histograms(index, reads))),
}
CASES = [(kind, work) for kind in KINDS for work in WORKS if kind != "approx" or work in ("query", "classes")]


def histograms(index, reads):
    """What the reads meet, without the pass over the whole index that a profile adds once."""
    from obikmer_core.profiles.partition_counts import PartitionCounter
    from obikmer_core.seqio.reads import Reads
    from obikmer_core.store.source import Source
    from obikmer_core.superkmers.partition_buffers import Budget, PartitionBuffers
    from obikmer_core.superkmers.sample_scatter import scatter_samples

    source = Source(index)
    counter = PartitionCounter(source.manifest, None)
    with PartitionBuffers(source.params, Budget.of(1, None, reads.parent)) as buffers:
        scatter_samples([Reads.of([reads])], source.params, buffers, 1, dedup=False)
        buffers.close_input()
        parts = [
            counter.count_met(source.open_partition(n, 0), n, buffers.streams(n), np.inf) for n in (0, 1)
        ]
    return [[each.tolist() for each in (*part.rows, part.bins, part.sizes, part.lost)] for part in parts]


@pytest.fixture
def checks(monkeypatch):
    """Blocks of 16 bytes, which are checked one by one however many are needed. Gives those of each file opened."""
    opened = []

    class Noted(block_checks.BlockChecks):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            opened.append(self)

    monkeypatch.setattr(block_checks, "BLOCK_BITS", 4)
    monkeypatch.setattr(partition_file, "BlockChecks", Noted)
    monkeypatch.setattr(partition_file, "_MOST_BY_BLOCKS", 1e9)
    monkeypatch.setattr("obikmer_core.queries.finder._KMERS_TO_PROJECT_WHOLE", 1e-9)
    monkeypatch.setattr("obikmer_core.queries.variants._KMERS_NOTED_PER_LETTER", 1e-9)
    return opened


def index_and_reads(folder, kind):
    rng = random.Random(kind)
    genomes = related_genomes(rng, 6, n_records=12)
    crowded = crowded_genomes(rng, 1)["g0"]
    genomes["g0"] += [*crowded, dna(rng, 3000)]
    clades, settings = {"clade": {label: "xy"[n % 2] for n, label in enumerate(genomes)}}, SHAPE | KINDS[kind]
    if kind == "layered":
        parts = [
            build(folder / label, {label: texts}, clades, **settings) for label, texts in genomes.items()
        ]
        index = obk.merge(parts, folder / "index", mode="count")
    else:
        index = build(folder / "index", genomes, clades, **settings)
    reads = [*reads_of(rng, genomes, 3)[:4], crowded[0][:70], mutated(rng, crowded[-1][:70], 0.03)]
    return index.path, write_fasta(folder / "reads.fa", reads)


@pytest.mark.parametrize(("kind", "work"), CASES)
def test_no_answer_rests_on_a_block_that_was_not_checked(kind, work, checks, tmp_path):
    index, reads = index_and_reads(tmp_path, kind)
    checks.clear()
    WORKS[work](index, reads, tmp_path / "right")
    unread = {each._path: np.repeat(each.blocks.states != CHECKED, 16)[: len(each.body)] for each in checks}
    assert len(unread) == 2 and all(0.1 < flags.mean() < 1 for flags in unread.values())
    for fill in (0, 255, None):
        for path, flags in unread.items():
            content = np.fromfile(path, np.uint8)
            noise = np.random.default_rng(0).integers(256, size=flags.sum()) if fill is None else fill
            content[: len(flags)][flags] = noise
            content.tofile(path)
        WORKS[work](index, reads, tmp_path / "given")
        assert (tmp_path / "given").read_bytes() == (tmp_path / "right").read_bytes()
    assert len(obk.find_damage(index)) == 2


@pytest.mark.parametrize(("kind", "work"), CASES)
def test_a_flipped_bit_in_any_file_stops_the_work_or_changes_nothing(kind, work, checks, tmp_path):
    index, reads = index_and_reads(tmp_path, kind)
    WORKS[work](index, reads, tmp_path / "right")
    rng, outcomes = random.Random(0), set()
    for file in sorted(index.rglob("*.*")):
        content = file.read_bytes()
        for place in rng.sample(range(len(content)), 25 if file.suffix == ".part" else 2):
            file.write_bytes(
                content[:place] + bytes([content[place] ^ 1 << place % 8]) + content[place + 1 :]
            )
            try:
                WORKS[work](index, reads, tmp_path / "given")
            except obk.ObikmerError as error:
                outcomes.add((file.suffix, "stopped"))
                assert str(error.path) == str(file)
            else:
                outcomes.add((file.suffix, "right"))
                assert (tmp_path / "given").read_bytes() == (tmp_path / "right").read_bytes()
        file.write_bytes(content)
    assert outcomes >= {(".part", "stopped"), (".part", "right"), (".json", "stopped")}


def test_one_read_passes_over_damage_that_many_reads_meet(tmp_path, obikmer):
    rng = random.Random(0)
    genome = dna(rng, 900_000)
    index = build(tmp_path / "index", {"g": [genome]}, n_bits=0).path
    one, many = write_fasta(tmp_path / "one.fa", [genome[:40]]), write_fasta(tmp_path / "many.fa", [genome])
    right = obikmer("query", index, one).stdout
    (file,) = index.glob("data/*.part")
    content = file.read_bytes()
    file.write_bytes(content[:500_000] + bytes([content[500_000] ^ 4]) + content[500_001:])
    assert obikmer("query", index, one).stdout == right
    failed = obikmer("query", index, many, status=1)
    assert file.name in failed.stderr and not failed.stdout


def test_a_sound_file_under_the_name_of_another_is_refused(checks, tmp_path):
    one, other = (
        build(tmp_path / base, {"g": [base + dna(random.Random(0), 200)]}, n_bits=0).path for base in "AC"
    )
    (file,), (stranger,) = one.glob("data/*.part"), other.glob("data/*.part")
    assert file.stat().st_size == stranger.stat().st_size
    shutil.copyfile(stranger, file)
    with pytest.raises(obk.DamagedIndexError, match=file.name):
        obk.Index(one).query("ACGT" * 10)


def test_verify_makes_the_checksums_of_the_blocks_anew(tmp_path, monkeypatch):
    index = build(tmp_path / "index", {"g": [dna(random.Random(0), 200)]}, n_bits=0).path
    monkeypatch.setattr(
        fuzz_index, "checks_for", lambda body, seed: block_checks.checks_for(body[::-1], seed)
    )
    fuzz_index.reseal(index, 0, lambda body: body)
    assert obk.Index(index).distance().shape == (1, 1)
    with pytest.raises(obk.DamagedIndexError, match="checksums of its blocks"):
        obk.verify(index)
