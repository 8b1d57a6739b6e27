"""`search`, against strings and dicts."""

import csv
import io
import random
import statistics

import pytest
from cases import build, dna, family, random_shape, reads_of, related_genomes, write_fasta
from conftest import run_obikmer
from model import Model, is_complex, kmers_of

import obikmer_core as obk


def corrected_shares(index, sequences, threshold=1):
    """By sequence and genome. Chance can only lower the share of an assembly."""
    with obk.collect_messages():
        rows = index.search(sequences, min_share=0, presence_threshold=threshold)
    for row in rows:
        is_sure = index.params.stored_kmer_size == 31 or (
            row.found > 20 and index.params.stored_kmer_size > 16
        )
        assert row.corrected_share == row.share if is_sure else row.corrected_share <= row.share
    return {row[:2]: row.corrected_share for row in rows}


def rank_of(row):
    return -row[8], -row[3]


def naive_rows(model, sequences, corrected, min_share, threshold=1, groups=None, theta=0):
    rows = []
    for place, sequence in enumerate(sequences):
        kmers = [kmer for kmer in kmers_of(sequence, model.k) if kmer and is_complex(kmer, theta)]
        passing = []
        for label, column in model.columns.items():
            values = [column[kmer] for kmer in kmers if column.get(kmer, 0) >= threshold]
            if kmers and corrected[place, label] >= min_share:
                median = statistics.median(values) if model.with_counts and values else None
                figures = len(kmers), len(values), len(values) / len(kmers), median
                passing.append((place, label, *figures, None, None, corrected[place, label]))
        if groups:
            by_group = {
                name: [row for row in passing if row[1] in members] for name, members in groups.items()
            }
            best = {name: min(own, key=rank_of) for name, own in by_group.items() if own}
            passing = [
                (place, name, *row[2:6], len(by_group[name]), len(groups[name]), row[8])
                for name, row in best.items()
            ]
        rows += sorted(passing, key=rank_of)
    return rows


@pytest.mark.parametrize("seed", range(16))
def test_random_indexes(tmp_path, seed):
    rng = random.Random(seed)
    genomes = family(rng, 70)[0] if seed % 4 == 0 else related_genomes(rng, 6)
    shape, with_counts, theta = random_shape(rng), seed % 3 > 0, rng.choice([0, 0.7])
    clades = {label: rng.choice("xyz") for label in list(genomes)[1:]}
    index = build(
        tmp_path / "index", genomes, {"clade": clades}, with_counts=with_counts, theta=theta, **shape
    )
    model = Model.of(genomes, shape["kmer_size"], with_counts, theta)
    groups = {
        name: [label for label in clades if clades[label] == name] for name in dict.fromkeys(clades.values())
    }
    sequences = reads_of(rng, genomes, 40)
    for min_share in (0, 0.3, 0.8, 1):
        threshold = rng.choice([1, 1, 2]) if with_counts else 1
        options = {"min_share": min_share, "presence_threshold": threshold}
        corrected = corrected_shares(index, sequences, threshold)
        with obk.collect_messages():
            assert index.search(sequences, **options) == naive_rows(
                model, sequences, corrected, min_share, threshold, None, theta
            )
            found = index.search(sequences, by="clade", **options)
        assert found == naive_rows(model, sequences, corrected, min_share, threshold, groups, theta)


def table(text, delimiter="\t"):
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))


@pytest.mark.parametrize("kind", ["presence", "layered", "hybrid"])
@pytest.mark.parametrize("options", [(), ("-T", 1, "--max-memory", "300M")])
def test_the_command_line(cases, tmp_path, kind, options):
    case = cases(kind)
    sequences = reads_of(random.Random(1), case.genomes, 60)
    done = run_obikmer("search", case.index.path, write_fasta(tmp_path / "genes.fa", sequences), *options)
    header, *rows = table(done.stdout)
    counts = [] if kind == "presence" else ["count"]
    assert header == ["sequence", "genome", "kmers", "found", "share", *counts, "corrected_share"]
    expected = naive_rows(case.model, sequences, corrected_shares(case.index, sequences), 0.8)
    assert [row[:2] for row in rows] == [[f"r{row[0]}", row[1]] for row in expected]
    for row, naive in zip(rows, expected, strict=True):
        assert list(map(float, row[2:])) == pytest.approx((*naive[2 : len(row) - 1], naive[8]))
    assert "could not be searched" in done.stderr


def test_the_wide_table_has_every_share(cases, tmp_path):
    case = cases("counts")
    sequences = reads_of(random.Random(2), case.genomes, 30)
    obk.search(
        case.index, write_fasta(tmp_path / "genes.fa", sequences), tmp_path / "wide.csv", format="wide"
    )
    header, *rows = table((tmp_path / "wide.csv").read_text(), ",")
    assert header == ["sequence", *case.genomes] and len(rows) == len(sequences)
    for (place, label), share in corrected_shares(case.index, sequences).items():
        assert float(rows[place][header.index(label)]) == pytest.approx(share)
    assert set(rows[31][1:]) == {"NA"}


def test_a_long_sequence_and_awkward_names(tmp_path):
    text = dna(random.Random(3), 5_000_000)
    index = build(tmp_path / "index", {"=a,b": [text, text[:3_000_000]]}, with_counts=True)
    (tmp_path / "contig.fa").write_text(f'>@c"1 more\n{text}\n')
    rows = table(run_obikmer("search", index.path, tmp_path / "contig.fa", "--format", "csv").stdout, ",")
    assert rows[1] == ["'@c\"1", "'=a,b", "4999970", "4999970", "1.0", "2", "1.0"]


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("approx", "", "--hybrid"),
        ("counts", "--min-share 80", "--min-share"),
        ("presence", "--presence-threshold 2", "has no counts"),
        ("counts", "--presence-threshold 999", "no count there is above"),
        ("counts", "--by host", "no genome has the key"),
        ("counts", "--format wide --min-share 0.5", "drop one"),
    ],
)
def test_wrong_calls(cases, given, kind, options, message):
    done = run_obikmer("search", cases(kind).index.path, given / "reads.fa", *options.split(), status=2)
    assert message in done.stderr and not done.stdout


def test_a_search_the_wrong_way_round_is_told(obikmer, tmp_path):
    rng = random.Random(0)
    genes = {f"gene{number}": [dna(rng, 300)] for number in range(3)}
    index = build(tmp_path / "genes", genes).path
    for inside, is_told in ((genes["gene1"][0], True), (genes["gene1"][0][:150], False)):
        write_fasta(tmp_path / "isolate.fa", [dna(rng, 900) + inside])
        told = obikmer("search", index, tmp_path / "isolate.fa").stderr
        assert ("the sequences hold 'gene1', but" in told) == is_told and "0 found" in told
