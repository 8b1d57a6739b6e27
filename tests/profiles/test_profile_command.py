"""`obikmer profile` through the command line, and the same through Python."""

import csv
import gzip
import io

import numpy as np
import pytest
from cases import write_fasta
from communities import genome, index_of, reads_from, text_of
from conftest import run_obikmer
from model import count_kmers

import obikmer_core as obk
from obikmer_core.genomes.samples import Sample
from obikmer_core.profiles.histograms import add_histograms
from obikmer_core.profiles.profile_output import open_profile
from obikmer_core.profiles.profiler import ProfileOptions, Profiler
from obikmer_core.profiles.sample_counts import (
    CountedSample,
    count_scattered,
    scatter_sample,
    scattered_fragments,
)
from obikmer_core.seqio.reads import Reads
from obikmer_core.store.source import Source
from obikmer_core.superkmers.partition_buffers import Budget

HEADER = "sample genome abundance kmer_fraction coverage ani kmers_seen kmers reads read_fraction evenness candidates"
COVERAGES = {"=a": 8, "b": 4, "c": 3, "d": 1}
COLUMNS = {
    "genus": {"=a": "G", "b": "H", "c": "H"},
    "gtdb": {"=a": "d__B;p__P;g__G;s__G a", "b": "d__B;p__P;g__H;s__H b|1", "c": "d__B;p__P;g__H;s__"},
    "plain": {"=a": "/B/G", "b": "/B/H", "c": "/B/H", "d": "/A/F"},
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("profile"), np.random.default_rng(1)
    genomes = {label: genome(rng, 20_000) for label in COVERAGES}
    index_of(folder, genomes, COLUMNS, theta=0.7)
    write_fasta(folder / "b.fa", [text_of(genomes["b"])])
    reads = [read.decode() for read in reads_from(rng, [(genomes[g], x) for g, x in COVERAGES.items()])]
    reads += ["A" * 150] * 99
    write_fasta(folder / "gut.fa", reads)
    write_fasta(folder / "gut_R1.fa", reads[::2])
    write_fasta(folder / "gut_R2.fa", reads[1::2])
    write_fasta(folder / "alien.fa", [text_of(genome(rng, 5000))])
    (folder / "empty.fa").touch()
    return folder


@pytest.fixture(scope="module")
def run(folder):
    return lambda *arguments, **options: run_obikmer("profile", "index", *arguments, cwd=folder, **options)


@pytest.fixture(scope="module")
def table(run):
    return run("gut.fa").stdout


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text), delimiter="\t"))


def of_kmers(text):
    """The columns that do not depend on which reads are mates."""
    return [line.split("\t")[:8] for line in text.splitlines()]


def test_the_table(folder, table):
    rows = rows_of(table)
    assert list(rows[0]) == [*HEADER.split(), "damage"]
    assert [row["genome"] for row in rows] == ["'=a", "b", "c", "d", "unexplained"]
    assert [float(row["abundance"]) * 16 for row in rows] == pytest.approx([8, 4, 3, 1, 0], abs=0.3)
    assert sum(float(row["kmer_fraction"]) for row in rows) == pytest.approx(1)
    own, sample = (count_kmers((folder / name).read_text().split()[1::2], 31) for name in ("b.fa", "gut.fa"))
    assert (int(rows[1]["kmers_seen"]), int(rows[1]["kmers"])) == (len(own.keys() & sample.keys()), len(own))
    assert float(rows[1]["kmer_fraction"]) == pytest.approx(sum(sample[x] for x in own) / sample.total())


def test_every_way_to_give_a_sample(folder, run, table):
    (folder / "sheet.csv").write_text("sample,fq1,fq2\ngut,gut_R1.fa,gut_R2.fa\n")
    of_pairs = run("--paired", "gut_R1.fa", "gut_R2.fa", "-T", 1, "--no-dedup").stdout
    assert run("--samples", "sheet.csv", "--max-memory", "300M", "--no-dedup").stdout == of_pairs
    assert of_kmers(of_pairs) == of_kmers(table)
    assert run("--label", "gut", stdin=gzip.compress((folder / "gut.fa").read_bytes())).stdout == table
    assert "are taken as mates" in run("gut_R1.fa", "gut_R2.fa").stderr


def test_many_samples_of_which_some_hold_nothing(run, table):
    nothing = "".join(
        f"{name}\tunexplained\t0\t1\t0\tNA\t0\t0\t{reads}\t1\tNA\t\tNA\n"
        for reads, name in enumerate(("empty", "alien"))
    )
    assert run("gut.fa", "empty.fa", "alien.fa", "--kind", "reads").stdout == table + nothing


def test_separate_jobs_write_the_same_bytes(folder, table, tmp_path):
    source = Source(folder / "index")
    scatter_sample(
        Reads.of([folder / "gut.fa"]), source.params, tmp_path / "scattered", Budget.of(1, None, tmp_path)
    )
    parts = (
        count_scattered(source, tmp_path / "scattered", job, 1) for job in ([7, 2], [6, 5, 4], [3, 1, 0])
    )
    profiler = Profiler(source, ProfileOptions(), Budget.of(1, None, tmp_path))
    with open_profile(tmp_path / "gut.tsv", ProfileOptions(), [], ["gut"]) as write:
        counted = CountedSample(add_histograms(parts), scattered_fragments(tmp_path / "scattered"))
        write(profiler.fit(Sample("gut", Reads([]), {}), counted))
    assert (tmp_path / "gut.tsv").read_text() == table


def test_python(folder, table, tmp_path):
    index, reads = obk.Index(folder / "index"), folder / "gut.fa"
    rows = obk.profile(index, reads, tmp_path / "gut.csv.gz")
    assert gzip.decompress((tmp_path / "gut.csv.gz").read_bytes()).decode() == table.replace("\t", ",")
    assert (
        index.profile(reads) == index.profile(sequences=reads.read_text().split()[1::2], label="gut") == rows
    )
    assert [row.genome for row in index.profile(sequences=[])] == ["unexplained"]
    for wrong in (
        {},
        {"inputs": reads, "sequences": []},
        {"sequences": [7]},
        {"sequences": [], "min_ani": "9"},
    ):
        with pytest.raises(obk.UsageError):
            index.profile(**wrong)


def test_by_a_key(run, table):
    genomes, groups = (
        rows_of(table),
        {row["genome"]: row for row in rows_of(run("gut.fa", "--by", "genus").stdout)},
    )
    assert list(groups) == ["G", "H", "unassigned", "unexplained"]
    for column in ("abundance", "kmer_fraction", "coverage", "kmers_seen", "kmers"):
        both = float(genomes[1][column]) + float(genomes[2][column])
        assert float(groups["H"][column]) == pytest.approx(both, rel=1e-5)


def test_a_key_in_another_letter_case(run):
    for options in ((), ("--format", "cami")):
        assert (
            run("gut.fa", "--by", "GTDB", *options).stdout == run("gut.fa", "--by", "gtdb", *options).stdout
        )


def test_the_wide_table_has_the_abundances_of_the_long_one(folder, run):
    samples = "gut.fa", "empty.fa", "b.fa", "--by", "genus"
    long = {(row["genome"], row["sample"]): row["abundance"] for row in rows_of(run(*samples).stdout)}
    wide = run(*samples, "--format", "wide").stdout
    assert wide.startswith("genome\tgut\tempty\tb\n")
    assert [row["genome"] for row in rows_of(wide)] == ["H", "G", "unassigned"]
    for row in rows_of(wide):
        assert all(row[sample] == long.get((row["genome"], sample), "0") for sample in ("gut", "empty", "b"))
    run(*samples, "--format", "wide", "-o", "wide.csv")
    assert (folder / "wide.csv").read_text() == wide.replace("\t", ",")


def test_cami_keeps_to_its_specification(folder, run):
    (folder / "day 1-b.fa").write_bytes((folder / "gut.fa").read_bytes())
    options = "--by", "plain", "--format", "cami", "--ranks", "domain,genus"
    blocks = [block.splitlines() for block in run("gut.fa", "day 1-b.fa", *options).stdout.split("\n\n")]
    assert [block[:2] for block in blocks] == [
        [f"@SampleID:{name}", "@Version:0.10.0"] for name in ("gut", "day_1_b")
    ]
    assert 99.9999 < sum(float(line.split()[-1]) for line in blocks[0] if "\tsuperkingdom" in line) <= 100
    assert "@Version:0.9.1" in run("gut.fa", *options).stdout


def test_a_sheet_may_describe_the_runs_of_a_sample(folder, run, table):
    (folder / "runs.csv").write_text("sample,run_accession,fastq_1\ngut,R1,gut_R1.fa\ngut,R2,gut_R2.fa\n")
    assert of_kmers(run("--samples", "runs.csv", "--no-dedup").stdout) == of_kmers(table)


def test_pairs_of_two_samples_are_refused(folder, run):
    for mate in "12":
        (folder / f"soil_R{mate}.fa").write_bytes((folder / f"gut_R{mate}.fa").read_bytes()[:-1000])
    done = run("--paired", "gut_R1.fa", "gut_R2.fa", "--paired", "soil_R1.fa", "soil_R2.fa", status=2)
    assert "--samples" in done.stderr


def test_cami(run, table):
    a, b, c, _, _ = (100 * float(row["abundance"]) for row in rows_of(table))
    gut, empty = run("gut.fa", "empty.fa", "--by", "gtdb", "--format", "cami").stdout.split("\n\n")
    assert empty.splitlines()[0] == "@SampleID:empty"
    assert gut.splitlines()[1:4] == empty.splitlines()[1:]
    assert gut.splitlines()[2] == "@Ranks:superkingdom|phylum|class|order|family|genus|species|strain"
    lines = [line.split("\t") for line in gut.splitlines()[4:]]
    assert [(rank, names, float(percent)) for _, rank, _, names, percent in lines] == [
        ("superkingdom", "B", pytest.approx(a + b + c)),
        ("phylum", "B|P", pytest.approx(a + b + c)),
        ("genus", "B|P||||G", pytest.approx(a)),
        ("genus", "B|P||||H", pytest.approx(b + c)),
        ("species", "B|P||||G|G a", pytest.approx(a)),
        ("species", "B|P||||H|H b_1", pytest.approx(b)),
    ]
    assert lines[5][2] == "{}|{}||||{}|{}".format(*(lines[place][0] for place in (0, 1, 3, 5)))


def test_cami_of_lineages_without_ranks(run):
    call = "gut.fa", "--by", "plain", "--format", "cami"
    unranked = run(*call)
    assert "@Ranks:level1|level2\n" in unranked.stdout and "--ranks" in unranked.stderr
    assert "\tgenus\t" in run(*call, "--ranks", "domain,genus").stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("gut.fa --format cami", "--by"),
        ("gut.fa --by host", "no genome has the key"),
        ("gut.fa --min-ani 0.95", "percentage"),
        ("gut.fa --min-ani nan", "percentage"),
        ("gut.fa --ranks genus", "--format cami"),
        ("gut.fa --samples sheet.csv", "cannot go with"),
        ("--paired gut.fa gut.fa", "one file"),
        ("gut.fa -o gut.fa", "gut.fa"),
        ("gut.fa -o out.json", "json"),
    ],
)
def test_wrong_calls(run, arguments, message):
    done = run(*arguments.split(), status=2)
    assert message in done.stderr and not done.stdout


def test_a_bad_sample_leaves_the_old_output(folder, run):
    (folder / "cut.fa.gz").write_bytes(gzip.compress((folder / "gut.fa").read_bytes())[:-50])
    (folder / "old.tsv").write_text("old")
    assert "cut.fa.gz" in run("gut.fa", "cut.fa.gz", "-o", "old.tsv", status=1).stderr
    assert (folder / "old.tsv").read_text() == "old"


def test_an_approximate_index_says_what_to_build(cases, folder):
    assert (
        "--hybrid" in run_obikmer("profile", cases("approx").index.path, folder / "gut.fa", status=2).stderr
    )
