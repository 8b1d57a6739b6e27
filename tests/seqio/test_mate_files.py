"""Which files make one sample, by their names and their reads' names."""

import random

import pytest
from cases import dna

from obikmer_core.genomes.sample_finder import find_samples

# The files, and the lanes of each label as their places.
LIBRARIES = [
    ("gut_R1.fq gut_R2.fq", {"gut": [(0, 1)]}),
    ("gut_R2.fq gut_R1.fq", {"gut": [(1, 0)]}),
    ("SRR5_1.fastq SRR5_2.fastq SRR5.fastq", {"SRR5": [(0, 1), (2,)]}),
    ("run_1.fq run_3.fq", {"run": [(0, 1)]}),
    ("reads1.fq reads2.fq", {"reads1": [(0, 1)]}),
    ("a.fwd.fq a.rev.fq b_F.fq b_R.fq", {"a": [(0, 1)], "b": [(2, 3)]}),
    ("s_1_R1.fq s_1_R2.fq s_2_R1.fq s_2_R2.fq", {"s_1": [(0, 1)], "s_2": [(2, 3)]}),
    ("x_R1_val_1.fq x_R2_val_2.fq x_R1_unpaired_1.fq", {"x": [(0, 1), (2,)]}),
    ("s_1P.fq s_1U.fq s_2P.fq s_2U.fq", {"s": [(0, 2), (1,), (3,)]}),
    ("s_R1_trimmed.fq s_R2_trimmed.fq", {"s_trimmed": [(0, 1)]}),
    ("R1/a_1.fq R2/a_2.fq", {"a": [(0, 1)]}),
    (
        "g_S1_L001_R1_001.fq g_S1_L001_R2_001.fq g_S1_L002_R1_001.fq g_S1_L002_R2_001.fq",
        {"g_S1": [(0, 1), (2, 3)]},
    ),
    ("g_L1_1.fq g_L1_2.fq g_L2_1.fq g_L2_2.fq", {"g": [(0, 1), (2, 3)]}),
    ("g_L001_R1_001.fq g_L002_R1_001.fq", {"g": [(0,), (1,)]}),
    ("worm_L1_R1.fq worm_L1_R2.fq", {"worm_L1": [(0, 1)]}),
    ("a_1.fq a_2.fq a_3.fq", {"a_1": [(0,)], "a_2": [(1,)], "a_3": [(2,)]}),
    ("a1.fq a2.fq", {"a1": [(0,)], "a2": [(1,)]}),
]


def write_reads(path, name="r{}", count=20, length=60):
    rng = random.Random(path.name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(
        "".join(f"@{name.format(i)}\n{dna(rng, length)}\n+\n{'I' * length}\n" for i in range(count))
    )
    return path


def lanes_by_label(samples, paths):
    return {each.label: [tuple(map(paths.index, lane)) for lane in each.reads.lanes] for each in samples}


@pytest.mark.parametrize(("names", "expected"), LIBRARIES)
def test_files_of_one_library_are_one_sample(tmp_path, capsys, names, expected):
    paths = [write_reads(tmp_path / name) for name in names.split()]
    assert lanes_by_label(find_samples(paths), paths) == expected
    assert capsys.readouterr().err.count("\n") <= 1
    assert [each.reads.paths for each in find_samples(paths, raw=True)] == [[path] for path in paths]
    (tmp_path / "list.txt").write_text(names.replace(" ", "\n"))
    listed = lanes_by_label(find_samples(sheet=tmp_path / "list.txt"), paths)
    assert listed == expected
    (pooled,) = find_samples(paths, label="all")
    assert sorted(lanes_by_label([pooled], paths)["all"]) == sorted(
        lane for each in expected.values() for lane in each
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ({"name": "a{}"}, {"name": "b{}"}),
        ({"name": "r{}/1"}, {"name": "r{}/1"}),
        ({"count": 20}, {"count": 200}),
    ],
)
def test_numbered_samples_are_no_mates(tmp_path, first, second):
    paths = [write_reads(tmp_path / "plant_1.fq", **first), write_reads(tmp_path / "plant_2.fq", **second)]
    assert [each.label for each in find_samples(paths)] == ["plant_1", "plant_2"]


@pytest.mark.parametrize("length", [100, 5000])
def test_numbered_assemblies_are_no_mates(tmp_path, length):
    paths = [tmp_path / "strain_1.fa", tmp_path / "strain_2.fa"]
    for path in paths:
        path.write_text(f">contig\n{dna(random.Random(path.name), length)}\n")
    assert [each.label for each in find_samples(paths)] == ["strain_1", "strain_2"]


def test_a_file_of_barcodes_is_no_mate(tmp_path):
    paths = [write_reads(tmp_path / f"run_{n}.fq", length=length) for n, length in ((1, 60), (2, 8), (3, 60))]
    assert lanes_by_label(find_samples(paths, label="run"), paths) == {"run": [(0, 2), (1,)]}
