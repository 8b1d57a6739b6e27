"""A key covers all that its job can read, and an output holds only while its results are as they were written."""

import os
from pathlib import Path

import pytest
from workflow_projects import Project

import obikmer_core as obk
from obikmer_core.workflow import project as projects
from obikmer_core.workflow import result_checksums
from obikmer_core.workflow.config import load_config
from obikmer_core.workflow.job_inputs import IndexInput
from obikmer_core.workflow.planning.run_plan import RunPlan
from obikmer_core.workflow.receipts import FOLDER_RECEIPT, OutputFolder
from obikmer_core.workflow.result_checksums import CheckedResults, checksums_of
from obikmer_core.workflow.results import query_results, report_results

READS = {"files": ["reads_1.fq"]}
RESULTS = {
    "filters": {"f": {"ingroup": "clade=a", "unitigs": True, "rtab": True, "regions": "a1"}},
    "queries": {"q": READS | {"classify_by": "clade"}},
    "searches": {"s": {"files": "genome 0.fa", "by": "species"}},
    "profiles": {"p": READS | {"by": "species"}},
    "distances": {"near": READS | {"metric": "jaccard", "nearest": 1, "by": "species"}, "mash": {}},
}


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path, index={"n_bits": 1, "with_counts": True}, partitions_per_job=2, **RESULTS)
    for row in project.rows:
        row |= {"Species": row["clade"].upper(), "ward": "icu", "kind": "assembly"}
    return project


def jobs_of(project):
    checked = projects.Project(load_config([project.save()]))
    plan = RunPlan(checked, "run", project.folder / "snapshot", False, False)
    return {plan.jobs[output].title: plan.jobs[output] for output in plan.current}


def rules_redone(before, after):
    return {job.rule for title, job in after.items() if job.plan.key != before[title].plan.key}


def seen_by(jobs, index):
    """By job: the labels and metadata that it finds in its index."""
    return {
        title: [genome[:2] for genome in IndexInput(index, "", "", part.genomes).open().manifest.genomes]
        for title, job in jobs.items()
        for part in vars(job.plan).values()
        if isinstance(part, IndexInput)
    }


@pytest.mark.parametrize(
    ("column", "value", "redone"),
    [
        ("ward", "other", set()),
        ("Species", "right", {"search", "compose", "distance"}),
        ("label", "new", {"split", "lookup", "gather", "search", "compose", "distance", "unitigs"}),
        ("kind", "reads", None),
    ],
)
def test_a_job_finds_in_the_index_only_what_its_key_covers(project, tmp_path, column, value, redone):
    before = jobs_of(project)
    obk.build(output=tmp_path / "before", samples=tmp_path / "samples.tsv", n_bits=0)
    project.rows[1][column] = value
    after = jobs_of(project)
    obk.build(output=tmp_path / "after", samples=tmp_path / "samples.tsv", n_bits=0)
    old = seen_by(before, tmp_path / "before")
    new = seen_by(after, tmp_path / "after")
    assert len(old) > 10
    rules = rules_redone(before, after) - {"finish", "summarise"}
    if redone is None:  # the sums of a metric that ignores kinds stay
        assert rules >= {"unitigs", "regions", "gather", "search", "compose", "distance"}
    else:
        assert rules == redone
        for title in old:
            assert old[title] == new[title] or before[title].plan.key != after[title].plan.key, title


def test_an_upgrade_redoes_the_report_and_what_it_makes_differently(project, monkeypatch):
    before = jobs_of(project)
    monkeypatch.setattr(report_results, "__version__", "99")
    assert rules_redone(before, jobs_of(project)) == {"summarise"}
    monkeypatch.setattr(query_results.GatherPlan, "revision", 99)
    assert rules_redone(before, jobs_of(project)) == {"gather", "summarise"}


def test_no_other_part_of_the_workflow_knows_the_version():
    sources = Path(projects.__file__).parent.rglob("*.py")
    assert [file.name for file in sources if "__version__" in file.read_text()] == ["report_results.py"]


@pytest.mark.parametrize("size", [10, 3_000_000])
def test_an_edit_in_place_is_found_and_a_large_result_is_not_read_in_each_run(tmp_path, size, monkeypatch):
    folder = OutputFolder(str(tmp_path))
    output = folder.work("distance", "job")
    result = Path(output, "result")
    result.parent.mkdir(parents=True)
    result.write_bytes(bytes(size))
    folder.write_receipt(f"{output}/{FOLDER_RECEIPT}", checksums_of([result], output), [result])
    CheckedResults(folder).remember([output])
    read = []
    checksum_of = result_checksums.checksum_of
    monkeypatch.setattr(result_checksums, "checksum_of", lambda file: read.append(file) or checksum_of(file))
    assert CheckedResults(folder).is_intact(output)
    assert len(read) == (size == 10)
    os.utime(result, (1, 1))
    assert CheckedResults(folder).is_intact(output)
    result.write_bytes(bytes(size - 1) + b"1")
    assert not CheckedResults(folder).is_intact(output)
