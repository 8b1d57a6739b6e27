"""`search` in incomplete read sets and at a short k, against a known truth."""

import json

import numpy as np
import pytest
from communities import diverged, genome, index_of, reads_from, text_of
from conftest import run_obikmer

import obikmer_core as obk

GENE = 3000
DEPTHS = {"half": 0.5, "one": 1, "two": 2, "deep": 20}


def write_reads(path, reads):
    path.write_bytes(
        b"".join(b"@r%d\n%s\n+\n%s\n" % (n, read, b"I" * len(read)) for n, read in enumerate(reads))
    )
    return path


def read_sets(folder, rng, organism, depths):
    return [
        write_reads(folder / f"{label}.fq", reads_from(rng, [(organism, depth)]))
        for label, depth in depths.items()
    ]


@pytest.mark.parametrize(("seed", "with_counts"), [(11, True), (12, False), (13, True)])
def test_a_carried_gene_has_a_row_and_no_other_has(tmp_path, seed, with_counts):
    rng = np.random.default_rng(seed)
    repeat = genome(rng, 600)
    organism = np.concatenate([genome(rng, 60 * GENE), np.tile(repeat, 20)])
    files = read_sets(tmp_path, rng, organism, DEPTHS)
    index = obk.build(files, tmp_path / "index", with_counts=with_counts, n_bits=1)
    genes = organism[: 60 * GENE].reshape(60, GENE)

    def found(sequences):
        with obk.collect_messages():
            rows = index.search(map(text_of, sequences))
        return np.array([sum(row.genome == label for row in rows) for label in DEPTHS]) / len(sequences)

    assert (found(genes) >= [0.75, 0.9, 0.95, 1]).all()
    halves = [np.concatenate([gene[: GENE // 2], genome(rng, GENE // 2)]) for gene in genes]
    assert (found(halves) <= [0.1, 0.04, 0, 0]).all()
    assert (found(diverged(rng, genes, 0.03)) <= [0.04, 0, 0, 0]).all()
    assert not found([np.concatenate([repeat, genome(rng, 600)]), genome(rng, GENE)])[2:].any()
    assert not found([np.concatenate([repeat, genome(rng, GENE)])]).any()


def test_a_deep_part_of_a_gene_is_not_taken_for_all_of_it(tmp_path):
    rng = np.random.default_rng(14)
    organelle = genome(rng, 2000)
    reads = reads_from(rng, [(genome(rng, 600_000), 0.5), (organelle, 30)])
    index = obk.build(
        write_reads(tmp_path / "skim.fq", reads), tmp_path / "index", with_counts=True, n_bits=1
    )
    gene = np.concatenate([genome(rng, 200), organelle[500:1100], genome(rng, 200)])
    (row,) = index.search(text_of(gene), min_share=0)
    assert row.corrected_share == pytest.approx(row.share, abs=0.01) == pytest.approx(0.59, abs=0.02)


def test_what_thin_reads_cannot_rule_out_is_named(tmp_path):
    rng = np.random.default_rng(15)
    files = read_sets(tmp_path, rng, genome(rng, 100_000), {"thin": 1, "deep": 20})
    index = obk.build(files, tmp_path / "index", n_bits=1)
    with obk.collect_messages() as messages:
        assert not index.search(text_of(genome(rng, GENE))) and not messages
        assert not index.search(text_of(genome(rng, 100)))
    (message,) = messages
    assert message.is_warning and "the reads of 'thin' are too thin" in message.text


def test_every_format_and_the_workflow_give_the_corrected_share(tmp_path):
    rng = np.random.default_rng(16)
    organism = genome(rng, 100_000)
    read_sets(tmp_path, rng, organism, {"a": 1, "b": 1.5})
    (tmp_path / "gene.fa").write_text(f">gene\n{text_of(organism[5000:15_000])}\n")
    (tmp_path / "s.csv").write_text("label,path,site\na,a.fq,x\nb,b.fq,x\n")
    entries = {"long": {}, "grouped": {"by": "site"}, "wide": {"format": "wide"}}
    searches = {name: {"files": ["gene.fa"], **entry} for name, entry in entries.items()}
    config = {"samples": "s.csv", "index": {"n_bits": 1, "with_counts": True}, "searches": searches}
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    run_obikmer("run", "config.yaml", "-T", 1, cwd=tmp_path)
    tables = {}
    for name, entry in entries.items():
        flags = [word for key, value in entry.items() for word in (f"--{key}", value)]
        text = run_obikmer("search", "results/index", "gene.fa", *flags, cwd=tmp_path).stdout
        assert text == (tmp_path / f"results/searches/{name}.tsv").read_text()
        header, *rows = (line.split("\t") for line in text.splitlines())
        tables[name] = [dict(zip(header, row, strict=True)) for row in rows]
    shares = {row["genome"]: row["corrected_share"] for row in tables["long"]}
    assert all(float(row["share"]) < 0.8 <= float(row["corrected_share"]) for row in tables["long"])
    assert tables["wide"] == [{"sequence": "gene", "a": shares["a"], "b": shares["b"]}]
    assert [(row["genomes"], row["corrected_share"]) for row in tables["grouped"]] == [
        ("2", max(shares.values()))
    ]


@pytest.mark.parametrize(("k", "size"), [(11, 1_500_000), (11, 300_000), (13, 1_500_000)])
def test_chance_gives_no_row_and_hides_none(tmp_path, k, size):
    rng = np.random.default_rng(17)
    large, small = genome(rng, size), genome(rng, 2000)
    index = index_of(tmp_path, {"large": large, "small": small}, kmer_size=k)
    foreign = [genome(rng, length) for length in (k, 15, 30, 1000) for _ in range(50)]
    most = np.concatenate([large[:700], genome(rng, 300)])
    with obk.collect_messages():
        rows = index.search(map(text_of, [large[:1000], small[:60], most, *foreign]))
        partial = index.search(text_of(most), min_share=0.5)
    assert [row[:2] for row in rows] == [(0, "large"), (1, "small")]
    assert [row.corrected_share for row in partial] == pytest.approx([0.7], abs=0.06)
