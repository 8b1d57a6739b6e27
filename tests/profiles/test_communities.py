"""Seeded communities with known truth. Genomes are short, so the lowest coverages have few reads."""

import numpy as np
import pytest
from communities import diverged, genome, identity, index_of, kmer_coverage, reads_from

LENGTH = 150_000
DISTANCES = {"close": 0.0005, "mid": 0.004, "far": 0.015}  # of each strain from its species' ancestor


@pytest.fixture(scope="module")
def genomes():
    """Strains 0 to 3 of each species are indexed. `giver` and `taker` are unrelated, but for a gene."""
    rng, made = np.random.default_rng(1), {}
    for species, distance in DISTANCES.items():
        ancestor = genome(rng, LENGTH)
        made |= {f"{species}{number}": diverged(rng, ancestor, distance) for number in range(5)}
    gene = genome(rng, 8000)
    made |= {label: np.concatenate([genome(rng, LENGTH), gene]) for label in ("giver", "taker", "stranger")}
    return made | {"virus": genome(rng, 10_000), "plasmid": made["giver"][:5000]}


@pytest.fixture(scope="module")
def index(genomes, tmp_path_factory):
    indexed = {label: codes for label, codes in genomes.items() if label[-1] != "4" and label != "stranger"}
    return index_of(tmp_path_factory.mktemp("communities"), indexed)


@pytest.fixture
def profile(index, genomes):
    def rows_by_genome(community, error=0.003, **options):
        strains = [(genomes.get(name) if isinstance(name, str) else name, x) for name, x in community]
        *rows, rest = index.profile(sequences=reads_from(np.random.default_rng(2), strains, error), **options)
        assert rest.genome == "unexplained"
        assert sum(row.kmer_fraction for row in [*rows, rest]) == pytest.approx(1)
        assert sum(row.abundance for row in rows) == pytest.approx(1 if rows else 0)
        assert [row.abundance for row in rows] == sorted((row.abundance for row in rows), reverse=True)
        return {row.genome: row for row in rows}

    return rows_by_genome


@pytest.mark.parametrize(("coverage", "error"), [(0.01, 0), (0.1, 0.01), (1, 0.003), (8, 0.03), (100, 0.01)])
def test_an_indexed_strain_is_listed_without_its_relatives(profile, coverage, error):
    labels = ["mid1", "far2", "giver", *["close3"] * (coverage >= 1)]
    rows = profile([(label, coverage) for label in labels], error)
    assert set(rows) == set(labels)
    for row in rows.values():
        assert row.coverage == pytest.approx(
            kmer_coverage(coverage, error), rel=0.03 if coverage > 1 else 0.2
        )
        assert row.ani > (99.7 if coverage >= 1 else 99.9 - 100 * error)


@pytest.mark.parametrize(
    ("coverage", "error"), [(0.03, 0.003), (0.3, 0.003), (2, 0), (10, 0.02), (100, 0.01)]
)
def test_an_absent_strain_is_listed_once(profile, genomes, coverage, error):
    rows = profile([(f"{species}4", coverage) for species in DISTANCES], error)
    assert sorted(label[:-1] for label in rows) == sorted(DISTANCES)
    for label, row in rows.items() if coverage >= 2 else ():
        assert row.ani == pytest.approx(identity(genomes[label], genomes[f"{label[:-1]}4"]), abs=0.2)
        assert row.coverage == pytest.approx(kmer_coverage(coverage, error), rel=0.08)


@pytest.mark.parametrize("coverages", [(2, 2), (10, 10), (4, 1), (50, 1), (9, 3, 3), (3, 3, 3, 3)])
def test_strains_of_one_species_are_told_apart(profile, coverages):
    truth = {f"{species}{number}": x for species in DISTANCES for number, x in enumerate(coverages)}
    rows = profile(truth.items())
    assert set(rows) == set(truth)
    assert sum(abs(rows[label].abundance - x / sum(truth.values())) for label, x in truth.items()) < 0.04


@pytest.mark.parametrize(("present", "absent"), [(10, 10), (30, 2)])
def test_an_absent_strain_beside_an_indexed_one(profile, present, absent):
    rows = profile([("far0", present), ("far4", absent)])
    assert rows.pop("far0").coverage == pytest.approx(kmer_coverage(present), rel=0.1)
    (other,) = rows.values()
    assert other.coverage == pytest.approx(kmer_coverage(absent), rel=0.1)
    assert 96.5 < other.ani < 97.7


def test_a_rare_genome_shows_beside_a_deep_one_that_shares_a_gene(profile):
    assert list(profile([("giver", 50), ("taker", 0.02)])) == ["giver", "taker"]


@pytest.mark.parametrize("coverage", [0.5, 30])
def test_a_gene_of_an_unknown_organism_lists_nothing(profile, coverage):
    assert profile([("stranger", coverage)]) == {}


@pytest.mark.parametrize("coverage", [0.1, 20])
def test_a_distant_organism_lists_nothing(profile, genomes, coverage):
    assert profile([(diverged(np.random.default_rng(3), genomes["giver"], 0.09), coverage)]) == {}


def test_min_ani_moves_the_limit_both_ways(profile, genomes):
    distant = diverged(np.random.default_rng(3), genomes["giver"], 0.07)
    community = [(distant, 5), ("far4", 5), ("mid0", 5)]
    assert [len(profile(community, min_ani=least)) for least in (90, 95, 99)] == [3, 2, 1]


def test_a_small_genome_counts_when_the_large_one_that_holds_it_is_absent(profile):
    assert list(profile([("plasmid", 20)])) == ["plasmid"]


def test_uneven_coverage(profile, genomes):
    windows = [
        (genomes["virus"][start : start + 1150], 4 * 2 ** (start // 1000)) for start in range(0, 9000, 1000)
    ]
    rows = profile([*windows, (genomes["virus"], 5)])
    assert list(rows) == ["virus"]
    assert rows["virus"].ani > 99


def test_among_hundreds_of_near_identical_genomes(tmp_path):
    rng = np.random.default_rng(4)
    members = [genome(rng, 20_000)]
    while len(members) < 300:
        members.append(diverged(rng, members[rng.integers(len(members))], 0.0005))
    index = index_of(tmp_path, {f"g{number}": codes for number, codes in enumerate(members)})
    rows = index.profile(sequences=reads_from(rng, [(members[299], 100), (members[150], 20)], 0.01))
    assert [row.genome for row in rows] == ["g299", "g150", "unexplained"]
    assert rows[0].abundance == pytest.approx(100 / 120, abs=0.03)
