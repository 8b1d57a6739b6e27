"""Files that belong together, or that are one file twice, do not pass in silence."""

import gzip
import random

import pytest
from cases import dna, write_fastq
from conftest import run_obikmer


def messages(folder, names, *options):
    rng = random.Random(0)
    files = [write_fastq(folder / name, [dna(rng, 100) for _ in range(5)]) for name in names]
    return run_obikmer("index", *files, "-o", folder / "index", "--n-bits", 0, *options).stderr


@pytest.mark.parametrize("names", [["x_R1.fq", "x_R2.fq"], ["x_1.fq", "x_2.fq"]])
def test_mates_as_two_genomes_get_a_warning(names, tmp_path):
    assert "named as mates" in messages(tmp_path, names)
    assert "as mates" not in messages(tmp_path, names, "--label", "x", "--force")


@pytest.mark.parametrize("numbers", [range(3), range(1, 4), range(12)])
def test_a_numbered_series_is_no_pair(numbers, tmp_path):
    told = messages(tmp_path, [f"barcode01_{number}.fastq" for number in numbers])
    assert "--label" in told and "as mates" not in told


def test_a_file_and_its_compressed_copy_are_named(tmp_path):
    reads = write_fastq(tmp_path / "run.fq", [dna(random.Random(1), 100)])
    (tmp_path / "run.fq.gz").write_bytes(gzip.compress(reads.read_bytes()))
    told = run_obikmer("index", "run.fq", "run.fq.gz", "--label", "x", "-o", "index", cwd=tmp_path).stderr
    assert "run.fq.gz, which seems to be a copy of run.fq" in told
