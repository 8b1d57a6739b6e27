import re

import numpy as np
import pytest
from report_pages import add_distances, make_index, written

from obikmer_core.report.filter_section import add_filter
from obikmer_core.report.groups import choose_groups
from obikmer_core.report.page import Report
from obikmer_core.store.manifest import READS, Genome, InputFacts

PLACES = [0.0, 0.03, 0.06, 0.09, 0.8, 0.83, 0.86, 0.89]  # on a line, which gives the distances
SPECIES = "xxxxyyyy"
SIZES = [1000, 1010, 990, 1020, 5000, 5050, 4900, 5100]


def attention(
    folder, places=PLACES, species=SPECIES, sizes=SIZES, metric="jaccard", by=None, filters=(), **more
):
    genomes = [Genome(f"g{at}", {"species": species[at]}, size) for at, size in enumerate(sizes)]
    spectra = [[(1, size - 10), (3, 10)] if size else [] for size in sizes]
    make_index(folder / "index", genomes, [9000], spectra)
    matrix = abs(np.subtract.outer(places, places))
    page = Report(folder, "index", by=by)
    for name in filters:
        add_filter(page, name, name, {}, [], {}, [])
    add_distances(page, metric, matrix, [genome.label for genome in genomes])
    text = written(page, **more).text
    return text[text.rindex("Attention") : text.index("Genomes Genome ")]


def test_a_sound_collection_raises_nothing(tmp_path):
    assert attention(tmp_path, positions={"g0": 1030}) == "Attention Nothing stands out. "


def test_what_could_not_be_checked_is_said(tmp_path):
    text = attention(tmp_path, species="abcdefgh")
    assert "Not checked: lost k-mers" in text and "no metadata key makes groups" in text


@pytest.mark.parametrize(("size", "share"), [(500, "50%"), (2010, "198%")])
def test_size_is_judged_within_the_group(tmp_path, size, share):
    text = attention(tmp_path, sizes=[size, *SIZES[1:]])
    assert "1 genome of an odd size" in text
    assert f"g0 has {size:,} k-mers, {share} of the median of x" in text


def test_a_group_of_varied_sizes_has_no_odd_one(tmp_path):
    assert "Nothing stands out" in attention(tmp_path, sizes=[500, 1000, 1500, 2000, *SIZES[4:]])


def test_losses_count_every_occurrence_of_a_kmer(tmp_path):
    text = attention(tmp_path, positions={"g0": 2040, "g1": 1070, "g2": 0})
    assert "1 genome with many k-mers lost" in text and "g0 lost 50.00%" in text


@pytest.mark.parametrize(("metric", "scale"), [("jaccard", 1), ("mash", 0.01), ("hamming", 4000)])
def test_twins_and_subclones_are_ordinary(tmp_path, metric, scale):
    places = scale * np.array([0, 0.0001, 0.0002, 0.09, *PLACES[4:]])
    assert "Nothing stands out" in attention(tmp_path, places=places, metric=metric)


def lineages(folder, labelled, spectra=None, **more):
    """Three tight lineages of 8 and a rest of 8 twins, all about 0.4 apart. `labelled` overrides some labels."""
    rng = np.random.default_rng(38)
    clones = np.array([*np.arange(3).repeat(8), *np.arange(3, 11).repeat(2)])
    apart = rng.uniform(0.18, 0.22, (11, 11))
    matrix = np.where(np.equal.outer(clones, clones), 0.02, (apart + apart.T)[np.ix_(clones, clones)])
    np.fill_diagonal(matrix, 0)
    names = [labelled.get(at, f"L{clone}" if clone < 3 else "rest") for at, clone in enumerate(clones)]
    genomes = [Genome(f"g{at}", {"lineage": name}, 1000) for at, name in enumerate(names)]
    spectra = [(spectra or {}).get(at, [(1, 995), (2, 5)]) for at in range(len(genomes))]
    make_index(folder / "index", genomes, [9000], spectra)
    page = Report(folder, "index", by="lineage")
    add_distances(page, "jaccard", matrix, [genome.label for genome in genomes])
    text = written(page, **more).text
    start = text.index("Genomes Genome ")
    return text[text.rindex("Attention") : start], text[start:]


def test_no_member_of_a_rest_is_blamed(tmp_path):
    text, _ = lineages(tmp_path, {})
    assert "Nothing stands out" in text and "who belongs in rest," in text


@pytest.mark.parametrize("given", ["L1", "rest"])
def test_a_mislabelled_and_a_mixed_genome_come_first(tmp_path, given):
    text, _ = lineages(tmp_path, {2: given}, {9: [(1, 700), (2, 300)]}, warnings=["a warning"])
    assert re.findall(r"\bg\d+|a warning", text) == ["g2", "g9", "a warning"]
    assert "lies within L0" in text and "g9 has 30% of its k-mers twice" in text


def test_the_list_is_short_and_hides_no_trouble(tmp_path):
    positions = {f"g{at}": 2000 for at in range(40)}
    warnings = [f"w{at}" for at in range(30)]
    text, below = lineages(tmp_path, {2: "L1"}, positions=positions, warnings=warnings)
    entries = re.findall(r"\b[gw]\d+", text)
    assert len(entries) == 20 and entries[0] == "g2" and "w0" in entries
    assert below.count("with many k-mers lost") == 40 and "w29" in below


def poisson_spectrum(depths):
    counts = np.random.default_rng(38).poisson(np.repeat(depths, 200_000 // len(depths)))
    return [(count, int(n)) for count, n in enumerate(np.bincount(counts)) if count and n]


@pytest.mark.parametrize(
    ("depths", "facts", "words"),
    [
        ([30], {"adapter_share": 0.02, "duplicate_share": 0.05}, "Nothing stands out"),
        ([30], {"adapter_share": 0.6}, "g0 had an adapter in 60% of its reads"),
        ([30], {"duplicate_share": 0.5, "dedup": True}, "g0 has 50% of duplicates"),
        (np.random.default_rng(1).lognormal(3.5, 1.2, 2000), {}, "1 read set of uneven depth"),
    ],
)
def test_a_poor_library_is_named(tmp_path, depths, facts, words):
    spectrum = poisson_spectrum(depths)
    genome = Genome("g0", {}, sum(n for _, n in spectrum))
    make_index(tmp_path / "index", [genome], [9000], [spectrum], [InputFacts(READS, 100, **facts)])
    assert words in written(Report(tmp_path, "index")).text


@pytest.mark.parametrize("place", [-0.5, -3])
def test_an_outlier_is_named_and_its_neighbours_are_not(tmp_path, place):
    text = attention(tmp_path, places=[place, *PLACES[1:]])
    assert "1 genome far from all of the same group" in text and "g0 is at" in text
    assert "wrong group" not in text


def test_the_groups_can_be_chosen(tmp_path):
    assert "no metadata key makes groups" not in attention(tmp_path, species="abcdefgh", by="Species")


def test_a_mislabelled_genome_is_named_and_its_relatives_are_not(tmp_path):
    text = attention(tmp_path, species="xyxxyyyy")
    assert "1 genome in the wrong group" in text and "g1 is given as y" in text


def test_empty_genomes_are_named_for_that_alone(tmp_path):
    text = attention(tmp_path, places=[1, 1, *PLACES[2:]], sizes=[0, 0, *SIZES[2:]])
    assert "2 genomes with no k-mers" in text and "far from" not in text and "wrong group" not in text


def test_only_the_empty_filter_is_named(tmp_path):
    for name, n_kept in (("no", 0), ("yes", 1)):
        make_index(tmp_path / name, [Genome("g0", {})], [n_kept])
    text = attention(tmp_path, filters=["no", "yes"])
    assert "1 filter that kept nothing no kept nothing" in text


def test_groups_follow_kinship_where_a_key_gives_it():
    metas = [{"id": str(at), "batch": str(at % 2), "Species": str(at // 2)} for at in range(4)]
    assert choose_groups([Genome(meta["id"], meta) for meta in metas]).key == "Species"
    assert choose_groups([Genome(meta["id"], meta | {"Species": "x"}) for meta in metas]).key == "batch"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ((0, 0), None),
        ((0.004, 0.004), "g0 is 0.004 further from the other groups"),
        ((0, -0.015), "g0 is 0.015 nearer to z"),
    ],
)
def test_a_contaminated_read_set_is_named_and_not_its_fellow(tmp_path, change, words):
    species = "xxyyzz"
    genomes = [Genome(f"g{at}", {"species": name, "kind": "reads"}, 1000) for at, name in enumerate(species)]
    make_index(tmp_path / "index", genomes, [9000], [[(1, 1000)]] * 6)
    apart = np.array([[0.002, 0.012, 0.08], [0.012, 0.002, 0.08], [0.08, 0.08, 0.002]])
    matrix = apart.repeat(2, axis=0).repeat(2, axis=1)
    matrix[0] = matrix[:, 0] = matrix[0] + np.repeat(change, [4, 2])
    np.fill_diagonal(matrix, 0)
    page = Report(tmp_path, "index", by="species")
    page.rough = set()
    add_distances(page, "divergence", matrix, [genome.label for genome in genomes])
    text = written(page).text
    assert (
        ("1 read set that may be contaminated" in text and words in text)
        if words
        else "contaminated" not in text
    )
