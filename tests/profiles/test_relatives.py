"""One organism or two, and which: in few reads, ancient ones too, against assemblies and against skims."""

import numpy as np
import pytest
from communities import diverged, genome, index_of, reads_from, text_of
from conftest import run_obikmer
from skim_sets import skim_file

import obikmer_core as obk
from benchmarks.profile_grid import DAMAGE, reads_of
from scripts.make_skims import Lab

NAMES = "alba", "caprea", "herbacea"
TAXA = {name: f"k__Plantae;g__Salix;s__{name}" for name in NAMES}


@pytest.fixture(scope="module")
def willows():
    """Three that are 1.2% apart, one more that is as far from each, and a microbe."""
    lab = Lab(11)
    ancestor = lab.random_bases(400_000)
    return {name: lab.substituted(ancestor, 0.006) for name in (*NAMES, "polaris")} | {
        "microbe": lab.random_bases(6000)
    }


@pytest.fixture(scope="module", params=["assemblies", "skims"])
def index(request, willows, tmp_path_factory):
    folder, lab = tmp_path_factory.mktemp(request.param), Lab(12)
    if request.param == "assemblies":
        return index_of(
            folder, {name: willows[name] for name in NAMES}, {"taxon": TAXA, "species": {n: n for n in NAMES}}
        )
    lines = []
    for name in NAMES:
        for coverage in (1, 2):
            path = skim_file(
                folder / f"{name}{coverage}.fq", lab, lab.substituted(willows[name], 0.0005), coverage
            )
            lines.append(f"{path.stem}\t{path}\t{name}\t{TAXA[name]}\n")
    with open(folder / "alba1.fq", "ab") as file:
        lab.write_reads(file, willows["microbe"], 3, 0.003)
    (folder / "sheet.tsv").write_text("label\tpath\tspecies\ttaxon\n" + "".join(lines))
    return obk.build(samples=folder / "sheet.tsv", output=folder / "index", with_counts=True, n_bits=1)


@pytest.fixture
def profile(index, willows):
    def rows_for(counts, is_ancient, seed=1, by="species"):
        lab = Lab(seed)
        reads = [read for name, n in counts.items() for read in reads_of(lab, willows[name], n, is_ancient)]
        rows = index.profile(sequences=reads, by=by)
        assert sum(row.reads for row in rows) == len(reads)
        return rows

    return rows_for


@pytest.mark.parametrize(("is_ancient", "seed"), [(False, 1), (True, 2), (True, 3)])
def test_two_relatives_are_both_listed(profile, is_ancient, seed):
    *rows, _ = profile({"alba": 4000, "caprea": 1500}, is_ancient, seed)
    assert {row.genome: row.abundance for row in rows} == pytest.approx(
        {"alba": 0.73, "caprea": 0.27}, abs=0.1
    )
    assert not any(row.candidates for row in rows)


@pytest.mark.parametrize(("n_reads", "is_ancient"), [(1000, True), (1000, False), (20_000, False)])
def test_a_species_that_the_index_lacks_is_one_row_that_names_none(profile, n_reads, is_ancient):
    row, _ = profile({"polaris": n_reads}, is_ancient)
    assert (row.genome, sorted(row.candidates)) == ("|".join(NAMES), list(NAMES))
    assert profile({"polaris": n_reads}, is_ancient, by="taxon")[0].genome == "k__Plantae;g__Salix"


@pytest.mark.parametrize("is_ancient", [False, True])
def test_damage_is_measured_and_allowed_for(profile, is_ancient):
    row, rest = profile({"herbacea": 4000}, is_ancient)
    assert (row.genome, row.candidates) == ("herbacea", ())
    assert row.damage == pytest.approx(DAMAGE * is_ancient, abs=0.05)
    assert row.ani > 99.7 and row.evenness > 0.9
    assert rest.read_fraction < 0.05


@pytest.mark.parametrize("n_reads", [100, 3000])
def test_the_contaminant_of_a_skim_is_not_its_plant(profile, index, n_reads):
    with obk.collect_messages() as messages:
        assert len(profile({"microbe": n_reads}, is_ancient=False)) == 1
    assert ["'alba1'" in each.text for each in messages] == [True] * ("alba1" in index.labels)


@pytest.mark.parametrize(("error", "length"), [(0.008, 150), (0.03, 3000)])
@pytest.mark.parametrize("foreign", [0, 0.25])
def test_read_errors_leave_no_read_unexplained(tmp_path, error, length, foreign):
    rng = np.random.default_rng(1)
    own, other = genome(rng, 60_000), genome(rng, 60_000)
    reads = reads_from(rng, [(own, 10 * (1 - foreign)), (other, 10 * foreign)], error, length)
    assert index_of(tmp_path, {"own": own}).profile(sequences=reads)[-1].read_fraction == pytest.approx(
        foreign, abs=0.01
    )


@pytest.mark.parametrize("depths", [(50,), (45, 5), (20, 20)])
def test_the_rows_of_new_lineages_follow_the_levels_of_depth(tmp_path, depths):
    rng = np.random.default_rng(2)
    ancestor = genome(rng, 100_000)
    alleles = np.stack([diverged(rng, ancestor, 0.008) for _ in range(4)])

    def mosaic():
        return alleles[np.repeat(rng.integers(0, 4, 200), 500), np.arange(100_000)]

    index = index_of(tmp_path, {f"ref{number}": mosaic() for number in range(20)})
    *rows, rest = index.profile(sequences=reads_from(rng, [(mosaic(), depth) for depth in depths]))
    assert [row.abundance for row in rows] == pytest.approx(
        [depth / sum(depths) for depth in depths], abs=0.05
    )
    assert all(row.candidates for row in rows) and rest.read_fraction < 0.03


def test_a_pile_of_reads_is_named_in_a_warning(tmp_path):
    rng = np.random.default_rng(3)
    bacterium = genome(rng)
    with obk.collect_messages() as messages:
        index = index_of(tmp_path, {"bacterium": bacterium})
        assert len(index.profile(sequences=reads_from(rng, [(bacterium[:8000], 10)]))) == 1
    assert all(words in messages[-1].text for words in ("'bacterium'", "--per-record", "query"))


def test_the_damage_table_and_wide_values(tmp_path):
    lab = Lab(4)
    bases = lab.random_bases(100_000)
    index = index_of(tmp_path, {"own": bases})
    reads = [*reads_of(lab, bases, 6000, is_ancient=True), text_of(lab.random_bases(50)).encode()]
    (tmp_path / "s.fa").write_bytes(b"".join(b">r\n%s\n" % read for read in reads))
    options = (
        "--damage",
        "damage.csv",
        "--format",
        "wide",
        "--value",
        "reads",
        "--kind",
        "reads",
        "--no-dedup",
    )
    wide = dict(
        map(str.split, run_obikmer("profile", index.path, "s.fa", *options, cwd=tmp_path).stdout.splitlines())
    )
    assert (
        list(wide) == ["genome", "own", "unexplained"] and int(wide["own"]) + int(wide["unexplained"]) == 6001
    )
    _, *lines = (line.split(",") for line in (tmp_path / "damage.csv").read_text().splitlines())
    rates = {(measure, int(at)): int(count) / max(int(total), 1) for _, _, measure, at, count, total in lines}
    for measure, expected in (
        ("5p_C_to_T", [0.3, 0.18]),
        ("3p_G_to_A", [0.3, 0.18]),
        ("5p_G_to_A", [0.01, 0.01]),
    ):
        assert [rates[measure, 1], rates[measure, 2]] == pytest.approx(expected, abs=0.04)
    assert {at for measure, at in rates if measure == "length"} == set(range(31, 61))
    assert (
        "--format wide"
        in run_obikmer("profile", index.path, "s.fa", "--value", "reads", cwd=tmp_path, status=2).stderr
    )
