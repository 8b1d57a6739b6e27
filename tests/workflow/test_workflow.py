"""The workflow's results are the command line's, on one machine and on a cluster."""

import hashlib
import json
import os
import resource
import subprocess
import sys

import pytest
from workflow_projects import Project, results_in, state_of, without_own_files

import obikmer_core

LABELS = ("007", "é/x {x}", "$(touch hacked)", 'no "quote"')
MATES = ["reads_1.fq", "reads_2.fq"]
FILTER = {"ingroup": ["clade=a"], "outgroup": ["*"], "min_frac": 0.5}
INDEX = {"n_bits": 2, "kmer_size": 21, "with_counts": True}
METRICS = ["jaccard", "containment", "hellinger"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project(
        tmp_path_factory.mktemp("workflow") / """a b {c} $(d) 'e' "f\"""",
        LABELS,
        index=INDEX,
        partitions_per_job=3,
        filters={"007": FILTER | {"unitigs": True, "gfa": True}},
        queries={
            "no": {"files": MATES, "index": "007", "mismatch": True, "format": "tsv"},
            "the pairs": {
                "paired": MATES,
                "blacklist": ["clade=b"],
                "classify_by": "clade",
                "format": "fastq",
                **dict.fromkeys(("output2", "rejected"), True),
            },
        },
        distances=METRICS,
    )
    project.outcome = project.run()
    return project


def test_results_are_those_of_the_command_line(project, tmp_path):
    index, filtered = tmp_path / "index", tmp_path / "filters/007/index"
    mates, pairs = [project.folder / name for name in MATES], f"{tmp_path}/queries/the pairs"
    obikmer_core.build(output=index, samples=project.folder / "samples.tsv", **INDEX)
    obikmer_core.filter(index, filtered, explain=filtered.with_name("explain.tsv"), **FILTER)
    obikmer_core.unitig(filtered, filtered.with_name("unitigs.fasta"))
    obikmer_core.unitig(filtered, filtered.with_name("unitigs.gfa"), gfa=True)
    obikmer_core.query(filtered, mates, tmp_path / "queries/no.tsv.gz", mismatch=True, format="tsv")
    obikmer_core.query(filtered, mates, os.devnull, summary=tmp_path / "queries/no.summary.tsv")
    obikmer_core.query(
        index,
        paired=mates,
        blacklist=["clade=b"],
        classify_by="clade",
        format="fastq",
        output=f"{pairs}.fastq.gz",
        output2=f"{pairs}.R2.fastq.gz",
        rejected=f"{pairs}.rejected.fastq.gz",
        summary=f"{pairs}.summary.tsv",
    )
    for metric in METRICS:
        tree = None if metric == "containment" else tmp_path / f"distances/{metric}.nwk"
        obikmer_core.distance(index, tmp_path / f"distances/{metric}.csv", metric=metric, nj=tree)
    expected = results_in(tmp_path)
    assert all(expected.values())
    assert without_own_files(project.results()) == expected
    assert not list(project.folder.rglob("hacked"))


def test_partitions_are_packed_as_asked(project):
    jobs = project.outcome.jobs
    assert (jobs["scatter"], jobs["build"], jobs["filter"], jobs["lookup"]) == (1, 2, 2, 4)
    assert jobs["compare"] == 4  # jaccard and containment share their sums
    assert project.outcome.work_done == "obikmer: 4 of 4 genomes scattered; 4 partitions rebuilt, 0 kept"


def test_provenance_and_report(project):
    provenance = json.loads((project.output / "provenance.json").read_text())
    assert provenance["config"]["index"].items() >= (INDEX | {"minimizer_size": 15, "theta": 0.7}).items()
    assert provenance["versions"]["obikmer"] == obikmer_core.__version__
    names = ["samples.tsv", *(row["path"] for row in project.rows), *MATES]
    assert {entry["path"]: entry["sha256"] for entry in provenance["inputs"]} == {
        name: hashlib.sha256((project.folder / name).read_bytes()).hexdigest() for name in names
    }
    report = (project.output / "report.html").read_text()
    assert all(text in report for text in ("é/x {x}", "the pairs", "hellinger", ">Lost<"))


def test_a_forced_rule_runs_again(project):
    before = project.results()
    assert project.run("--forcerun", "lookup").jobs == {
        "split": 2,
        "lookup": 4,
        "gather": 2,
        "summarise": 1,
        "tidy": 1,
    }
    assert project.results() == before


def test_the_summary_and_the_report_show_the_results_and_change_nothing(project, tmp_path):
    before = state_of(project.output)
    rows = [line.split("\t") for line in project.run("--summary").text.splitlines()]
    current = {row[0] for row in rows if row[-2:] == ["ok", "no update"]}
    assert current >= {name for name in project.results() if "/data/" not in name}
    project.run("--report", "snakemake.html", cwd=tmp_path)
    report = (tmp_path / "snakemake.html").read_text()
    assert all(name in report for name in ("hellinger.nwk", "unitigs.gfa", "the pairs.summary.tsv"))
    assert state_of(project.output) == before


def test_a_target_gets_only_its_own_jobs(tmp_path):
    queries = {"q": {"files": MATES[0]}}
    project = Project(tmp_path, filters={"f": FILTER}, queries=queries, distances=["jaccard", "mash"])
    outcome = project.run("out/distances/jaccard.csv", "--forcerun", "build", cwd=tmp_path)
    assert outcome.jobs == dict.fromkeys(["build", "finish", "distance"], 1)
    assert {name for name in project.results() if not name.startswith("index/")} == {"distances/jaccard.csv"}
    outcome = project.run("out/index", "-F", cwd=tmp_path)
    assert outcome.work_done == "obikmer: 4 of 4 genomes scattered; 4 partitions rebuilt, 0 kept"


def test_merge_with_is_the_command_lines_merge(tmp_path):
    settings = {"n_bits": 1, "hybrid": True, "findere_z": 3}
    archive = Project(tmp_path / "archive", ("x", "y", "z", "w", "v"))
    archive.save()
    obikmer_core.build(output=archive.output, samples=archive.folder / "samples.tsv", **settings)
    before = archive.results()
    project = Project(tmp_path / "new", index=settings, merge_with=["../archive/out"])
    project.add_genome("far", "c", 99)
    project.config["queries"] = {"q": {"files": MATES[:1], "strict": True}}
    project.run()

    obikmer_core.build(output=tmp_path / "samples", samples=project.folder / "samples.tsv", **settings)
    merged = obikmer_core.merge([archive.output, tmp_path / "samples"], tmp_path / "merged")
    obikmer_core.query(merged, project.folder / MATES[0], tmp_path / "q.fasta", strict=True)
    assert results_in(project.output / "index") == results_in(tmp_path / "merged")
    assert project.results()["queries/q.fasta.gz"] == (tmp_path / "q.fasta").read_bytes()
    assert obikmer_core.stats(merged)["n_layers"] == 2
    assert archive.results() == before

    del project.config["merge_with"], project.config["queries"]
    assert not project.run().scattered
    assert results_in(project.output / "index") == results_in(tmp_path / "samples")
    assert not (project.output / "work/samples").exists()


def test_generic_profile_retries_and_ignores_later_edits(tmp_path):
    """The submit script makes the first job fail, and wrecks the config and the sheet while the run lasts."""
    project = Project(tmp_path / "project", output="it's {my} output", partitions_per_job=4)
    script = tmp_path / "submit.sh"
    script.write_text(
        f"""#!/bin/sh
        echo "$1 $2 $3" >> {tmp_path}/submitted
        echo '[' | tee {project.folder}/config.yaml > {project.folder}/samples.tsv
        cd {project.folder}
        if [ -e kept ]; then mv kept 'genome 0.fa'
        elif [ ! -e failed ]; then touch failed; mv 'genome 0.fa' kept; echo '<html>' > 'genome 0.fa'; fi
        env -u OBIKMER_RUN sh "$4" >> {tmp_path}/jobs.log 2>&1
        echo $$
        """
    )
    script.chmod(0o755)
    submit = "./submit.sh {rule} {resources.mem_mb} {resources.runtime}"
    options = ["--cluster-generic-submit-cmd", submit, "--seconds-between-status-checks", "1"]
    options += ["--set-resources", "build:mem_mb_per_cpu=1234"]
    project.run("index", "--profile", "generic", *options, cwd=tmp_path)
    (first_attempt,) = project.output.glob("logs/*/*.attempt*")
    assert first_attempt.name.startswith("scatter") and "HTML" in first_attempt.read_text()
    assert next(project.output.glob("logs/*/build*.log")).read_text().endswith(" MB of 1234\n")

    jobs = [line.split() for line in (tmp_path / "submitted").read_text().splitlines()]
    assert [job[0] for job in jobs] == ["scatter", "scatter", "build", "finish"]
    assert [int(figure) for figure in jobs[1][1:]] == [2 * int(figure) for figure in jobs[0][1:]]
    project.save()
    obikmer_core.build(output=tmp_path / "index", samples=project.folder / "samples.tsv", n_bits=2)
    assert results_in(project.output / "index") == results_in(tmp_path / "index")


def test_many_genomes_need_few_jobs_and_open_files(tmp_path):
    project = Project(tmp_path, [f"g{number}" for number in range(200)], partitions_per_job=4)
    outcome = project.run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)))
    assert outcome.jobs.total() == 7
    assert project.work_files().total() == 200 + 4 + 2 * 6 + 2
    direct = obikmer_core.build(output=tmp_path / "direct", samples=tmp_path / "samples.tsv", n_bits=2)
    assert results_in(project.output / "index") == results_in(direct.path)


def test_planning_loads_no_numerical_library():
    code = "import sys, obikmer_core.workflow.launcher; print({'numpy', 'llvmlite'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
