"""Profiles against read sets, alone or among assemblies."""

import shutil
from pathlib import Path

import pytest
from conftest import run_obikmer
from skim_sets import genome_file, skim_file

import obikmer_core as obk
from obikmer_core.profiles import reference_cache, skim_sums
from obikmer_core.profiles.partition_counts import PartitionCounter
from obikmer_core.profiles.skim_sums import SkimReferences
from obikmer_core.seqio.reads import Reads
from obikmer_core.store.source import Source
from obikmer_core.superkmers.partition_buffers import Budget, PartitionBuffers
from obikmer_core.superkmers.sample_scatter import scatter_samples
from scripts.make_skims import MIXTURE, SEDIMENT, Lab


def found(index, sample, **options):
    return {row.genome: row for row in obk.Index(index).profile(sample, **options) if row.abundance}


@pytest.mark.parametrize("species", ["Salix_alba", "Salix_fragilis", "Populus_tremula"])
def test_an_unknown_is_named(species, skims):
    assert found(skims.index, skims.folder / f"unknown/{species}.fq", by="species")[species].abundance > 0.9


def test_a_mixture_is_split_whatever_the_depths_of_the_references(skims):
    rows = found(skims.index, skims.folder / "mixture.fq", by="species")
    shares = {name: row.abundance for name, row in rows.items()}
    assert sum(abs(shares.get(name, 0) - MIXTURE.get(name, 0)) for name in shares | MIXTURE) < 0.15


def test_ancient_reads_find_their_species(skims):
    rows = found(skims.index, skims.folder / "sediment.fa", by="species")
    assert rows.keys() >= SEDIMENT.keys()


def test_a_species_without_skims_has_a_lower_identity(skims):
    absent, present = (
        max(row.ani for row in found(skims.index, skims.folder / f"unknown/{name}.fq", by="species").values())
        for name in ("Salix_polaris", "Salix_caprea")
    )
    assert absent < present - 0.5


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder, lab = tmp_path_factory.mktemp("mixed"), Lab(8)
    ancestor = lab.random_bases(300_000)
    whole, thin, absent = (lab.substituted(ancestor, 0.01) for _ in range(3))
    with open(folder / "sample.fq", "wb") as file:
        lab.write_reads(file, whole, 0.3, 0.003)
        lab.write_reads(file, thin, 0.7, 0.003)
    return folder / "sample.fq", [
        genome_file(folder / "whole.fa", whole),
        skim_file(folder / "thin.fq", lab, thin, 0.7),
        skim_file(folder / "absent.fq", lab, absent, 4),
    ]


def test_assemblies_and_skims_share_one_scale(mixed, tmp_path):
    sample, references = mixed
    rows = found(obk.build(references, tmp_path / "index", with_counts=True, n_bits=1), sample)
    assert {name: row.abundance for name, row in rows.items()} == pytest.approx(
        {"whole": 0.3, "thin": 0.7}, abs=0.07
    )


def test_skims_without_counts_get_a_warning_that_says_what_to_build(mixed, tmp_path):
    sample, references = mixed
    done = run_obikmer("profile", obk.build(references, tmp_path / "index", n_bits=1).path, sample)
    assert "--with-counts" in done.stderr and "'thin'" in done.stderr


@pytest.mark.parametrize("coverage", [0, 0.002, 0.2, 5])
def test_reading_only_what_is_met_gives_the_sums_of_the_whole_partition(coverage, tmp_path):
    lab = Lab(9)
    bases = lab.genome(100_000)
    parts = [
        obk.build(
            skim_file(tmp_path / f"{n}.fq", lab, bases, 1), tmp_path / f"{n}", with_counts=True, n_bits=1
        )
        for n in range(3)
    ]
    source = Source(obk.merge(parts, tmp_path / "layered", mode="count"))
    sample = skim_file(tmp_path / "sample.fq", lab, bases, coverage)
    with PartitionBuffers(source.params, Budget.of(1, None, tmp_path)) as buffers:
        scatter_samples([Reads.of([sample])], source.params, buffers, 1, dedup=False)
        buffers.close_input()
        references = SkimReferences.of(source)
        assert not references.has_whole_genomes
        counter, opened = PartitionCounter(source.manifest, references), source.open_partition(0, 0)
        met = counter.count_met(opened, 0, buffers.streams(0), buffers.sizes[0])
        whole = counter.count_all(opened, 0, buffers.streams(0))
    assert (met.skim_sums.tolist(), met.n_kmers) == (whole.skim_sums.tolist(), whole.n_kmers)
    assert met.skim_sums.any() == (coverage > 0)


def test_the_sums_of_a_large_index_are_made_once(skims, tmp_path, monkeypatch):
    def profile(index):
        return obk.profile(index, skims.folder / "mixture.fq", tmp_path / "out.tsv", by="species")

    expected, passes = profile(skims.index), []
    monkeypatch.setattr(reference_cache, "_MANY_KMERS", 0)
    monkeypatch.setattr(
        reference_cache.cache, "folders", lambda: [Path("/dev/null/none"), tmp_path / "cache"]
    )
    make = skim_sums.sum_index
    monkeypatch.setattr(skim_sums, "sum_index", lambda *arguments: passes.append(1) or make(*arguments))
    assert [profile(skims.index), profile(skims.index), len(passes)] == [expected, expected, 1]
    (kept,) = (tmp_path / "cache").iterdir()
    assert kept.stat().st_mode & 0o777 == 0o600
    kept.write_bytes(b"\1" + kept.read_bytes()[1:])
    assert [profile(skims.index), len(passes)] == [expected, 2]
    relabelled = shutil.copytree(skims.index, tmp_path / "copy")
    obk.annotate(relabelled, meta={obk.Index(relabelled).labels[0]: {"kind": "assembly"}})
    profile(relabelled)
    assert len(passes) == 3
