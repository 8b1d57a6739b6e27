"""Advice on the settings and the disk comes before the work, and only for large inputs."""

import json
import os
import random
import re
import shutil

import pytest
from cases import dna, write_fasta
from conftest import run_obikmer

from obikmer_core.genomes.size_advice import advice_on_disks, advice_on_settings
from obikmer_core.params import resolve_params


@pytest.mark.parametrize("bases", [1e6, 7e7, 2e9, 6e10, 5e11, 2e12, 1e14])
@pytest.mark.parametrize("settings", [{}, {"kmer_size": 15}, {"minimizer_size": 13, "n_bits": 2}])
def test_advice_that_is_taken_is_not_given_again(bases, settings):
    names = "n_bits", "minimizer_size"
    advice = list(advice_on_settings(bases, resolve_params(**settings), names))
    taken = {name: int(value) for name, value in (line.split()[-2:] for line in advice)}
    assert not list(advice_on_settings(bases, resolve_params(**settings | taken)))
    if not settings:
        assert bool(advice) == (bases > 1e11)


def test_folders_on_one_disk_add_up(tmp_path):
    share = 0.7 * shutil.disk_usage(tmp_path).free
    assert not list(advice_on_disks([(tmp_path / "a/b", share)]))
    (advice,) = advice_on_disks([(tmp_path / "a/b", share), (tmp_path, share)])
    assert advice.startswith(f"{tmp_path}: ")


@pytest.fixture
def huge(tmp_path):
    """A terabyte that takes no room: after its start it is a hole, which `index` refuses."""
    path = write_fasta(tmp_path / "huge.fa", [dna(random.Random(0), 200_000)])
    os.truncate(path, 10**12)
    yield path
    path.unlink()


def test_index_advises_before_it_reads(huge, tmp_path):
    told = run_obikmer("index", huge, "-o", tmp_path / "index", status=1).stderr
    assert re.search(r"(?s)use --n-bits 13\n.*use -m 21\n.*error", told)


def test_a_dry_run_advises(huge, tmp_path):
    (tmp_path / "samples.tsv").write_text("label\tpath\nhuge\thuge.fa\n")
    (tmp_path / "config.yaml").write_text(json.dumps({"samples": "samples.tsv"}))
    told = run_obikmer("run", tmp_path / "config.yaml", "-n").stderr
    assert told.count("use index.n_bits: 13\n") == told.count("use index.minimizer_size: 21\n") == 1
