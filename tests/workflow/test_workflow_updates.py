"""A collection that changes: a run reads only what the last index lacks, and gives the bytes of a first run."""

import os
import random
import shutil

import pytest
from cases import build, family, mutated, write_fastq
from workflow_projects import Project, results_in

import obikmer_core

WAYS = ["auto", 4]  # one job, and separate ones


def assert_as_a_first_run(project):
    first = project.folder / "first"
    shutil.rmtree(first, ignore_errors=True)
    sheet = project.folder / "samples.tsv"
    obikmer_core.build(output=first, samples=sheet, threads=1, **project.config["index"])
    assert results_in(project.output / "index") == results_in(first)
    assert not project.work_files()["genomes"]


def update(project, per_job):
    """The labels that were read."""
    project.config["partitions_per_job"] = per_job
    outcome = project.run("index")
    assert ("partition_keys" in outcome.jobs) == (per_job != "auto")
    assert_as_a_first_run(project)
    return sorted(outcome.scattered)


def labels(project):
    return sorted(row["label"] for row in project.rows)


@pytest.mark.parametrize(
    ("seed", "settings"), [(0, {"max_abundance": 2, "hybrid": True}), (1, {"per_record": True})]
)
def test_a_random_series_of_changes(seed, settings, tmp_path):
    """So many genomes that their columns are ordered. Each way of running meets what the other has left."""
    rng = random.Random(seed)
    project = Project(tmp_path, index={"n_bits": 2, **settings})
    project.rows.clear()
    waiting = list(family(rng, 90, 150)[0].items())
    records = {}

    def write(row, texts):
        records[row["path"]] = texts
        text = "".join(f">{row['path']}_{number}\n{each}\n" for number, each in enumerate(texts))
        (tmp_path / row["path"]).write_text(text)
        return row["path"]

    def add(count=3):
        new = [waiting.pop() for _ in range(count)]
        project.rows += [{"label": label, "path": f"{label}.fa"} for label, _ in new]
        return [write(row, texts) for row, (_, texts) in zip(project.rows[-count:], new, strict=True)]

    def edit():
        row = rng.choice(project.rows)
        first, *others = records[row["path"]]
        return [write(row, [first[:-1] + "CGTA"["ACGT".index(first[-1])], *others])]

    def drop():
        del project.rows[rng.randrange(len(project.rows))]
        return []

    def reorder():
        rng.shuffle(project.rows)
        rng.choice(project.rows)["label"] += "x"
        return []

    steps = [[lambda: add(70)], [edit], *(rng.sample([add, drop, edit, reorder], 3) for _ in range(2))]
    for number, changes in enumerate(steps):
        paths = [path for change in changes for path in change()]
        expected = sorted(row["label"] for row in project.rows if row["path"] in paths)
        assert update(project, WAYS[(seed + number) % 2]) == expected


@pytest.mark.parametrize("per_job", WAYS)
def test_all_are_read_again_if_the_last_index_cannot_give_them(per_job, tmp_path):
    project = Project(tmp_path, index={"n_bits": 2, "min_abundance": 2})
    update(project, per_job)

    # Beside a read set, the minimum no longer applies to assemblies.
    bases = project.bases(project.rows[0])
    write_fastq(tmp_path / "reads.fq", [bases[:200], mutated(random.Random(0), bases[:200], 0.01)])
    project.rows.append({"label": "reads", "path": "reads.fq", "clade": "a"})
    assert update(project, per_job) == labels(project)

    # The damaged partition is mended, even though the change leaves its k-mers as they are.
    damaged = next(project.output.glob("index/data/00001-*"))
    content = bytearray(damaged.read_bytes())
    content[len(content) // 2] ^= 1
    damaged.write_bytes(content)
    (tmp_path / project.rows[0]["path"]).write_text(f">another title\n{bases}\n")
    assert update(project, per_job) == labels(project)


def test_an_index_without_sequences_is_kept_until_a_genome_changes(tmp_path):
    project = Project(tmp_path, index={"n_bits": 2, "approx": True})
    update(project, 4)
    project.rows[0]["label"] = "renamed"
    assert project.run("index").jobs == {"finish": 1}
    project.rows.pop()
    assert update(project, 4) == labels(project)


# Python runs this as each process starts. `finish` then dies as it is about to replace the manifest, or just after.
DIE_AT_THE_SWITCH = """
import os, sys
if sys.orig_argv[-1].endswith(".finish.py"):
    replace = os.replace
    def die(source, target, **options):
        is_switch = str(target).endswith("index/manifest.json")
        if not is_switch or {is_after}:
            replace(source, target, **options)
        if is_switch:
            os._exit(1)
    os.replace = die
"""


def test_an_update_that_dies_leaves_a_whole_index_and_is_finished_without_reading(tmp_path):
    project = Project(tmp_path / "project", partitions_per_job=4)
    project.run("index")
    before = labels(project)
    project.rows.pop(0)
    project.add_genome("new", "b", 50)
    for is_after in (False, True):
        hook = tmp_path / str(is_after)
        hook.mkdir()
        (hook / "sitecustomize.py").write_text(DIE_AT_THE_SWITCH.format(is_after=is_after))
        environment = os.environ | {"PYTHONPATH": f"{hook}{os.pathsep}{os.environ['PYTHONPATH']}"}
        assert project.run("index", status=1, env=environment).scattered == ([] if is_after else ["new"])
        index = obikmer_core.Index(project.output / "index")
        obikmer_core.verify(index, threads=1)
        assert sorted(index.labels) == (labels(project) if is_after else before)
    assert project.run("index").jobs == {"finish": 1}
    assert_as_a_first_run(project)


def test_genomes_of_merge_with_are_dropped_or_replaced(tmp_path):
    settings = {"n_bits": 1, "with_counts": True}
    archive = build(tmp_path / "archive", family(random.Random(0), 70, 100)[0], theta=0.7, **settings)
    project = Project(tmp_path / "new", ("s3", "b"), index=settings, merge_with=["../archive"])
    project.config["drop"] = archive.labels
    assert "none of its genomes would be left" in project.run(status=2).last_line
    samples = obikmer_core.build(
        output=tmp_path / "samples", samples=project.folder / "samples.tsv", **settings
    )
    for dropped in (["s3", "s8"], ["s3", "s9"]):
        project.config["drop"] = dropped
        project.run("index")
        selected = obikmer_core.select(archive, tmp_path / "selected", drop=dropped, force=True)
        obikmer_core.merge([selected, samples], tmp_path / "merged", mode="count", force=True)
        assert results_in(project.output / "index") == results_in(tmp_path / "merged")
