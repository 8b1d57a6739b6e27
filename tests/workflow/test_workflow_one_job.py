"""Work that fits one job: its results, what it keeps and shows, and that no date counts."""

import os
import shutil
import signal
import subprocess
import time

import pytest
from conftest import COMMAND, run_obikmer
from workflow_projects import Project, random_bases, results_in, snakemake

import obikmer_core

N_PARTITIONS = 16
DAY = 24 * 3600


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(
        tmp_path_factory.mktemp("one_job") / "project",
        index={"n_bits": 4, "with_counts": True},
        filters={"own": {"ingroup": ["clade=a"], "outgroup": ["*"]}},
        queries={"reads": {"files": ["reads_1.fq"], "classify_by": "clade"}},
        profiles={"gut": {"files": ["reads_2.fq"]}},
        distances=["jaccard"],
    )
    project.outcome = project.run()
    return project


def assert_as_by_commands(project, folder):
    shutil.rmtree(folder / "index", ignore_errors=True)
    index = obikmer_core.build(
        output=folder / "index", samples=project.folder / "samples.tsv", **project.config["index"]
    )
    obikmer_core.query(
        index, project.folder / "reads_1.fq", folder / "queries/reads.fasta.gz", classify_by="clade"
    )
    obikmer_core.profile(index, project.folder / "reads_2.fq", folder / "profiles/gut.tsv")
    obikmer_core.distance(index, folder / "distances/jaccard.csv")
    assert results_in(folder).items() <= project.results().items()


def n_rebuilt(outcome):
    return int(outcome.work_done.partition("; ")[2].split()[0])


def change_one_base(project):
    bases = project.bases(project.rows[1])
    project.write(project.rows[1], bases[:700] + "CGTA"["ACGT".index(bases[700])] + bases[701:])


def test_each_result_takes_one_job_and_leaves_no_pieces(project, tmp_path):
    once = ("build", "filter", "gather", "compose", "distance", "summarise", "tidy")
    assert project.outcome.jobs == dict.fromkeys(once, 1) | {"finish": 2, "checksum": 2}
    assert not project.work_files().keys() & {
        "genomes",
        "scatter",
        "split",
        "lookup",
        "route",
        "count_kmers",
        "compare",
    }
    assert_as_by_commands(project, tmp_path)


def test_a_run_shows_its_stages_and_results_and_snakemake_on_request(project):
    lines = project.outcome.text.splitlines()
    assert len(lines) <= 20 and all(line.startswith("obikmer: ") for line in lines)
    assert {"obikmer: 4 genomes added: a1, a2, b1, b2", "obikmer: building the index"} < set(lines)
    assert any(line.endswith("queries/reads.fasta.gz: 65 sequences, 52 classified") for line in lines)
    assert "Building DAG" in project.run("--verbose").text


@pytest.mark.parametrize("shift", [3 * DAY, -3 * DAY, None], ids=["ahead", "back", "in disorder"])
def test_no_date_counts(project, shift, tmp_path):
    def set_dates():
        for number, path in enumerate(sorted(project.output.rglob("*"))):
            date = time.time() + (shift or (number * 7919 % 11 - 5) * DAY)
            os.utime(path, (date, date))

    set_dates()
    assert project.run().jobs == {}
    change_one_base(project)
    assert "1 genome changed: a2" in project.run("-n").text
    assert 1 <= n_rebuilt(project.run()) <= N_PARTITIONS // 2
    set_dates()
    project.rows[0]["clade"] += "x"
    with open(project.folder / "reads_1.fq", "a") as reads:
        reads.write(f"@more\n{random_bases(shift, 40)}\n+\n{'I' * 40}\n")
    assert "build" not in project.run().jobs
    assert_as_by_commands(project, tmp_path)
    project.rows[0]["clade"] = "a"
    project.run()


def test_a_touched_genome_is_only_checksummed(project):
    (project.folder / project.rows[0]["path"]).touch()
    outcome = project.run()
    assert set(outcome.jobs) == {"build", "tidy"} and "changed" not in outcome.text
    assert outcome.work_done.startswith("obikmer: 0 of 4 genomes scattered; 0 partitions rebuilt")


def test_partitions_are_kept_whichever_way_they_were_built(project, tmp_path):
    for options in (["--config", "partitions_per_job=8"], []):
        change_one_base(project)
        outcome = project.run("index", *options)
        assert ("scatter" in outcome.jobs) == bool(options) and 1 <= n_rebuilt(outcome) <= N_PARTITIONS // 2
    assert "left out of date" in outcome.last_line and "report.html" in outcome.last_line
    assert "jaccard.csv: " not in outcome.text
    assert "warning" not in project.run().text
    assert_as_by_commands(project, tmp_path)


def test_results_that_were_edited_come_back_in_one_run(project):
    before = project.results()
    for name in ("report.html", "distances/jaccard.csv", "filters/own/explain.tsv"):
        (project.output / name).unlink()
        (project.output / name).write_text("mine")
    for name in (
        "profiles/gut.tsv",
        "queries/reads.summary.tsv",
        "provenance.json",
    ):  # in place, to the same size
        (project.output / name).write_bytes(before[name].swapcase())
    next(project.output.glob("index/data/00003-*")).unlink()
    assert n_rebuilt(project.run()) == 1
    assert project.results() == before


def test_a_rule_that_the_call_names_has_its_own_jobs_and_pieces_can_be_kept(project):
    before = project.results()
    assert project.run("--notemp", "--forcerun", "lookup").jobs.keys() >= {"split", "lookup", "gather"}
    assert project.work_files()["lookup"] == 1 and project.results() == before
    assert project.run().jobs == {"tidy": 1}
    assert not project.work_files()["lookup"]


@pytest.mark.parametrize("per_job", ["auto", 4])
def test_every_bad_genome_is_named(per_job, tmp_path):
    project = Project(tmp_path, partitions_per_job=per_job)
    for row in project.rows[1:3]:
        (tmp_path / row["path"]).write_text("junk\n")
    *_, first, second = project.run(status=1).text.splitlines()
    assert "genome 1.fa" in first and "genome 2.fa" in second


def test_until_runs_its_rule_or_is_refused(tmp_path):
    project = Project(tmp_path, distances=["jaccard"])
    assert "--until build" in project.run("--until", "distance", status=2).last_line
    assert project.run("--until", "build").jobs == {"build": 1}
    project.run("--until", "distance", status=2)
    assert "results" not in project.run("--unlock").text


def test_a_variable_in_tmp_dir_is_the_job_s(tmp_path, monkeypatch):
    project = Project(tmp_path, index={"n_bits": 0, "tmp_dir": "$NODE_DISK/x"})
    assert "that variable is not set" in project.run("index", status=1).last_line
    monkeypatch.setenv("NODE_DISK", str(tmp_path / "disk"))
    project.run("index")
    assert not list(tmp_path.rglob("$*"))


def on_a_cluster(project, script, *options, status=0):
    """The profile names its script bare."""
    profile = project.folder / "site"
    profile.mkdir()
    (profile / "config.yaml").write_text(
        "executor: cluster-generic\njobs: 1\ncluster-generic-submit-cmd: submit.sh\n"
    )
    (profile / "submit.sh").write_text(f"#!/bin/sh\n{script}\n")
    (profile / "submit.sh").chmod(0o755)
    return project.run(
        "index", "--profile", profile, "--seconds-between-status-checks", 1, *options, status=status
    )


def test_a_job_that_is_refused_is_not_blamed_on_memory(tmp_path):
    line = on_a_cluster(Project(tmp_path), "echo no such queue; exit 1", status=1).last_line
    assert "could not be submitted" in line and "no such queue" in line


def test_a_file_that_a_receipt_lists_is_waited_for_and_then_named(tmp_path):
    script = 'sh "$1" >/dev/null 2>&1; rm -f work/genomes/*.superkmers; echo $$'
    outcome = on_a_cluster(Project(tmp_path, partitions_per_job=4), script, "--latency-wait", 1, status=1)
    assert ".superkmers: an earlier job wrote this file, but it is not here after 1 s" in outcome.last_line


def test_a_profile_of_the_same_name_as_ours_is_pointed_out(tmp_path, monkeypatch):
    (tmp_path / "snakemake/slurm").mkdir(parents=True)
    (tmp_path / "snakemake/slurm/config.yaml").write_text("jobs: 7\n")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    assert f"--profile {tmp_path}/snakemake/slurm" in Project(tmp_path).run("--profile", "slurm", "-n").text


def test_the_example_runs_as_a_deployed_module(tmp_path):
    run_obikmer("init", "--example", tmp_path / "config")
    (tmp_path / "Snakefile").write_text(
        "from obikmer_core.workflow.bundle import SNAKEFILE\nconfigfile: 'config/config.yaml'\n"
        "module obikmer:\n    snakefile: str(SNAKEFILE)\n    config: config\nuse rule * from obikmer\n"
    )
    assert "config/results/report.html" in snakemake("-n", cwd=tmp_path)


def test_ctrl_c_exits_with_130(tmp_path):
    hook = "import os, signal, sys\nif sys.orig_argv[-1].endswith('files.py'): os.killpg(os.getsid(0), signal.SIGINT)\n"
    (tmp_path / "sitecustomize.py").write_text(hook)
    environment = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{os.environ['PYTHONPATH']}"}
    done = subprocess.run(
        [*COMMAND, "run", Project(tmp_path).save(), "-T", "1"],
        env=environment,
        capture_output=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert done.returncode == 130
