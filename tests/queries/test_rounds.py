"""A query that lacks memory works through groups of partitions, and gives the same answers."""

import random

import pytest
from cases import KINDS, build, dna, family, reads_of, write_fasta, write_fastq

import obikmer_core as obk
from obikmer_core.queries import memory_plan, rounds
from obikmer_core.queries.finder import Lookup
from obikmer_core.runtime.machine import MIB, PROCESS_BYTES
from obikmer_core.store.source import Source

OPTIONS = [
    {"detail": True, "count_missing": True, "keep_short": True},
    {"classify_by": "clade", "no_matches": True, "format": "tsv"},
    {"lca": "clade", "format": "kraken"},
    {"blacklist": "*", "keep_titles": True, "format": "fastq", "interleaved": True},
    {"mismatch": True, "classify": True},
]


@pytest.fixture
def n_rounds(monkeypatch):
    """Any limit makes each partition a group, and each batch a round."""
    made, make = [], rounds._Round
    monkeypatch.setattr(memory_plan, "_growth", lambda *_: 1e12)
    monkeypatch.setattr(rounds, "_MOST_FRAMES", 1)
    monkeypatch.setattr(rounds, "_Round", lambda spool: made.append(1) or make(spool))
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "2000")
    return made


@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("kind", ["counts", "hybrid", "approx"])
def test_rounds_give_the_same_files(kind, options, n_rounds, tmp_path, monkeypatch):
    rng = random.Random(KINDS.index(kind))
    genomes, clades = family(rng, 70)
    evidence = {kind: True} if kind != "counts" else {"with_counts": True}
    index = build(tmp_path / "index", genomes, {"clade": clades}, n_bits=2, **evidence)
    texts = [*reads_of(rng, genomes, 300), genomes["s1"][0] * 3]
    reads = write_fastq(tmp_path / "reads.fq", texts)
    monkeypatch.setattr("obikmer_core.superkmers.scan.WINDOW", 500)

    def written(**more):
        files = {name: tmp_path / name for name in ("output", "summary", "stats")}
        obk.query(index, reads, **files, **options, **more)
        return [file.read_bytes() for file in files.values()]

    expected = written()
    assert not n_rounds
    for threads in (1, 3):
        assert written(max_memory="1G", tmp_dir=tmp_path / "tmp", threads=threads) == expected
    assert len(n_rounds) > 6 and not list((tmp_path / "tmp").iterdir())


def test_an_index_larger_than_the_memory_needs_no_flag(n_rounds, cases, tmp_path, monkeypatch, capsys):
    case = cases("layered")
    capsys.readouterr()
    texts = [text.replace("-", "N") for text in reads_of(random.Random(0), case.genomes, 60)]
    reads = write_fasta(tmp_path / "reads.fa", texts)
    obk.query(case.index, reads, tmp_path / "whole")
    monkeypatch.setattr(memory_plan, "usable_memory", lambda: 100)
    obk.query(case.index, reads, tmp_path / "parts")
    assert n_rounds and (tmp_path / "parts").read_bytes() == (tmp_path / "whole").read_bytes()
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("limit", [128, 400, 3000])
@pytest.mark.parametrize("threads", [1, 2, 64])
def test_the_groups_and_the_threads_fit_the_limit(limit, threads, cases, tmp_path, capsys):
    manifest, rng = Source(cases("counts").index).manifest, random.Random(limit)
    capsys.readouterr()
    entry = manifest.partitions[0]
    sizes = [rng.randrange(8 * MIB) for _ in range(256)]
    manifest = manifest._replace(
        partitions=[entry._replace(file=entry.file._replace(size=size)) for size in sizes]
    )
    plan = memory_plan.plan_memory(manifest, Lookup(), threads, f"{limit}M", tmp_path, None)
    assert [number for group in plan.groups for number in group] == list(range(256))
    buffers = plan.threads * plan.batch_share * memory_plan._THREAD_BYTES
    assert PROCESS_BYTES + buffers + max(sum(sizes[n] for n in group) for group in plan.groups) <= limit * MIB
    assert (len(plan.groups) == 1) == (limit == 3000) and 1 <= plan.threads <= threads
    assert not capsys.readouterr().err


def test_the_command_takes_a_limit_and_a_pipe(cases, tmp_path, obikmer):
    index, text = cases("counts").index.path, f">r\n{dna(random.Random(0), 80)}\n".encode()
    limited = obikmer("query", index, "--max-memory", "128M", "--tmp-dir", tmp_path, stdin=text)
    assert limited.stdout == obikmer("query", index, stdin=text).stdout != ""
    assert "128M or more" in obikmer("query", index, "--max-memory", "10M", stdin=text, status=2).stderr


def test_a_partition_that_is_too_large_gives_a_warning_and_the_answers(n_rounds, cases, tmp_path, capsys):
    reads = write_fasta(tmp_path / "reads.fa", [])
    obk.query(cases("counts").index, reads, tmp_path / "out", max_memory="128M")
    assert "too large for --max-memory" in capsys.readouterr().err and (tmp_path / "out").exists()
