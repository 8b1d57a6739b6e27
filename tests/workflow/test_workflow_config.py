"""What is checked before any job, how work is packed, and `obikmer init`."""

import csv
import inspect
import json
import subprocess
import sys

import jsonschema
import numpy as np
import pytest
import yaml
from conftest import ROOT
from workflow_projects import Project, random_bases, results_in

import obikmer_core
from obikmer_core import FilterOptions, ObikmerError, QueryOptions
from obikmer_core.options.choices import METRICS
from obikmer_core.params import resolve_params
from obikmer_core.partition.column_order import MOST_IN_ORDER
from obikmer_core.partition.superkmer_counts import count_superkmers
from obikmer_core.profiles.profiler import ProfileOptions
from obikmer_core.queries.destinations import Destinations
from obikmer_core.seqio.reads import Reads
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.superkmers.scatter_file import (
    FilePart,
    partition_sizes,
    scatter_to_file,
    scattered_in_files,
)
from obikmer_core.workflow import project as projects
from obikmer_core.workflow.config import load_config
from obikmer_core.workflow.planning import costs, genomes
from obikmer_core.workflow.planning.job_sizes import fill_jobs, group_partitions, range_name
from obikmer_core.workflow.planning.run_plan import RunPlan
from obikmer_core.workflow.results.report_results import effective_config

SHEET = "samples: samples.tsv\n"
READS = "files: reads_1.fq"
MATES = "paired: [reads_1.fq, reads_2.fq]"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("config"))
    project.save()
    obikmer_core.build(output=project.folder / "old/index", samples=project.folder / "samples.tsv", n_bits=0)
    (project.folder / "bad.tsv").write_text("label\tpath\na\tgenome 0.fa\nb\tabsent.fa\n")
    (project.folder / "spaced.tsv").write_text("label\tpath\na b\tgenome 0.fa\n")
    return project.folder


def load(folder, text, encoding="utf-8"):
    (folder / "config.yaml").write_text(text, encoding=encoding)
    return projects.Project(load_config([folder / "config.yaml"]))


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("", 2, "the key 'samples' is missing"),
        (SHEET + "index:\n\tn_bits: 2", 2, "indent with spaces"),
        ("- a", 2, "this is not a config"),
        ("sample: samples.tsv", 2, "unknown key 'sample'; did you mean 'samples'?"),
        (SHEET + "filter:", 2, "unknown key 'filter'; did you mean 'filters'?"),
        (SHEET + "index: {k: 21}", 2, "index: unknown key 'k'; did you mean 'kmer_size'?"),
        (SHEET + "index: {kmer_size: 40}", 2, "index.kmer_size: 40 is not allowed; give a whole number"),
        (SHEET + "index:\n  theta: 0,7", 2, "index.theta: '0,7' is not allowed; give a number, with a point"),
        (SHEET + "index: {with_counts: maybe}", 2, "give true or false"),
        (SHEET + "index: {minimizer_size: 8}", 2, "index: minimizer_size is 8; give an odd number"),
        (SHEET + "index: {max_memory: 1M}", 2, "index: this max_memory cannot be kept"),
        (SHEET + "partitions_per_job: 0", 2, "partitions_per_job: 0 is not allowed; give auto, or"),
        (SHEET + "distances: [jacard]", 2, "distances: 'jacard' is not a choice; did you mean 'jaccard'?"),
        (SHEET + "distances: [bray-curtis]", 2, "distances.bray-curtis: bray-curtis needs counts"),
        (SHEET + "filters: {../up: {}}", 2, "filters: '../up' is not allowed"),
        (SHEET + "filters: {f: {min_count: 9}}", 2, "filters.f: min_count 9 is above max_count"),
        (SHEET + "filters: {f: {ingroup: clade}}", 2, "filters.f: "),
        (SHEET + "index: {approx: yes}\nfilters: {f: }", 2, "filters.f: an approximate index has no"),
        (SHEET + "queries: {q: }", 2, "queries.q: no sequences are given"),
        (SHEET + "queries: {q: {files: absent.fq}}", 1, "absent.fq: No such file"),
        (SHEET + "queries: {q: {files: /dev/null}}", 1, "not a regular file"),
        (SHEET + f"queries: {{q: {{{READS}, index: f}}}}", 2, "no filter is named 'f'"),
        (SHEET + f"queries: {{q: {{{READS}, paired: true}}}}", 2, "paired takes two files, not 1"),
        (SHEET + f"queries: {{q: {{{READS}, rejected: true}}}}", 2, "rejected has nothing to receive"),
        (SHEET + f"queries: {{q: {{{READS}, classify_by: host}}}}", 2, "no genome has the key 'host'"),
        (SHEET + "drop: [nobody]", 2, "drop: no index of merge_with has 'nobody'"),
        (SHEET + "merge_with: old/index", 1, "merge_with: the samples: n_bits (n_bits) is 8, but 0 in"),
        (
            SHEET + "merge_with: old/index\nindex: {n_bits: 0}\nrename_duplicates: on\noutput: old",
            2,
            "source",
        ),
        (
            SHEET + "merge_with: old/index\nindex: {n_bits: 0}",
            1,
            "give rename_duplicates, or rename it with `obikmer annotate --rename`",
        ),
        (SHEET + "merge_with: old/index\nindex: {n_bits: 0, with_counts: on}", 1, "it has no counts"),
        (SHEET + f"queries: {{q: {{{READS}, {READS}}}}}", 2, "the key 'files' is already on line 2"),
        (SHEET + "queries: {q: {paired: [[reads_1.fq, reads_2.fq], reads_1.fq]}}", 2, "two files, not 1"),
        (SHEET + "queries: {q: {paired: [reads_1.fq, ./reads_1.fq]}}", 2, "given as both mates"),
        (SHEET + f"queries: {{q: {{{MATES}, interleaved: true}}}}", 2, "and interleaved for one"),
        (SHEET + f"queries: {{q: {{{READS}, kraken_report: true}}}}", 2, "kraken_report needs lineages"),
        (SHEET + f"queries: {{q: {{{MATES}, lca: clade, format: kraken, output2: on}}}}", 2, "one line for"),
        (SHEET + f"queries: {{q: {{{MATES}, output2: on}}, q.R2: {{{READS}}}}}", 2, "named for two outputs"),
        (SHEET + "index: {rename_duplicates: true}", 2, "add `per_record: true`"),
        (SHEET + "index: {per_record: true}", 1, "the identifier 'record' is that of an earlier record"),
        (SHEET + "metadata: absent.tsv", 1, "absent.tsv: No such file"),
        (SHEET + "filters: {f: {regions: a3}}", 2, "no row of the sample sheet is labelled 'a3'"),
        (SHEET + "filters: {f: {max_gap: 3}}", 2, "max_gap is for regions"),
        (SHEET + "filters: {f: {split: true}}", 2, "split has no unitigs"),
        ("samples: spaced.tsv\nfilters: {f: {rtab: true}}", 2, "the label 'a b' holds ' '"),
        (SHEET + f"profiles: {{p: {{{READS}, by: host}}}}", 2, "profiles.p: by: no genome has the key"),
        (SHEET + f"profiles: {{p: {{{READS}, format: cami}}}}", 2, "format cami needs lineages"),
        (SHEET + f"profiles: {{p: {{{READS}, index: f}}}}", 2, "no filter is named 'f'"),
        (SHEET + f"index: {{approx: on}}\nprofiles: {{p: {{{READS}}}}}", 2, "use index.hybrid"),
        (SHEET + "output: reads_1.fq", 2, "it exists and is not a folder"),
        ("samples: bad.tsv", 1, "bad.tsv: row 3: "),
    ],
)
def test_a_mistake_is_named(folder, text, status, message):
    with pytest.raises(ObikmerError) as caught:
        load(folder, text)
    assert message in str(caught.value)
    assert caught.value.exit_code == status


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["absent.yaml"], 1, "absent.yaml: No such file"),
        (["config.yaml", "--profile", "slrum"], 2, "there is no profile 'slrum'"),
        (["config.yaml", "--profile", "cluster"], 2, "needs a submit command"),
        (["config.yaml", "--no-such-flag"], 2, "--no-such-flag"),
        (["config.yaml", "report"], 2, "there is no target 'report'"),
        (["config.yaml", "-d", "elsewhere"], 2, "--config output="),
        (["config.yaml", "--all-t"], 2, "--all-temp does not apply"),
        (["config.yaml", "--delete-all-output"], 2, "delete the output folder"),
        (["config.yaml", "--default-storage-provider", "fs"], 2, "that all nodes share"),
        (["config.yaml", "--shared-fs-usage", "none"], 2, "that all nodes share"),
        (["config.yaml", "--touch"], 2, "--touch does not apply"),
        (["config.yaml", "--config", "output=a", "--config", "output=b"], 2, "the key 'output' twice"),
        (["config.yaml", "--config", "index={n_bits: 1, n_bits: 2}"], 2, "the key 'n_bits' twice"),
        (["config.yaml", "--config", "index={theta: 1}", "index={theta: 0}"], 2, "'index.theta' twice"),
    ],
)
def test_a_wrong_call_gets_one_line(obikmer, folder, options, status, message):
    (folder / "config.yaml").write_text(SHEET)
    (line,) = obikmer("run", *options, status=status, cwd=folder).stderr.splitlines()
    assert message in line
    assert not (folder / "results").exists()


def test_text_stays_text_in_any_encoding(folder):
    text = SHEET + "output: 1.10\nindex: {n_bits: '3', with_counts: Yes}\nfilters: {007: , no: , é: }"
    project = load(folder, text, "utf-16")
    assert (project.output.name, [entry.name for entry in project.entries]) == ("1.10", ["007", "no", "é"])
    assert (project.params.n_bits, project.params.with_counts) == (3, True)


def test_the_effective_config_asks_for_the_same(folder):
    project = load(folder, SHEET + "index: {approx: true, fp: 0.001, evidence_bits: 4}")
    again = load(folder, json.dumps(effective_config(project)))
    assert again.params == project.params
    assert effective_config(again) == effective_config(project)


def test_the_schema_has_every_option():
    keys = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text())["properties"]
    assert set(keys["index"]["properties"]) >= set(inspect.signature(resolve_params).parameters)
    assert set(keys["filters"]["additionalProperties"]["properties"]) >= set(FilterOptions._fields)
    assert set(keys["queries"]["additionalProperties"]["properties"]) >= set(QueryOptions._fields)
    assert set(keys["queries"]["additionalProperties"]["properties"]) >= set(Destinations._fields[1:])
    assert set(keys["profiles"]["additionalProperties"]["properties"]) >= set(ProfileOptions._fields)
    assert keys["distances"]["items"]["enum"] == list(METRICS)


def test_a_file_given_twice_is_a_warning(folder):
    (message,) = load(folder, SHEET + "queries: {q: {files: [reads_1.fq, reads_1.fq]}}").messages
    assert message.is_warning and message.text.startswith("queries.q: ")


@pytest.mark.parametrize(
    ("entry", "samples"),
    [
        ("files: [reads_1.fq, reads_2.fq]", {"reads": 2}),
        ("files: [reads_1.fq, reads_2.fq], raw: true", {"reads_1": 1, "reads_2": 1}),
        ("files: [reads_1.fq, reads_2.fq], label: gut", {"gut": 2}),
        (MATES, {"reads": 2}),
        ("samples: spaced.tsv", {"a b": 1}),
    ],
)
def test_the_samples_of_a_profile(folder, entry, samples):
    (profile,) = load(folder, SHEET + f"profiles: {{p: {{{entry}}}}}").entries
    assert {each.label: len(each.reads.paths) for each in profile.samples} == samples


def test_a_matrix_that_cannot_fit_is_left_to_a_cluster(folder):
    project = load(folder, SHEET + "distances: jaccard")
    project.genomes = project.sample_genomes = project.genomes * 250_000
    with pytest.raises(ObikmerError, match="distances: jaccard: a matrix of 1,000,000 genomes needs"):
        RunPlan(project, "run", folder / "snapshot", is_cluster=False, is_launched=False)
    RunPlan(project, "run", folder / "snapshot", is_cluster=True, is_launched=False)


def test_columns_are_planned_when_the_core_chooses_any():
    assert genomes.MOST_IN_ORDER == MOST_IN_ORDER


def test_a_kff_file_is_scattered_as_its_k_mers(folder, tmp_path):
    params, genome, kff = resolve_params(n_bits=2), folder / "genome 0.fa", tmp_path / "genome.kff"
    obikmer_core.build(genome, tmp_path / "index", with_counts=True, n_bits=2)
    obikmer_core.dump(tmp_path / "index", kff)
    budget = Budget.of(1, None, tmp_path)
    digests = [
        scatter_to_file([Reads.of([file])], params, tmp_path / "superkmers", budget)[0].digests.tolist()
        for file in (genome, kff)
    ]
    assert digests[0] == digests[1] and len(set(digests[0])) == 4


def test_packing_follows_cost():
    def names(jobs):
        return list(map(range_name, jobs))

    assert names(fill_jobs([0.1] * 1000)) == ["0-999"]
    assert names(fill_jobs([5000] * 3)) == ["0-0", "1-1", "2-2"]
    assert names(fill_jobs([200] * 10)) == ["0-3", "4-7", "8-9"]
    assert names(group_partitions(256, "auto", 0.1)) == ["0-255"]
    assert names(group_partitions(256, "auto", 3)) == ["0-63", "64-127", "128-191", "192-255"]
    assert names(group_partitions(4, 3, 100)) == ["0-2", "3-3"]
    assert len(group_partitions(256, 1, 0.1)) == len(group_partitions(256, "auto", 1000)) == 256


@pytest.mark.parametrize("settings", [{}, {"hybrid": True}, {"approx": True}, {"minimizer_size": 9}], ids=str)
def test_the_memory_that_a_build_asks_for_is_not_refused(tmp_path, settings):
    params, genome = resolve_params(n_bits=0, **settings), tmp_path / "genome.fa"
    genome.write_text(f">genome\n{random_bases(1, 20_000)}\n")
    scatter_to_file([Reads.of([genome])], params, tmp_path / "superkmers", Budget.of(1, None, tmp_path))
    (size,) = partition_sizes(tmp_path / "superkmers")

    def count(memory):
        scattered = scattered_in_files([FilePart(tmp_path / "superkmers", range(1), 1)], 0)
        count_superkmers(scattered, 0, params, np.zeros(1, np.int64), int(memory))

    asked = costs.partitions(1, size, params, True).thread_bytes
    count(asked)
    with pytest.raises(ObikmerError, match="memory limit"):
        count(asked / 2)


def test_the_example_sheet_meets_its_schema():
    schema = yaml.safe_load((ROOT / "workflow/schemas/samples.schema.yaml").read_text())
    with open(ROOT / "config/samples.tsv") as sheet:
        rows = list(csv.DictReader(sheet, delimiter="\t"))
    assert rows and all(map(jsonschema.Draft202012Validator(schema).is_valid, rows))


def test_init_writes_a_config_that_needs_only_genomes(obikmer, tmp_path):
    obikmer("init", tmp_path)
    (tmp_path / "genomes").mkdir()
    for name in ("first", "second"):
        (tmp_path / f"genomes/{name}.fasta.gz").touch()
    project = projects.Project(load_config([tmp_path / "config.yaml"]))
    assert [genome.label for genome in project.genomes] == ["first", "second"]
    (tmp_path / "config.yaml").write_text("mine")
    assert "this file exists" in obikmer("init", tmp_path, status=1).stderr
    assert (tmp_path / "config.yaml").read_text() == "mine"


def test_the_example_is_what_its_script_makes(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/make_example.py", tmp_path], check=True)
    assert results_in(tmp_path / "data") == results_in(ROOT / "config/data")
    assert (tmp_path / "samples.tsv").read_text() == (ROOT / "config/samples.tsv").read_text()
