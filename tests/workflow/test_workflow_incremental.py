"""One project, edited again and again. Each test leaves it up to date, and can start from any such state."""

import hashlib
import json
import os
import shutil
import signal
import subprocess

import pytest
from conftest import COMMAND
from workflow_projects import Project, random_bases, results_in, state_of, without_own_files

import obikmer_core
from obikmer_core.workflow import project as projects
from obikmer_core.workflow import receipts
from obikmer_core.workflow.config import load_config
from obikmer_core.workflow.planning.run_plan import RunPlan

N_PARTITIONS = 16
LAST = {"summarise", "tidy"}
QUERY = {"split", "lookup", "gather"}
AFTER_KEYS = {
    "scatter",
    "partition_keys",
    "build",
    "filter",
    "finish",
    "split",
    "lookup",
    "gather",
    "compare",
    "distance",
    *LAST,
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(
        tmp_path_factory.mktemp("incremental") / "project",
        index={"n_bits": 4},
        partitions_per_job=N_PARTITIONS,
        filters={"own": {"ingroup": ["clade=a"], "outgroup": ["*"]}},
        queries={"reads": {"files": ["reads_1.fq"], "classify_by": "clade"}},
        distances=["jaccard"],
    )
    project.run()
    return project


@pytest.fixture
def assert_clean(project, tmp_path):
    """The results are those of the command line, and no superseded working file is left."""

    def check():
        index, config = tmp_path / "index", project.config
        obikmer_core.build(output=index, samples=project.folder / "samples.tsv", **config["index"])
        own = tmp_path / "filters/own"
        obikmer_core.filter(index, own / "index", explain=own / "explain.tsv", **config["filters"]["own"])
        answers, summary = tmp_path / "queries/reads.fasta.gz", tmp_path / "queries/reads.summary.tsv"
        obikmer_core.query(
            index, project.folder / "reads_1.fq", answers, classify_by="clade", summary=summary
        )
        obikmer_core.distance(
            index, tmp_path / "distances/jaccard.csv", nj=tmp_path / "distances/jaccard.nwk"
        )
        assert without_own_files(project.results()) == results_in(tmp_path)
        inputs = json.loads(project.results()["provenance.json"])["inputs"]
        assert [entry["sha256"] for entry in inputs] == [
            hashlib.sha256((project.folder / entry["path"]).read_bytes()).hexdigest() for entry in inputs
        ]
        work, n_genomes = project.work_files(), len(project.rows)
        expected = {
            "checksums": n_genomes + 1,
            "partitions": 2 * N_PARTITIONS,
            "finish": 2,
            "notes": 14,
        }
        assert not work["split"] + work["lookup"] + work["genomes"]
        assert {kind: count for kind, count in work.items() if count > 1} == expected

    return check


def rebuilt(outcome):
    count = int(outcome.work_done.partition("; ")[2].split()[0])
    assert outcome.work_done.endswith(f" rebuilt, {N_PARTITIONS - count} kept")
    return count


def change_one_base(project, row, place):
    bases = project.bases(row)
    project.write(row, bases[:place] + ("A" if bases[place] != "A" else "C") + bases[place + 1 :])


@pytest.mark.parametrize("loses_state", [False, True], ids=["nothing changed", ".snakemake deleted, strays"])
def test_nothing_to_do(project, loses_state):
    before, strays = project.results(), []
    if loses_state:
        shutil.rmtree(project.output / ".snakemake")
        strays = [
            folder / ".DS_Store" for folder in (project.output / "index", project.output / "index/data")
        ]
    for stray in strays:
        stray.touch()
    outcome = project.run()
    for stray in strays:
        stray.unlink()
    assert (outcome.jobs, rebuilt(outcome)) == ({}, 0)
    assert "Nothing to be done" in (project.output / "logs/snakemake.log").read_text()
    assert project.results() == before


def test_touched_files_are_only_checksummed(project):
    before, work = project.results(), project.work_files()
    (project.folder / "reads_1.fq").touch()
    os.utime(project.folder / project.rows[0]["path"], (4e9, 4e9))  # in the future
    outcome = project.run()
    assert (set(outcome.jobs), outcome.scattered) == ({"scatter", "partition_keys", "checksum", "tidy"}, [])
    assert (project.results(), project.work_files()) == (before, work)


def test_one_base_changed_under_the_same_date(project, assert_clean):
    row = project.rows[1]
    status = (project.folder / row["path"]).stat()
    change_one_base(project, row, 700)
    os.utime(project.folder / row["path"], ns=(status.st_atime_ns, status.st_mtime_ns))
    plan = project.run("-n").text
    assert "the most that may follow" in plan and all(f"\n{rule} " in plan for rule in AFTER_KEYS)
    outcome = project.run()
    assert (set(outcome.jobs), outcome.scattered) == (AFTER_KEYS, [row["label"]])
    assert 1 <= rebuilt(outcome) <= N_PARTITIONS // 2
    assert f"filter own: {rebuilt(outcome)} partition" in outcome.text
    assert_clean()


def test_a_genome_added_then_removed(project, assert_clean):
    before = project.results()
    project.add_genome("new", "b", 50)
    outcome = project.run()
    assert (outcome.scattered, rebuilt(outcome)) == (["new"], N_PARTITIONS)
    assert_clean()
    project.rows.pop()
    outcome = project.run()
    assert (set(outcome.jobs), outcome.scattered) == (AFTER_KEYS, [])
    assert project.results() == before


def test_one_genome_replaced_by_an_older_file_one_moved_and_the_rows_reordered(project, assert_clean):
    row, moved = project.rows[2:4]
    project.write(row, project.bases(row)[:1100] + random_bases("older", 400))
    os.utime(project.folder / row["path"], (1e9, 1e9))
    moved["path"] = (project.folder / moved["path"]).rename(project.folder / "moved.fa").name
    project.rows.reverse()
    shutil.rmtree(project.output / ".snakemake")  # with which Snakemake would know that inputs have changed
    outcome = project.run()
    assert (set(outcome.jobs), outcome.scattered, rebuilt(outcome)) == (
        AFTER_KEYS,
        [row["label"]],
        N_PARTITIONS,
    )
    assert_clean()


def test_metadata_or_a_label_edited(project, assert_clean):
    for row in project.rows:
        row["host"] = "cow"
    outcome = project.run()
    assert (set(outcome.jobs), rebuilt(outcome)) == ({"finish", *LAST}, 0)
    project.rows[0]["label"] += " renamed"
    assert set(project.run().jobs) == {"finish", *QUERY, "distance", *LAST}
    assert_clean()


def test_one_filter_edited(project, assert_clean):
    project.config["filters"]["own"]["min_count"] = 1
    before = state_of(project.output)
    assert "for own, filter partitions 0-15" in project.run("-n").text
    assert state_of(project.output) == before
    assert project.run().jobs == {"filter": 1, "finish": 1, "summarise": 1, "tidy": 1}
    assert_clean()


def test_k_changed(project, assert_clean):
    project.config["index"]["kmer_size"] = 25
    outcome = project.run()
    assert sorted(outcome.scattered) == sorted(row["label"] for row in project.rows)
    assert set(outcome.jobs) == QUERY | AFTER_KEYS
    assert_clean()


def test_counts_need_the_genomes_and_narrower_limits_then_do_not(project, assert_clean):
    project.config["index"]["with_counts"] = True
    assert len(project.run("index").scattered) == len(project.rows)
    project.config["index"]["max_abundance"] = 1
    outcome = project.run()
    assert ("scatter" in outcome.jobs, rebuilt(outcome)) == (False, N_PARTITIONS)
    assert_clean()


def test_a_partition_deleted_and_a_result_cut_short(project):
    before = project.results()
    next(project.output.glob("index/data/00003-*")).unlink()
    (project.output / "distances/jaccard.nwk").write_text("(")
    outcome = project.run()
    jobs = ["scatter", "partition_keys", "build", "finish", "distance", *LAST]
    assert (outcome.jobs, rebuilt(outcome)) == (dict.fromkeys(jobs, 1), 1)
    assert project.results() == before


def test_a_failed_job_names_its_cause_and_harms_nothing(project):
    before, row = project.results(), project.rows[0]
    bases = project.bases(row)
    (project.folder / row["path"]).write_text("<html>Not found</html>\n")
    line = project.run(status=1).last_line
    assert (
        line.startswith("obikmer: error: job scatter-0-")
        and f" failed: {project.folder / row['path']}: " in line
    )
    log = line.rpartition("(log: ")[2].removesuffix(")")
    assert "HTML" in line and "HTML" in (project.output / log).read_text()
    assert project.results() == before
    project.write(row, bases)
    assert rebuilt(project.run()) == 0
    assert project.results() == before


def test_no_result_is_stale_after_a_failed_job(project, assert_clean, tmp_path_factory):
    """The job fails once the index has changed, so the old answers are then the only thing out of date."""
    before, row = project.results(), project.rows[0]
    project.write(row, project.bases(row)[:700] + random_bases("stale", 800))
    hook = tmp_path_factory.mktemp("hook")
    (hook / "sitecustomize.py").write_text(
        "import os, sys\nif sys.orig_argv[-1].endswith('.lookup.py'): os._exit(1)"
    )
    project.run(status=1, env=os.environ | {"PYTHONPATH": f"{hook}{os.pathsep}{os.environ['PYTHONPATH']}"})
    (split,) = project.output.glob("work/split/*")
    split.write_bytes(b"damaged" * 8)
    assert "delete it and run again" in project.run("--keep-going", status=1).last_line
    assert project.results()["queries/reads.fasta.gz"] == before["queries/reads.fasta.gz"]
    split.unlink()
    assert set(project.run().jobs) == QUERY | LAST
    assert project.results()["queries/reads.fasta.gz"] != before["queries/reads.fasta.gz"]
    assert_clean()


# Python runs this as each process starts. The third `build` job stops the whole run.
STOP_AT_THIRD_BUILD = """
import os, pathlib, signal, sys
if sys.orig_argv[-1].endswith(".build.py"):
    started = pathlib.Path(__file__).with_name("started")
    with started.open("a") as file:
        file.write("x")
    if started.stat().st_size == 3:
        os.killpg(os.getsid(0), signal.SIGSTOP)
"""


def test_a_killed_run_resumes_and_a_live_one_excludes_others(project, assert_clean, tmp_path_factory):
    labels = [row["label"] for row in project.rows]
    project.add_genome("late", "a", 60)
    hook = tmp_path_factory.mktemp("hook")
    (hook / "sitecustomize.py").write_text(STOP_AT_THIRD_BUILD)
    environment = {**os.environ, "PYTHONPATH": f"{hook}{os.pathsep}{os.environ['PYTHONPATH']}"}
    command = [*COMMAND, "run", project.save(), "-T", "1", "--config", "partitions_per_job=1"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment, start_new_session=True) as run:
        try:
            assert os.WIFSTOPPED(os.waitpid(run.pid, os.WUNTRACED)[1])
            assert "another run is using this folder" in project.run(status=1).last_line
            assert "build partitions" in project.run("-n").text
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    obikmer_core.verify(project.output / "index")
    assert [genome["label"] for genome in obikmer_core.stats(project.output / "index")["genomes"]] == labels
    outcome = project.run()
    assert "scatter" not in outcome.jobs
    assert 1 <= rebuilt(outcome) <= N_PARTITIONS - 2
    assert_clean()


def test_without_work_the_same_results_are_made_from_nothing(project):
    """The folder is then like one of the first release, which had other working files."""
    before, work = project.results(), project.work_files()
    for name in ("work", ".snakemake"):
        shutil.rmtree(project.output / name)
    for name in (
        f"results/{'0' * 32}",
        f"hits/{'1' * 32}.frames",
        "runs/2026-01-01_120000_abcd/build-1.json",
    ):
        (project.output / "work" / name).parent.mkdir(parents=True)
        (project.output / "work" / name).touch()
    (project.output / "distances/jaccard.csv").write_text("of another config")
    assert len(project.run().scattered) == len(project.rows)
    assert (project.results(), project.work_files()) == (before, work)


def test_an_upgrade_that_indexes_differently_outdates_all_genomes_and_partitions(project, monkeypatch):
    def plan():
        checked = projects.Project(load_config([project.save()]))
        return RunPlan(checked, "run", project.folder / "snapshot", False, False)

    old = plan()
    assert not old.has_unknown_keys and old.is_published("index/manifest.json")
    monkeypatch.setattr(receipts, "ALGORITHM_VERSION", 99)
    new = plan()
    assert not set(new.current) & set(old.current)
    assert not any(map(new.is_published, new.results))


def test_results_no_longer_asked_for_go_and_the_users_files_stay(tmp_path):
    project = Project(
        tmp_path,
        filters={"gone": {"min_count": 2, "unitigs": True}},
        queries={"kept": {"files": ["reads_1.fq"]}},
    )
    project.run()
    notes = [project.output / "filters/gone/notes.txt", project.output / "work/partitions/notes.txt"]
    for file in notes:
        file.write_text("mine")
    del project.config["filters"], project.config["queries"]
    project.rows[0]["path"] = "out/queries/kept.fasta.gz"
    project.run()
    assert all(file.exists() for file in notes)
    assert {name for name in project.results() if not name.startswith("index/")} == {
        "filters/gone/notes.txt",
        "queries/kept.fasta.gz",
        "report.html",
        "provenance.json",
    }
    assert not (project.output / "filters/gone/index").exists()
