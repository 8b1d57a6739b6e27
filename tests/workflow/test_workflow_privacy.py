"""A run keeps private results private, and its report tells of no absolute path."""

import stat

import pytest
from workflow_projects import Project, random_bases


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Its config names files inside and outside its folder, and a genome in each place gives a warning."""
    home = tmp_path_factory.mktemp("homes") / "j doe"
    project = Project(home / "project", labels=("a1", "b1"), partitions_per_job=2, index={"n_bits": 1})
    (home / "clinic").mkdir()
    project.rows[1]["path"] = str(home / "clinic/outside.fa")
    for seed, row in enumerate(project.rows):
        project.write(row, f"{random_bases(seed, 500)}-{random_bases('core', 600)}")
        row |= {"taxon": "/Bacteria/Alpha", "notes": str(home / "clinic")}
    reads = (project.folder / "reads_1.fq").rename(home / "clinic/patient.fq")
    project.config |= {
        "output": str(home / "results"),
        "queries": {"q": {"files": [str(reads)], "index": "a"}},
        "filters": {"a": {"ingroup": "taxon=/Bacteria/Alpha"}},
    }
    project.run(umask=0o022)
    return project


def test_the_report_holds_no_absolute_path(project, tmp_path_factory):
    page = (project.output / "report.html").read_text()
    assert "j doe" not in page and str(tmp_path_factory.getbasetemp()) not in page
    for shown in (
        ">genome 0.fa: line 2",
        ".../outside.fa: line 2",
        ".../patient.fq",
        "taxon=/Bacteria/Alpha",
    ):
        assert shown in page


def test_private_results_stay_private(project):
    def readable_by_others(patterns):
        files = [file for pattern in patterns for file in project.output.glob(pattern) if file.is_file()]
        assert files
        return [file for file in files if stat.S_IMODE(file.stat().st_mode) != 0o600]

    results = ["index/**/*", "filters/**/*", "queries/*", "report.html", "provenance.json"]
    for file in readable_by_others(results):
        file.chmod(0o600)
    before = project.results()
    project.write(project.rows[0], random_bases("changed", 900))
    project.run("--notemp", umask=0o022)
    assert project.results()["queries/q.fasta.gz"] != before["queries/q.fasta.gz"]
    assert readable_by_others(results) == readable_by_others(["work/split/*", "work/lookup/*"]) == []


def test_a_result_that_was_made_earlier_is_published_no_wider_than_the_one_it_replaces(tmp_path):
    """A run with a target tidies nothing, so the first matrix still waits when the config is put back."""
    project = Project(tmp_path, labels=("a1", "b1"))
    matrix, contents = project.output / "distances/d.csv", []
    for metric in ("jaccard", "hamming", "jaccard"):
        if len(contents) == 2:
            matrix.chmod(0o600)
        project.config["distances"] = {"d": {"metric": metric}}
        jobs = project.run("distances", umask=0o022).jobs
        contents.append(matrix.read_text())
    assert contents[0] == contents[2] != contents[1] and "distance" not in jobs
    assert stat.S_IMODE(matrix.stat().st_mode) == 0o600
