"""Samples in which depth is not what it seems: nested genomes, deep stretches, twins, and assemblies."""

import numpy as np
import pytest
from cases import write_fasta
from communities import diverged, genome, index_of, kmer_coverage, reads_from, text_of
from conftest import run_obikmer

import obikmer_core as obk
from obikmer_core.profiles.deep_stretches import without_deep_stretch
from obikmer_core.profiles.depths import fit_counts


@pytest.fixture(scope="module")
def genomes():
    rng = np.random.default_rng(3)
    made = {name: genome(rng, size) for name, size in (("phage", 20_000), ("unknown plasmid", 30_000))}
    made |= {name: genome(rng, 500_000) for name in ("cured", "other", "chromosome")}
    made["lysogen"] = np.concatenate([made["cured"][:1000], made["phage"], made["cured"][1000:]])
    made["carrier"] = np.concatenate([made["chromosome"], made["unknown plasmid"]])
    return made | {"sister": diverged(rng, made["other"], 0.005)}


@pytest.fixture(scope="module")
def index(genomes, tmp_path_factory):
    labels = "lysogen", "phage", "other", "sister", "carrier"
    return index_of(tmp_path_factory.mktemp("hard"), {label: genomes[label] for label in labels})


def rows_for(index, strains, seed=1):
    with obk.collect_messages() as messages:
        rows = index.profile(sequences=reads_from(np.random.default_rng(seed), strains))
    assert ["nothing is listed" in each.text for each in messages] == [True] * (len(rows) == 1)
    return {row.genome: row for row in rows[:-1]}


@pytest.mark.parametrize(("host", "free"), [(0, 50), (0.02, 100), (0.05, 40), (1, 100), (5, 25)])
def test_a_phage_is_listed_beside_its_lysogen(index, genomes, host, free):
    rows = rows_for(index, [(genomes["lysogen"], host), (genomes["phage"], free)])
    assert rows.pop("phage").coverage == pytest.approx(kmer_coverage(free), rel=0.05)
    assert {name: row.coverage for name, row in rows.items()} == (
        {"lysogen": pytest.approx(kmer_coverage(host), rel=0.15)} if host else {}
    )


@pytest.mark.parametrize("coverage", [0.05, 1, 20])
def test_a_prophage_is_not_listed(index, genomes, coverage):
    assert set(rows_for(index, [(genomes["lysogen"], coverage)])) == {"lysogen"}


@pytest.mark.parametrize(("rare", "deep"), [(0.05, 2), (0.05, 10), (0.05, 100), (0.3, 4), (0.3, 30), (1, 20)])
def test_a_deep_stretch_does_not_mislead(index, genomes, rare, deep):
    rows = rows_for(index, [(genomes["carrier"], rare), (genomes["unknown plasmid"], deep)])
    assert list(rows) == ["carrier"]
    assert rows["carrier"].coverage == pytest.approx(kmer_coverage(rare), rel=0.2)


@pytest.mark.parametrize("distance", [0.07, 0.1, 0.15])
@pytest.mark.parametrize("coverage", [0.3, 10])
def test_a_deep_stretch_does_not_vouch_for_a_distant_relative(index, genomes, distance, coverage):
    relative = diverged(np.random.default_rng(5), genomes["chromosome"], distance)
    assert not rows_for(index, [(relative, coverage), (genomes["unknown plasmid"], 20)])


@pytest.mark.parametrize("seed", range(20))
def test_one_poisson_law_is_not_parted(seed):
    rng = np.random.default_rng(seed)
    seen = rng.poisson(rng.choice([0.02, 0.1, 0.5, 1.5, 6]), 20_000) * (
        rng.random(20_000) < rng.uniform(0.05, 1)
    )
    counts, sizes = np.unique(seen, return_counts=True)
    assert without_deep_stretch(counts, 64 * sizes, fit_counts(counts, 64 * sizes)) is None


@pytest.mark.parametrize("n_differences", [0, 1])
def test_twins_are_named_and_the_sheet_does_not_choose(tmp_path, n_differences):
    rng = np.random.default_rng(4)
    first = genome(rng, 20_000)
    second = first.copy()
    second[10_000 : 10_000 + n_differences] ^= 1
    reads = reads_from(rng, [(first[:9000], 5), (first[11_000:], 5)])  # none has the difference
    species = {"species": {"x": "s", "y": "s"}}
    for number, pair in enumerate([{"x": first, "y": second}, {"y": second, "x": first}]):
        index = index_of(tmp_path / str(number), pair, species)
        by_genome, by_species = (index.profile(sequences=reads, by=by)[0] for by in (None, "species"))
        assert (by_genome.genome, by_genome.candidates) == ("x", ("x", "y"))
        assert (by_species.genome, by_species.candidates) == ("s", ())


def test_twins_among_many_strains(tmp_path):
    rng = np.random.default_rng(8)
    root = genome(rng, 5000)
    strains = {f"s{number}": diverged(rng, root, 0.003) for number in range(40)}
    index = index_of(tmp_path, strains | {"twin": strains["s7"]})
    assert index.profile(sequences=reads_from(rng, [(strains["s7"], 20)]))[0].candidates == ("s7", "twin")


def assembly(path, main, stray=(), n_contigs=0):
    contigs = [stray[start : start + 3000] for start in range(0, 10_000 * n_contigs, 10_000)]
    return write_fasta(path, map(text_of, [main, *contigs, *contigs[:1]]))


@pytest.mark.parametrize("distances", [(0, 0), (0.01, 0), (0, 0.02), (0.02, 0.01)])
@pytest.mark.parametrize("n_contigs", [0, 5, 25])
def test_an_assembly_is_parted_by_length(index, genomes, tmp_path, distances, n_contigs):
    rng = np.random.default_rng(6)
    main, stray = (
        diverged(rng, genomes[name], d) for name, d in zip(("other", "cured"), distances, strict=True)
    )
    with obk.collect_messages() as messages:
        *rows, _ = index.profile(assembly(tmp_path / "isolate.fa", main, stray, n_contigs))
    share = 3000 * (n_contigs + 1) / (len(main) + 3000 * (n_contigs + 1))
    expected = {"other": 1 - share, "lysogen": share} if n_contigs else {"other": 1}
    assert {row.genome: row.abundance for row in rows} == pytest.approx(expected, abs=0.01)
    assert [row.ani for row in rows] == pytest.approx(
        [100 - 100 * d for d in distances][: len(rows)], abs=0.4
    )
    assert {row.coverage for row in rows} == {None}
    assert [("assembly" in each.text, each.is_warning) for each in messages] == [(True, False)]


def test_a_relative_is_a_contaminant_only_if_it_adds_to_a_whole_genome(index, genomes, tmp_path):
    other, sister = genomes["other"], genomes["sister"]
    mixed = index.profile(write_fasta(tmp_path / "mixed.fa", map(text_of, [other, sister[:200_000]])))
    mosaic = np.concatenate([sister[:200_000], other[200_000:]])
    assert [row.genome for row in mixed] == ["other", "sister", "unexplained"]
    assert index.profile(write_fasta(tmp_path / "mosaic.fa", [text_of(mosaic)]))[0].abundance == 1


def test_an_assembly_of_an_unknown_species_gets_a_warning(index, genomes, tmp_path):
    path = assembly(tmp_path / "isolate.fa", genome(np.random.default_rng(9)), genomes["cured"], 5)
    done = run_obikmer("profile", index.path, path, "--quiet")
    assert "explain only 8%" in done.stderr
    assert done.stdout.splitlines()[1].split("\t")[4] == "NA"


def test_long_reads_in_fasta_are_reads(index, genomes, tmp_path):
    for coverage, kind in ((5, None), (0.2, "reads")):
        reads = reads_from(np.random.default_rng(1), [(genomes["other"], coverage)], length=5000)
        path = write_fasta(tmp_path / "long.fa", map(bytes.decode, reads))
        assert index.profile(path, kind=kind)[0].coverage == pytest.approx(0.9 * coverage, rel=0.4)
