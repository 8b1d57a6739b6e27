import gzip
import random
import shutil
import subprocess
from collections import Counter

import pytest
from cases import assert_holds, build, dna, table_of, write_fasta
from fuzz import driver, fuzz_kff
from fuzz.fuzz_kff import MAX_COUNT, header, number, plainly_read, random_kff, values
from model import Model, canonical, count_kmers, is_complex

import obikmer_core as obk

SETTINGS = {"n_bits": 1, "theta": 0, "with_counts": True, "threads": 1}
SCOPE = values(k=11, m=4, max=200, data_size=1)


def test_a_short_fuzzing_run(tmp_path):
    assert len(driver.run(fuzz_kff.check, 0, range(400), tmp_path)) == 3


@pytest.mark.parametrize(("k", "theta"), [(11, 0), (12, 0), (21, 0.7), (31, 0)])
def test_files_pool_with_sequences_as_counts(tmp_path, k, theta):
    rng = random.Random(k)
    text, columns = dna(rng, 90), {"x": Counter(), "y": Counter()}
    for name, label in (("a.kff", "x"), ("b.kff.gz", "y"), ("c.dat", "y")):
        while not (made := random_kff(rng, k))[1]:
            pass
        (tmp_path / name).write_bytes(gzip.compress(made[0]) if name.endswith("gz") else made[0])
        for kmer, count in made[1]:
            columns[label][canonical(kmer)] += count * is_complex(canonical(kmer), theta)
    write_fasta(tmp_path / "d.fa", [text])
    columns["x"].update(count_kmers([text], k, theta))
    (tmp_path / "s.csv").write_text("label,path\nx,a.kff\nx,d.fa\ny,b.kff.gz\ny,c.dat\n")
    index = obk.build(
        output=tmp_path / "i", samples=tmp_path / "s.csv", kmer_size=k, **SETTINGS | {"theta": theta}
    )
    capped = {g: {kmer: min(n, MAX_COUNT) for kmer, n in kmers.items() if n} for g, kmers in columns.items()}
    assert_holds(index, Model(k, capped, True))


def test_every_cut_is_refused(tmp_path):
    content = header(free=b"note") + SCOPE + b"m\0" + number(1) + b"\2\1\0\0\5\6i" + number(0) * 2 + b"KFF"
    assert plainly_read(content, 11) == [("A" * 11, 5), ("A" * 11, 6)]
    for size in range(len(content)):
        (tmp_path / "cut.kff").write_bytes(content[:size])
        with pytest.raises(obk.ObikmerError, match="truncated"):
            fuzz_kff.pairs_in(tmp_path / "cut.kff", 11)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (header(version=2), "KFF 2.0"),
        (header() + values(k=12, max=1, data_size=1) + b"r", "have 12 bases, and the index stores 11"),
        (header() + values(k=11, max=1, data_size=9) + b"r", "9 bytes of data"),
        (header() + SCOPE + values(k=11, max=1) + b"r", "lacks the value `data_size`"),
        (
            header() + values(k=11, max=2**32, data_size=0) + b"r" + number(1) + b"\1\0\0\0",
            "limit of 4,194,304",
        ),
        (header() + b"v" + number(1025), "limit of 1,024"),
        (header() + b"v" + number(1) + b"x" * 1025, "limit of 1,024 bytes"),
        (header() + SCOPE + b"m\0" + number(1) + b"\1\x08", "outside its block"),
        (header() + b"KFF" + header() + b"KFF", "data follows"),
    ],
)
def test_limits_and_damage_are_named(tmp_path, content, words):
    (tmp_path / "bad.kff").write_bytes(content)
    with pytest.raises(obk.ObikmerError, match=f"bad.kff: byte .*{words}"):
        obk.build(tmp_path / "bad.kff", tmp_path / "i", kmer_size=11, **SETTINGS)
    assert not (tmp_path / "i" / "manifest.json").exists()


@pytest.mark.parametrize("kind", ["presence", "layered", "hybrid"])
def test_a_dump_has_the_sums_of_the_passing_kmers(cases, kind, tmp_path):
    index = cases(kind).index
    for options in ({}, {"min_count": 2}, {"head": 70}, {"head": 0}):
        obk.dump(index, tmp_path / "d.kff", **options)
        expected = sorted((kmer, sum(row)) for kmer, row in table_of(index, **options).items())
        assert sorted(plainly_read((tmp_path / "d.kff").read_bytes(), 21)) == expected


def test_the_command_line_writes_and_reads_it(cases, obikmer, tmp_path):
    case, path = cases("counts"), tmp_path / "pooled.kff.gz"
    obikmer("dump", case.index.path, "-o", path)
    obikmer("index", path, "-o", tmp_path / "i", *"-k 21 --n-bits 1 --theta 0 --with-counts".split())
    assert_holds(obk.Index(tmp_path / "i"), case.model.grouped({"pooled": list(case.genomes)}, "sum"))
    assert "is KFF" in obikmer("query", case.index.path, path, status=1).stderr


@pytest.mark.skipif(not shutil.which("kmc_tools"), reason="needs KMC")
@pytest.mark.parametrize(("k", "with_counts", "head"), [(31, True, None), (12, False, None), (21, True, 0)])
def test_kmc_tools_reads_a_dump(tmp_path, k, with_counts, head):
    text = dna(random.Random(k), 400)
    genomes = {"a": [text, *[text[:50]] * 300], "b": [text[200:]]}
    index = build(tmp_path / "i", genomes, kmer_size=k, n_bits=3, with_counts=with_counts)
    obk.dump(index, tmp_path / "d.kff", head=head)
    subprocess.run("kmc_tools -t2 -hp transform d.kff dump -s d.txt".split(), cwd=tmp_path, check=True)
    expected = sorted(f"{kmer}\t{sum(row)}" for kmer, row in table_of(index, head=head).items())
    assert (tmp_path / "d.txt").read_text().splitlines() == expected
