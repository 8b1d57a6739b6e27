"""Small samples share a job, in which only those that have changed are read. A filter's results may be packed."""

import re

import pytest
from workflow_projects import Project, results_in

import obikmer_core as obk
from obikmer_core.workflow import project as projects
from obikmer_core.workflow.config import load_config
from obikmer_core.workflow.planning.job_sizes import share_jobs
from obikmer_core.workflow.planning.run_plan import RunPlan

QUERY = {"classify_by": "clade", "format": "tsv"}
FILTER = {"ingroup": "clade=a", "outgroup": "*"}
LABELS = ["one", "two", "it's {3}", "four"]


def write_samples(project, labels):
    rows = (f"{label},{LABELS.index(label)}.fq\n" for label in labels)
    (project.folder / "reads.csv").write_text("label,path\n" + "".join(rows))


def new_project(folder):
    project = Project(
        folder,
        filters={"f": FILTER | {"unitigs": True, "rtab": True, "regions": "a1", "compress": "gz"}},
        queries={"q": QUERY | {"samples": "reads.csv"}},
        profiles={"p": {"samples": "reads.csv", "format": "wide"}},
    )
    lines = (folder / "reads_1.fq").read_text().splitlines(keepends=True)
    for number in range(len(LABELS)):
        (folder / f"{number}.fq").write_text("".join(lines[52 * number :][:104]))
    write_samples(project, LABELS)
    return project


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = new_project(tmp_path_factory.mktemp("shared"))
    (project.folder / "1.fq").write_text("")  # for a warning
    project.outcome = project.run()
    return project


def assert_as_by_commands(project, folder):
    index = project.output / "index"
    sheet = project.folder / "reads.csv"
    summary = folder / "queries/q.summary.tsv"
    obk.query(index, output=folder / "queries/q", samples=sheet, summary=summary, compress="gz", **QUERY)
    obk.profile(index, samples=sheet, output=folder / "profiles/p.tsv")
    obk.profile(index, samples=sheet, output=folder / "profiles/p.wide.tsv", format="wide")
    results = project.results()
    assert results_in(folder) == {name: results[name] for name in results if re.match("quer|prof", name)}


def test_each_entry_takes_one_job(project, tmp_path):
    jobs = project.outcome.jobs
    assert (jobs["gather"], jobs["compose"], jobs["fit"]) == (1, 1, 0)
    assert_as_by_commands(project, tmp_path)


def test_a_filter_s_text_is_packed(project, tmp_path):
    index = project.output / "index"
    obk.filter(index, tmp_path / "index", explain=tmp_path / "explain.tsv.gz", **FILTER)
    for format in ("fasta", "rtab"):
        obk.unitig(index, tmp_path / f"unitigs.{format}.gz", **FILTER)
    for format in ("bed", "fasta"):
        obk.regions(index, project.folder / "genome 0.fa", tmp_path / f"regions/a1.{format}.gz", **FILTER)
    expected = results_in(tmp_path)
    assert all(expected.values()) and results_in(project.output / "filters/f") == expected
    assert b'href="filters/f/regions/a1.bed.gz"' in project.results()["report.html"]


def test_only_what_has_changed_is_read_again(project, tmp_path):
    """One sample changes, one goes, the others change places, and an answer is damaged."""
    (project.folder / "0.fq").write_bytes((project.folder / "reads_2.fq").read_bytes())
    write_samples(project, [LABELS[2], "two", "one"])
    answers = project.output / f"queries/q/{LABELS[2]}.tsv.gz"
    answers.write_bytes(answers.read_bytes()[::-1])
    text = project.run().text
    assert re.findall(r"\d of 3 samples read", text) == ["2 of 3 samples read", "1 of 3 samples read"]
    warnings = [re.findall("warning: .*two.*", each) for each in (text, project.outcome.text)]
    assert warnings[0] == warnings[1] != []
    assert_as_by_commands(project, tmp_path)


def test_every_bad_sample_of_a_job_is_named(project):
    before = project.results()
    write_samples(project, LABELS)
    for name in ("2.fq", "3.fq"):
        (project.folder / name).write_text("junk\n")
    errors = re.findall(r"error: job gather.*(\d\.fq)", project.run("queries", status=1).text)
    assert errors == ["2.fq", "3.fq"] and project.results() == before


def test_a_large_sample_has_jobs_of_its_own(tmp_path):
    assert share_jobs({0: 500, 2: 300, 3: 300}, 5) == [[0, 2], [1], [3], [4]]
    project = new_project(tmp_path)
    with open(tmp_path / "1.fq", "r+b") as reads:
        reads.truncate(100_000_000_000)  # a hole
    plan = RunPlan(
        projects.Project(load_config([project.save()])), "run", tmp_path / "snapshot", False, False
    )
    jobs = [plan.jobs[output] for output in plan.current]
    for rule in ("gather", "fit"):
        samples = [[each.label for each in job.plan.samples.samples] for job in jobs if job.rule == rule]
        assert samples == [["one", *LABELS[2:]], ["two"]]
    assert [job.rule for job in jobs if job.rule in ("split", "route")] == ["split", "route"]
