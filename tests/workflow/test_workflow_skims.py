"""On read sets, the workflow gives what the command line gives."""

import json

from cases import files_of
from conftest import run_obikmer
from skim_sets import skim_file

from scripts.make_skims import Lab

DISTANCES = {
    "divergence": ({}, []),
    "some": ({"metric": "divergence", "genomes": "label!=b"}, ["--genomes", "label!=b"]),
    "new": ({"metric": "divergence", "files": ["new.fq"]}, ["new.fq"]),
    "near": (
        {"metric": "divergence", "files": ["new.fq"], "nearest": 2, "by": "species"},
        ["new.fq", "--nearest", "2", "--by", "species"],
    ),
}


def test_dedup_distances_and_profiles(tmp_path):
    lab = Lab(6)
    ancestor, sheet = lab.random_bases(100_000), "label,fastq_1,fastq_2,species\n"
    for name in "abcd":
        bases = lab.substituted(ancestor, 0.01)
        lab.write_pairs(
            (tmp_path / f"{name}_1.fq", tmp_path / f"{name}_2.fq"), bases, 2, 0.003, duplicated=0.3
        )
        sheet += f"{name},{name}_1.fq,{name}_2.fq,{name.upper()}\n"
    skim_file(tmp_path / "new.fq", lab, bases, 1)
    (tmp_path / "samples.csv").write_text(sheet)
    config = {
        "samples": "samples.csv",
        "output": "out",
        "index": {"n_bits": 2, "with_counts": True, "dedup": True},
        "distances": {name: entry for name, (entry, _) in DISTANCES.items()},
        "profiles": {"new": {"files": ["new.fq"], "by": "species"}},
    }
    (tmp_path / "config.yaml").write_text(json.dumps(config))

    def run(*arguments):
        return run_obikmer(*arguments, cwd=tmp_path).stdout

    run("run", "config.yaml", "-T", 1)
    run("index", "--samples", "samples.csv", "-o", "index", "--n-bits", 2, "--with-counts", "--dedup")
    assert files_of(tmp_path / "out/index") == files_of(tmp_path / "index")
    for name, (entry, arguments) in DISTANCES.items():
        result = tmp_path / f"out/distances/{name}.{'tsv' if 'nearest' in entry else 'csv'}"
        assert result.read_text() == run("distance", "index", *arguments, "--metric", "divergence")
    assert (tmp_path / "out/profiles/new.tsv").read_text() == run(
        "profile", "index", "new.fq", "--by", "species"
    )
    assert "Completeness" in (tmp_path / "out/report.html").read_text()
