"""Plain Snakemake: how it finds the config, its tools, and the workflow as a module."""

import re
import shutil
from graphlib import TopologicalSorter

import pytest
from conftest import ROOT, run_obikmer
from workflow_projects import Project, jobs_in, results_in, snakemake

import obikmer_core

OURS = ("--snakefile", ROOT / "Snakefile")
INSTANCE = """
module {name}:
    snakefile: {snakefile!r}
    config: {config!r}

use rule * from {name} as {name}_*
"""


def write_host(folder, rules, **configs):
    snakefile = str(ROOT / "workflow/Snakefile")
    modules = (INSTANCE.format(name=name, snakefile=snakefile, config=configs[name]) for name in configs)
    (folder / "Snakefile").write_text(rules + "".join(modules))


def test_a_config_file_and_overrides_keep_their_text(tmp_path):
    project = Project(tmp_path / "project")
    options = ["--configfile", project.save().relative_to(tmp_path), "--cores", "1"]
    overrides = ["--config", "output=007", "index={kmer_size: 15}"]
    text = snakemake(*OURS, "project/007/index/manifest.json", *options, *overrides, cwd=tmp_path)
    assert "obikmer: 4 of 4 genomes scattered" in text
    figures = obikmer_core.stats(project.folder / "007/index")
    assert (figures["kmer_size"], figures["n_bits"]) == (15, 2)


def test_a_wrong_or_missing_config_gets_one_line(tmp_path):
    text = snakemake(*OURS, "--cores", "1", status=2, cwd=tmp_path)
    assert text.splitlines()[-1].startswith(
        f"obikmer: error: {tmp_path}: there is no config; give --configfile"
    )
    Project(tmp_path / "project/config", distance=["jaccard"]).save()
    text = snakemake(*OURS, "--directory", "project", "--cores", "1", status=2, cwd=tmp_path)
    assert text.splitlines()[1:] == [
        "obikmer: error: config/config.yaml: unknown key 'distance'; did you mean 'distances'?"
    ]


def edges_of(graph, node, edge):
    names = dict(re.findall(node, graph, re.DOTALL))
    return {(names[source], names[target]) for source, target in re.findall(edge, graph)}


def test_the_tools_that_only_look(tmp_path):
    shutil.copytree(ROOT / "config", tmp_path / "config", ignore=shutil.ignore_patterns("results"))
    assert "in a good condition" in snakemake(*OURS, "--lint", cwd=tmp_path)
    edges = edges_of(
        snakemake(*OURS, "all", "--rulegraph", "--config", "partitions_per_job=16", cwd=tmp_path),
        r'(\d+)\[label = "(\w+)"',
        r"(\d+) -> (\d+)",
    )
    assert {("scatter", "partition_keys"), ("build", "finish"), ("lookup", "gather")} < edges
    TopologicalSorter(
        {target: {one for one, other in edges if other == target} for _, target in edges}
    ).prepare()
    drawn = (ROOT / "docs/rulegraph.svg").read_text()
    assert edges == edges_of(drawn, r"<title>(\d+)</title>.*?>(\w+)</text>", r"<title>(\d+)&#45;&gt;(\d+)<")
    assert not (tmp_path / "config/results").exists()


@pytest.mark.parametrize(("options", "threads"), [(["-T", "4"], 4), (["--profile", "slurm"], 1)])
def test_a_dry_run_shows_the_plan_of_its_profile(tmp_path, options, threads):
    project = Project(tmp_path)
    with open(project.folder / project.rows[0]["path"], "r+b") as genome:
        genome.truncate(60_000_000)  # a hole, which counts as two seconds of work
    plan = run_obikmer("run", project.save(), "index", "-n", *options).stdout
    assert f"index the genomes; threads: {threads};" in plan
    assert not project.output.exists()


def test_a_dry_run_shows_the_threads_of_a_clusters_jobs(tmp_path):
    project = Project(tmp_path, index={"n_bits": 8}, partitions_per_job=64)
    with open(project.folder / project.rows[0]["path"], "r+b") as genome:
        genome.truncate(8_000_000_000)
    options = ["-n", "--profile", "generic", "--cluster-generic-submit-cmd", "true"]
    assert "scatter genomes 0-3; threads: 3;" in run_obikmer("run", project.save(), "index", *options).stdout


def test_two_instances_run_in_one_host_on_files_that_it_makes(tmp_path):
    project = Project(tmp_path)
    for row in project.rows:
        row["path"] = f"made/{row['path']}"
    project.save()
    rules = """
rule all:
    input: "short/distances/mash.csv", "long/queries/7.summary.tsv"

rule make:
    input: "{name}"
    output: temp("made/{name}")
    shell: "cp {input:q} {output:q}"
"""
    sheet = {"samples": "samples.tsv"}
    short = sheet | {"output": "short", "index": {"n_bits": 1, "kmer_size": 15}, "distances": ["mash"]}
    long = sheet | {"output": "long", "index": {"n_bits": 0}, "queries": {7: {"files": "made/reads_1.fq"}}}
    long["partitions_per_job"] = 1
    write_host(tmp_path, rules, short=short, long=long)
    with open(tmp_path / "Snakefile", "a") as host:
        host.write("\nuse rule build from long as long_build with:\n    threads: 1\n")
    snakemake("--cores", "1", "--scheduler", "greedy", cwd=tmp_path)
    assert jobs_in(tmp_path.glob("long/logs/*/*.log"))["gather"] == 1
    assert not list(tmp_path.glob("made/*"))
    assert "Nothing to be done" in snakemake("--cores", "1", cwd=tmp_path)

    (tmp_path / "made").mkdir(exist_ok=True)
    for file in tmp_path.glob("*.fa"):
        shutil.copy(file, tmp_path / "made")
    for config in (short, long):
        expected = tmp_path / "expected" / config["output"]
        obikmer_core.build(output=expected, samples=tmp_path / "samples.tsv", **config["index"])
        assert results_in(tmp_path / config["output"] / "index") == results_in(expected)


@pytest.mark.parametrize(
    ("config", "addition", "message"),
    [
        ({"distances": ["jaccard"]}, "", "the config of the module kmers: the key 'samples' is missing"),
        ({"samples": "samples.tsv"}, '    prefix: "moved"\n', "give `output` in its config instead"),
    ],
)
def test_a_mistake_in_a_host_is_named(tmp_path, config, addition, message):
    Project(tmp_path).save()
    write_host(tmp_path, "", kmers=config)
    host = tmp_path / "Snakefile"
    host.write_text(host.read_text().replace("    config:", f"{addition}    config:"))
    assert message in snakemake("-n", status=2, cwd=tmp_path)
