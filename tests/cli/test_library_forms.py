"""One library gives one answer in every command, however its mates come, and with no flag."""

import json
import random

import pytest
from cases import assert_same_index
from conftest import run_obikmer
from libraries import Library
from workflow_projects import results_in

import obikmer_core as obk

CLEAN = "--blacklist", "label=host", "--keep-titles", "--format", "fastq"


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    library = Library(tmp_path_factory.mktemp("library"))
    genomes = [library.folder / "host.fa", library.folder / "guest.fa"]
    library.index = obk.build(genomes, library.folder / "index", n_bits=1, with_counts=True).path
    library.files = library.forms()
    library.guests = [read for name, _, read in library.reads() if name.startswith("guest")]
    return library


def letters_in(text):
    return text.splitlines()[1::4]


def answers(library, files, *flags):
    """Of each command that counts samples."""
    index = library.folder / "sample"
    run_obikmer("index", *files, "-o", index, "--with-counts", "--n-bits", 0, "--force", *flags)
    calls = (
        ["dump", index],
        ["stats", index, "--json"],
        ["profile", library.index, *files],
        ["distance", library.index, *files, "--metric", "divergence", *flags],
    )
    return [run_obikmer(*call).stdout for call in calls]


@pytest.fixture(scope="module")
def declared(library):
    return answers(library, ["--paired", *library.files["two files"]])


@pytest.mark.parametrize("form", ["two files", "interleaved", "with equal names", "BAM", "lanes", "UMIs"])
def test_each_form_gives_what_declared_mates_give(library, declared, tmp_path, form):
    files = library.files[form]
    assert answers(library, files) == declared
    done = run_obikmer("query", library.index, *files, *CLEAN)
    assert letters_in(done.stdout) == library.guests
    assert "warning" not in done.stderr and done.stderr.count("taken as mates") == 1
    settings = {"with_counts": True, "n_bits": 0, "dedup": True}
    found = obk.build(files, tmp_path / "found", **settings)
    assert_same_index(
        found, obk.build(paired=library.files["two files"], output=tmp_path / "given", **settings)
    )


def test_raw_takes_each_record_as_it_stands(library, tmp_path):
    files = library.files["two files"]
    index = obk.build(files, tmp_path / "raw", raw=True, with_counts=True, theta=0, n_bits=0)
    assert {each.label: each.total_count for each in index.genomes} == dict.fromkeys(
        ["gut_R1", "gut_R2"], 70 * len(library.pairs)
    )
    kept = run_obikmer("query", library.index, *library.files["BAM"], *CLEAN, "--raw").stdout
    assert set(letters_in(kept)) > set(library.guests)


def test_adapters_are_not_indexed_and_assemblies_are_not_cut(library, tmp_path):
    adapter = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"
    for options, is_there in (({}, False), ({"raw": True}, True), ({"meta": {"kind": "assembly"}}, True)):
        index = obk.build(library.files["BAM"], tmp_path / "index", n_bits=0, force=True, **options)
        assert index.query([adapter]).kmer_count.any() == is_there
    (tmp_path / "contig.fa").write_text(
        f">c\n{adapter}{(library.folder / 'host.fa').read_text().split()[1]}\n"
    )
    index = obk.build(tmp_path / "contig.fa", tmp_path / "contig", n_bits=0, dedup=True)
    assert index.n_kmers == len(adapter) + 20_000 - 30


def test_a_sorted_file_is_profiled_by_its_pairs_and_not_filtered(library, tmp_path):
    reads = library.reads()
    random.Random(0).shuffle(reads)
    path = library.bam("sorted/gut.bam", reads)
    rows, expected = (obk.Index(library.index).profile(files) for files in (path, library.files["BAM"]))
    assert [row.coverage for row in rows] == pytest.approx([row.coverage for row in expected], rel=0.02)
    for flags in (CLEAN, ["--classify"]):
        refused = run_obikmer("query", library.index, path, *flags, "-o", tmp_path / "out.fq", status=1)
        assert "samtools collate" in refused.stderr and "--raw" in refused.stderr
        assert not (tmp_path / "out.fq").exists()
    assert run_obikmer("query", library.index, path).stdout.count(">") == len(reads)


@pytest.mark.parametrize("form", ["a file of their own", "among the pairs", "in a BAM file"])
def test_single_reads_follow_the_pairs_or_have_their_own_file(library, tmp_path, monkeypatch, form):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "20000")
    lost = {name for name, *_ in library.pairs[::7]}
    reads = [read for read in library.reads() if read[0] not in lost or read[1] == 2]
    singles = [read for read in reads if read[0] in lost]
    paired = [read for read in reads if read[0] not in lost]
    if form == "in a BAM file":
        files = [library.bam("orphans/gut.bam", reads)]
    else:
        parts = [reads] if form == "among the pairs" else [singles, paired[::2], paired[1::2]]
        files = [
            library.fastq(f"orphans/gut_{mark}.fq", [(f"{name}/{mate}", read) for name, mate, read in part])
            for mark, part in zip(("2U", "1P", "2P"), parts, strict=False)
        ]
    kept_pairs = [read for name, _, read in paired if name.startswith("guest")]
    host = obk.Index(library.index).query([read for *_, read in singles], blacklist="label=host")
    kept_singles = [read for (*_, read), is_kept in zip(singles, host.kept, strict=True) if is_kept]
    call = "query", library.index, *files, *CLEAN
    done = run_obikmer(*call, "--stats", "stats.json")
    assert letters_in(done.stdout) == kept_pairs + kept_singles
    assert json.loads((tmp_path / "stats.json").read_text())["seqs_in"] == len(reads)
    two = "-o", "1.fq", "--output2", "2.fq"
    assert "--output-single" in run_obikmer(*call, *two, status=2).stderr
    run_obikmer(*call, *two, "--output-single", "single.fq")
    written = [letters_in((tmp_path / name).read_text()) for name in ("1.fq", "2.fq", "single.fq")]
    assert written == [kept_pairs[::2], kept_pairs[1::2], kept_singles]
    lines = run_obikmer("query", library.index, *files, "--lca", "label", "--format", "kraken").stdout
    lengths = [line.split("\t")[3] for line in lines.splitlines()]
    assert lengths == ["100|100"] * (len(paired) // 2) + ["100"] * len(singles)


@pytest.mark.parametrize("per_job", ["auto", 2])
def test_the_workflow_reads_each_form_as_the_commands_do(library, declared, tmp_path, per_job):
    forms = {"lanes": library.files["lanes"], "bam": library.files["BAM"]}
    entries = {name: {"files": list(map(str, files))} for name, files in forms.items()}
    clean = {"blacklist": ["label=host"], "keep_titles": True, "format": "fastq"}
    config = {
        "samples": "samples.txt",
        "index": {"n_bits": 1, "with_counts": True},
        "partitions_per_job": per_job,
        "queries": {"bam": entries["bam"] | clean, "raw": entries["bam"] | clean | {"raw": True}},
        "profiles": {"lanes": entries["lanes"]},
    }
    (tmp_path / "samples.txt").write_text(f"{library.folder}/host.fa\n{library.folder}/guest.fa\n")
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    run_obikmer("run", tmp_path / "config.yaml", "-T", 1)
    results = {
        name: text.decode() for name, text in results_in(tmp_path / "results").items() if "/data/" not in name
    }
    assert letters_in(results["queries/bam.fastq.gz"]) == library.guests
    assert len(letters_in(results["queries/raw.fastq.gz"])) > len(library.guests)
    assert results["profiles/lanes.tsv"] == declared[2]
