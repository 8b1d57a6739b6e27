"""SNPs, clusters and typing: the workflow gives what the command line gives, in one job or in many."""

import pytest
from conftest import run_obikmer
from workflow_projects import Project, random_bases

import obikmer_core as obk


@pytest.mark.parametrize("per_job", ["auto", 2])
def test_the_results_are_those_of_the_commands(per_job, tmp_path):
    project = Project(tmp_path, partitions_per_job=per_job, report={"by": "clade"})
    for number, row in enumerate(project.rows):
        bases = project.bases(row)
        place = 100 * (number + 1)
        project.write(row, bases[:place] + "CA"[bases[place] != "A"] + bases[place + 1 :])
    project.rows.append({"label": "far", "path": "far.fa", "clade": "c"})
    project.write(project.rows[-1], random_bases("far", 900))
    (tmp_path / "old.csv").write_text("label,cluster\nfar,7\n")
    reference = project.rows[0]["path"]
    project.config["distances"] = {"core": {}}
    project.config["clusters"] = {"close": {"metric": "snps", "within": 2, "previous": "old.csv"}}
    if per_job == "auto":
        project.config["distances"] |= {
            "tree": {"metric": "snps", "genomes": "clade!=c", "support": 10},
            "new": {"metric": "mash", "files": reference, "nearest": 1, "by": ["clade", "label"]},
        }
        project.config["snps"] = {"placed": {"genomes": "clade!=c", "reference": reference}}
    outcome = project.run()
    assert outcome.jobs["route_sites"] == outcome.jobs["compare_sites"] == (0 if per_job == "auto" else 4)
    assert "the tree's file is empty" in outcome.text

    index = tmp_path / "out/index"
    obk.distance(index, tmp_path / "core.csv", metric="core")
    obk.cluster(index, tmp_path / "close.csv", metric="snps", within=2, previous=tmp_path / "old.csv")
    results = project.results()
    assert (
        results["distances/core.csv"] == (tmp_path / "core.csv").read_bytes()
        and b"NA" in results["distances/core.csv"]
    )
    assert results["clusters/close.csv"] == (tmp_path / "close.csv").read_bytes()
    assert b"1 cluster of several genomes, and 1 genome alone" in results["report.html"]
    if per_job == "auto":
        obk.distance(
            index, tmp_path / "tree.csv", metric="snps", genomes="clade!=c", support=10, nj=tmp_path / "t.nwk"
        )
        assert results["distances/tree.nwk"] == (tmp_path / "t.nwk").read_bytes()
        done = run_obikmer("snps", index, "--genomes", "clade!=c", "--reference", tmp_path / reference)
        assert results["snps/placed.vcf"].decode() == done.stdout and "4 variable sites" in done.stderr
        assert "mash of 1 new sample against 5 genomes; nearest at up to 0\n" in outcome.text
    else:
        assert not project.work_files()["route_sites"]
