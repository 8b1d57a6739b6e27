"""`index --per-record`, through the real command."""

import json
import random
import textwrap

import pytest
from cases import assert_holds, dna, family, files_of, write_fasta
from model import Model

import obikmer_core as obk
from obikmer_core.seqio.buffers import Wants
from obikmer_core.seqio.sequences import SequenceFile
from obikmer_core.superkmers import scan

SMALL = ["-k", 15, "-m", 7, "--n-bits", 2, "--theta", 0]


def labels_of(index):
    return [genome["label"] for genome in obk.stats(index)["genomes"]]


@pytest.mark.parametrize("count", [4, 130])
def test_each_record_is_a_genome_however_the_file_is_cut(count, tmp_path, obikmer, monkeypatch):
    texts = ["N".join(texts) for texts in family(random.Random(count), count)[0].values()] + [
        "A" * 60,
        "",
        "ACG",
    ]
    records = write_fasta(tmp_path / "genes.fa", texts)
    done = obikmer("index", "--per-record", "--with-counts", records, "-o", tmp_path / "index", *SMALL)
    assert f"'r{count + 1}' has no k-mers" in done.stderr
    expected = Model.of({f"r{number}": [text] for number, text in enumerate(texts)}, 15, True)
    assert_holds(obk.Index(tmp_path / "index"), expected)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "900")
    monkeypatch.setattr(scan, "WINDOW", 97)
    settings = {"kmer_size": 15, "minimizer_size": 7, "n_bits": 2, "theta": 0, "with_counts": True}
    again = obk.build(records, tmp_path / "again", per_record=True, threads=3, **settings)
    assert files_of(again) == files_of(tmp_path / "index")


def test_records_take_the_metadata_and_limits_of_their_file(tmp_path, obikmer):
    first, second = dna(random.Random(1), 30), dna(random.Random(2), 20)
    (tmp_path / "a.fa").write_text(f">x one\n{first}\n>é|2\ttwo\n{second}\n")
    (tmp_path / "b.fq").write_text(f"@z\n{first}N{first[:16]}\n+\n{'I' * 47}\n")
    (tmp_path / "s.csv").write_text("label,path,site,min_abundance\nA,a.fa,north,\nB,b.fq,south,2\n")
    obikmer("index", "--per-record", "--samples", tmp_path / "s.csv", "-o", tmp_path / "index", *SMALL)
    genomes = obk.Index(tmp_path / "index").genomes
    assert [(genome.label, genome.meta["site"], genome.n_kmers) for genome in genomes] == [
        ("x", "north", 16),
        ("é|2", "north", 6),
        ("z", "south", 2),
    ]


def test_repeated_identifiers_are_refused_or_renamed(tmp_path, obikmer):
    for folder, names in (("one", "a b a.1"), ("two", "c a a")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "genes.fa").write_text(
            "".join(f">{name}\n{'ACGGT' * 5}\n" for name in names.split())
        )
    call = ["index", "--per-record", tmp_path / "one", tmp_path / "two", "-o", tmp_path / "index", *SMALL]
    error = obikmer(*call, status=1).stderr
    assert "two/genes.fa: record 2: the identifier 'a'" in error and "--rename-duplicates" in error
    assert not (tmp_path / "index").exists()
    obikmer(*call, "--rename-duplicates", "--meta", "kind=gene")
    assert labels_of(tmp_path / "index") == ["a", "b", "a.1", "c", "a.2", "a.3"]


@pytest.mark.parametrize(
    ("options", "content", "status", "message"),
    [
        (["--per-record"], b">a\nAC\n>\nAC\n", 1, "record 2: its identifier is missing"),
        (["--per-record"], b">caf\xe9\nAC\n", 1, "record 1: its identifier is missing or not UTF-8"),
        (["--per-record"], b"", 1, "no records"),
        (["--per-record", "--label", "x"], b">a\nAC\n", 2, "leave --label out"),
        (["--rename-duplicates"], b">a\nAC\n", 2, "add --per-record"),
    ],
)
def test_refusals(options, content, status, message, tmp_path, obikmer):
    assert (
        message in obikmer("index", *options, "-o", tmp_path / "index", stdin=content, status=status).stderr
    )


def test_a_wide_default_output_points_to_sparse(tmp_path, obikmer):
    rng = random.Random(3)
    texts = [dna(rng, 20) for _ in range(600)]
    obikmer("index", "--per-record", write_fasta(tmp_path / "in.fa", texts), "-o", tmp_path / "index", *SMALL)
    read = f">q\n{texts[77]}\n".encode()
    assert "--sparse" in obikmer("query", tmp_path / "index", stdin=read).stderr
    done = obikmer("query", tmp_path / "index", "--sparse", stdin=read)
    assert (json.loads(done.stdout.split()[1])["kmer_strict_matches"], done.stderr) == (
        {"r77": 6},
        "obikmer: 1 sequence\n",
    )


@pytest.mark.parametrize("block_bytes", [64, 700])
@pytest.mark.parametrize("form", ["fasta", "wrapped", "fastq", "genbank"])
def test_long_records_that_come_in_parts_give_the_same_index(form, block_bytes, tmp_path, monkeypatch):
    rng = random.Random(block_bytes)
    texts = [dna(rng, length, "ACGT" * 30 + "N") for length in (3000, 40, 0, 2000, 2100, 130, 5000)]
    records = {
        "fasta": lambda name, text: f">{name}\n{text}\n",
        "wrapped": lambda name, text: (
            f">{name} x\r\n" + "".join(f"{line}\r\n" for line in textwrap.wrap(text, 60))
        ),
        "fastq": lambda name, text: f"@{name}\n{text}\n+\n{'I' * len(text)}\n",
        "genbank": lambda name, text: (
            f"LOCUS       {name} {len(text)} bp DNA\nORIGIN\n        1 {text}\n//\n"
        ),
    }
    path = tmp_path / "records"
    path.write_text(
        "".join(records[form](f"r{n}", text) for n, text in enumerate(texts) if text or form != "genbank")
    )
    settings = {"per_record": True, "with_counts": True, "n_bits": 2, "threads": 2}
    obk.build(path, tmp_path / "whole", **settings)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", str(block_bytes))
    monkeypatch.setattr("obikmer_core.seqio.buffers._LONG_RECORD", 100)
    parts = SequenceFile(path, Wants(), None, None, None).parts(30)
    assert max(len(part.bases) for part in parts) < (
        6000 if form == "fastq" else 2000
    )  # a read is held whole
    obk.build(path, tmp_path / "in_parts", **settings)
    assert files_of(tmp_path / "in_parts") == files_of(tmp_path / "whole")


def test_more_records_than_a_limit_has_room_for_are_refused_with_the_remedy(tmp_path, monkeypatch):
    records = write_fasta(tmp_path / "records.fa", [dna(random.Random(n), 40) for n in range(100)])
    monkeypatch.setattr("obikmer_core.superkmers.partition_buffers._GENOME_BYTES", 10**6)
    with pytest.raises(obk.ObikmerError, match=r"100 genomes do not fit.*more for each thousand"):
        obk.build(records, tmp_path / "index", per_record=True, n_bits=1, max_memory="128M")
    index = obk.build(records, tmp_path / "index", per_record=True, n_bits=1, max_memory="200M")
    with pytest.raises(obk.ObikmerError, match="100 genomes do not fit"):
        obk.rebuild(index, tmp_path / "rebuilt", max_memory="128M")
    assert obk.rebuild(index, tmp_path / "rebuilt").n_kmers == index.n_kmers
