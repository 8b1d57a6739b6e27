"""Which genomes the abundance limits of a whole index cut, and how new samples are read."""

import json

import pytest
from cases import files_of
from conftest import run_obikmer
from skim_sets import genome_file, skim_file

import obikmer_core as obk
from obikmer_core.store.manifest import read_manifest
from scripts.make_skims import Lab, spelt

SETTINGS = {"with_counts": True, "n_bits": 2}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, lab = tmp_path_factory.mktemp("limits"), Lab(8)
    bases = lab.random_bases(40_000)
    genome_file(folder / "whole.fa", bases)
    contigs = [bases[start : start + 1500] for start in range(0, 40_000, 1500)]
    long_reads = [
        lab.substituted(bases[start : start + 3000], 0.02) for start in lab.rng.integers(0, 37_000, 300)
    ]
    for name, records in (("draft", contigs), ("long", long_reads)):
        (folder / f"{name}.fa").write_bytes(
            b"".join(b">s%d\n%b\n" % each for each in enumerate(map(spelt, records)))
        )
    skim_file(folder / "short.fq", lab, bases, 20)
    for name in ("pairs", "new"):
        lab.write_pairs(
            (folder / f"{name}_R1.fq", folder / f"{name}_R2.fq"), bases, 20, 0.003, duplicated=0.3
        )
    obk.dump(obk.build(folder / "short.fq", folder / "short", **SETTINGS), folder / "counted.kff")
    return folder


def minima(index):
    return [input_facts.min_abundance for input_facts in read_manifest(index).all_input_facts]


@pytest.mark.parametrize(
    ("names", "options", "expected"),
    [
        ("whole.fa draft.fa short.fq long.fa counted.kff", [], [1, 1, 3, 3, 3]),
        ("draft.fa long.fa", [], [1, 3]),
        ("whole.fa counted.kff", [], [1, 3]),
        ("whole.fa draft.fa", [], [3, 3]),
        ("whole.fa short.fq", ["--raw"], [3, 3]),
    ],
)
def test_a_minimum_cuts_assemblies_only_if_there_is_nothing_else(names, options, expected, folder, tmp_path):
    index = tmp_path / "index"
    done = run_obikmer(
        "index", *names.split(), "-o", index, "--n-bits", 2, "--min-abundance", 3, *options, cwd=folder
    )
    assert minima(index) == expected
    opened = obk.Index(index)
    for genome, least in zip(opened.genomes, expected, strict=True):
        assert genome.n_kmers == sum(n for count, n in opened.spectra()[genome.label] if count >= least)
    assert expected[0] == 3 or "warning" not in done.stderr


def test_the_sheet_cuts_an_assembly_and_a_maximum_cuts_all(folder, tmp_path):
    (folder / "cut.csv").write_text("label,path,min_abundance\na,whole.fa,2\nb,draft.fa,\nc,short.fq,\n")
    obk.build(
        output=tmp_path / "index", samples=folder / "cut.csv", min_abundance=3, max_abundance=50, n_bits=2
    )
    all_input_facts = read_manifest(tmp_path / "index").all_input_facts
    assert [(input_facts.min_abundance, input_facts.max_abundance) for input_facts in all_input_facts] == [
        (2, 50),
        (1, 50),
        (3, 50),
    ]


@pytest.mark.parametrize(
    "options", [{"dedup": True, "min_abundance": 3}, {"raw": True}, {"max_abundance": 15}]
)
def test_new_samples_are_read_as_the_indexed_ones_were(options, folder, tmp_path):
    old = [folder / name for name in ("whole.fa", "pairs_R1.fq", "pairs_R2.fq")]
    new = [folder / name for name in ("draft.fa", "new_R1.fq", "new_R2.fq")]
    part = obk.build(old, tmp_path / "part", **options, **SETTINGS)
    whole = obk.build(old + new, tmp_path / "whole", **options, **SETTINGS).distance("bray-curtis")
    count = len(part.genomes)
    assert part.distance("bray-curtis", inputs=new) == pytest.approx(whole[count:, :count])


def test_a_thin_new_sample_keeps_all_its_k_mers_for_divergence(folder, tmp_path):
    index = obk.build(folder / "short.fq", tmp_path / "index", min_abundance=3, **SETTINGS)
    (tmp_path / "thin.fq").write_text("".join((folder / "new_R1.fq").read_text().splitlines(True)[:2400]))
    assert index.distance("divergence", inputs=tmp_path / "thin.fq")[0, 0] < 0.003


@pytest.mark.parametrize("per_job", ["auto", 2])
def test_the_workflow_does_the_same(per_job, folder, tmp_path):
    rows = ["draft,draft.fa,", "long,long.fa,", "pairs,pairs_R1.fq,pairs_R2.fq"]
    sheet = folder / f"{per_job}.csv"
    sheet.write_text("\n".join(["label,fq1,fq2", *rows, ""]))
    new = [str(folder / name) for name in ("whole.fa", "new_R1.fq", "new_R2.fq")]
    config = {
        "samples": str(sheet),
        "output": "out",
        "partitions_per_job": per_job,
        "index": SETTINGS | {"min_abundance": 2},
        "distances": {"divergence": {}, "bray-curtis": {"files": new}},
    }
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    run_obikmer("run", "config.yaml", "-T", 1, cwd=tmp_path)
    index = obk.build(output=tmp_path / "index", samples=sheet, min_abundance=2, **SETTINGS).path
    assert files_of(tmp_path / "out/index") == files_of(index) and minima(index) == [1, 2, 2]
    assert "Dropped by limits" in (tmp_path / "out/report.html").read_text()
    for metric, files in (("divergence", []), ("bray-curtis", new)):
        expected = run_obikmer("distance", index, *files, "--metric", metric).stdout
        assert (tmp_path / f"out/distances/{metric}.csv").read_text() == expected
