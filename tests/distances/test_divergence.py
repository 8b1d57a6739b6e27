"""`divergence` against its formula and a known truth, and what `distance` says of read sets."""

import csv
import io
import math
import random

import numpy as np
import pytest
from cases import build, family, files_of, write_fastq
from conftest import run_obikmer
from model import count_kmers
from skim_sets import genome_file, skim_file

import obikmer_core as obk
from scripts.make_skims import Lab


def matrix_of(text):
    header, *rows = csv.reader(io.StringIO(text))
    return {
        (row[0], name): float(cell) for row in rows for name, cell in zip(header[1:], row[1:], strict=True)
    }


@pytest.mark.parametrize("seed", range(4))
def test_assemblies_follow_the_formula(seed, tmp_path):
    genomes = {
        label: texts * (1 + number % 3)
        for number, (label, texts) in enumerate(family(random.Random(seed), 5)[0].items())
    }
    index = obk.Index(build(tmp_path / "index", genomes, with_counts=True, kmer_size=21))
    weights = [
        {kmer: count * math.exp(-0.1 * (count - 1)) for kmer, count in count_kmers(texts, 21).items()}
        for texts in genomes.values()
    ]
    sums = np.array(
        [[sum(a[kmer] * b[kmer] for kmer in a.keys() & b.keys()) for b in weights] for a in weights]
    )
    expected = 1 - (sums / np.sqrt(np.outer(sums.diagonal(), sums.diagonal()))) ** (1 / 21)
    assert index.distance("divergence") == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("coverage", "error_rate"), [(0.5, 0.001), (1, 0.01), (4, 0.003), (25, 0.01)])
def test_it_follows_neither_depth_nor_errors_nor_kind(coverage, error_rate, tmp_path):
    lab = Lab(round(100 * coverage))
    one = lab.genome(400_000, gc=0.6)
    other = lab.substituted(one, 0.02)
    files = [
        skim_file(tmp_path / "a.fq", lab, one, coverage, error_rate),
        skim_file(tmp_path / "a_again.fq", lab, one, 2, 0.003),
        genome_file(tmp_path / "a_whole.fa", one),
        skim_file(tmp_path / "b.fq", lab, other, 1, 0.003),
        genome_file(tmp_path / "stranger.fa", lab.random_bases(5000)),
    ]
    matrix = obk.Index(obk.build(files, tmp_path / "index", with_counts=True, n_bits=1)).distance(
        "divergence"
    )
    assert matrix[0] == pytest.approx([0, 0, 0, 0.02, 1], abs=0.004)
    assert (matrix == matrix.T).all() and matrix.min() == 0


def test_skims_get_the_truth_in_silence_and_other_metrics_one_notice(skims):
    done = run_obikmer("distance", skims.index, "--metric", "divergence")
    estimates, truth = matrix_of(done.stdout), matrix_of((skims.folder / "true_distances.csv").read_text())
    assert np.mean([abs(estimates[pair] - truth[pair]) for pair in truth if truth[pair] < 0.04]) < 0.003
    assert done.stderr == ""
    (notice,) = run_obikmer("distance", skims.index, "--metric", "mash").stderr.splitlines()
    assert "--metric divergence" in notice


def poor_and_good(folder, coverage, **options):
    lab = Lab(3)
    bases = lab.random_bases(300_000)
    poor = (
        skim_file(folder / "poor.fq", lab, bases, coverage)
        if coverage
        else write_fastq(folder / "poor.fq", ["ACGT"])
    )
    files = [poor, skim_file(folder / "good.fq", lab, bases, 6)]
    return obk.build(files, folder / "index", with_counts=True, n_bits=1, **options).path


@pytest.mark.parametrize("coverage", [0, 0.01])
def test_what_cannot_be_told_is_said_and_stays_finite(coverage, tmp_path):
    done = run_obikmer("distance", poor_and_good(tmp_path, coverage), "--metric", "divergence")
    assert any("too thin" in line and "'poor'" in line for line in done.stderr.splitlines())
    assert all(0 <= distance <= 1 for distance in matrix_of(done.stdout).values())


def test_abundance_limits_are_allowed_for_or_refused(tmp_path):
    done = run_obikmer("distance", poor_and_good(tmp_path, 2.5, min_abundance=2), "--metric", "divergence")
    assert matrix_of(done.stdout)["poor", "good"] < 0.001 and done.stderr == ""
    index = poor_and_good(tmp_path, 1, min_abundance=2, force=True)
    (line,) = run_obikmer("distance", index, "--metric", "divergence", status=1).stderr.splitlines()
    assert "'poor'" in line and "'good'" not in line and "without --min-abundance" in line


def test_filtered_read_sets_are_refused(tmp_path):
    filtered = obk.filter(poor_and_good(tmp_path, 2), tmp_path / "filtered", min_count=2)
    assert (
        "whole genomes" in run_obikmer("distance", filtered.path, "--metric", "divergence", status=1).stderr
    )


def test_it_needs_counts(cases):
    assert (
        "counts"
        in run_obikmer("distance", cases("presence").index.path, "--metric", "divergence", status=2).stderr
    )


@pytest.mark.parametrize("metric", ["jaccard", "containment", "bray-curtis", "hellinger", "divergence"])
def test_new_samples_get_the_rows_that_they_would_have_in_the_index(metric, tmp_path):
    lab = Lab(5)
    bases = lab.random_bases(60_000)
    files = [skim_file(tmp_path / f"{name}.fq", lab, lab.substituted(bases, 0.01), 3) for name in "abcde"]
    whole = obk.Index(obk.build(files, tmp_path / "whole", with_counts=True, n_bits=1)).distance(metric)
    part = obk.Index(obk.build(files[:3], tmp_path / "part", with_counts=True, n_bits=1))
    before = files_of(tmp_path / "part")
    assert part.distance(metric, inputs=files[3:]) == pytest.approx(whole[3:, :3])
    assert part.distance(metric, genomes="label!=b") == pytest.approx(whole[np.ix_([0, 2], [0, 2])])
    assert files_of(tmp_path / "part") == before


def test_the_nearest_skims_name_an_unknown(skims):
    unknown = skims.folder / "unknown/Salix_caprea.fq"
    options = "--metric", "divergence", "--nearest", 4, "--by", "species"
    header, *rows = [
        line.split("\t")
        for line in run_obikmer("distance", skims.index, unknown, *options).stdout.splitlines()
    ]
    assert header == ["genome", "rank", "neighbour", "distance", "species", "shared"]
    assert [(row[1], row[4] == "Salix_caprea") for row in rows] == [
        ("1", True),
        ("2", True),
        ("3", True),
        ("4", False),
    ]
