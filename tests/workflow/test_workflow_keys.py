"""One project with a column per record, and the keys that the other projects leave out."""

import json
import os
import random
import re
from urllib.parse import unquote

import pysam
import pytest
from workflow_projects import Project, random_bases, results_in, without_own_files

import obikmer_core
from obikmer_core.store.manifest import read_manifest

INDEX = {"n_bits": 2, "with_counts": True, "per_record": True, "rename_duplicates": True}
FILTER = {"ingroup": ["taxon~/Bacteria/A"], "outgroup": ["*"], "presence_threshold": 1, "min_frac": 0.9}
LANES = [["reads_1.fq", "reads_2.fq"], ["lane_1.fq", "lane_2.fq"]]
LINEAGES = {"lca": "taxon", "ranks": ["domain", "genus"], "format": "kraken"}
DEPLETION = {
    "interleaved": True,
    "blacklist": ["clade=b"],
    "keep_titles": True,
    "min_kmers": 30,
    "format": "fastq",
}
PROFILE = {"by": "taxon", "min_ani": 90, "format": "cami", "ranks": ["superkingdom", "genus"]}
N_RECORDS = 35  # in each of two files, which is enough to need columns


def write_fastq(path, names, reads):
    records = (f"@{name}\n{read}\n+\n{'I' * len(read)}\n" for name, read in zip(names, reads, strict=True))
    path.write_text("".join(records))


def write_metadata(project, **columns):
    rows = [["label", "taxon", *columns], ["stranger", "", *columns.values()]]
    rows += [[label, f"Bacteria;{genus}", *columns.values()] for label, genus in project.genera.items()]
    (project.folder / "metadata.tsv").write_text("".join("\t".join(row) + "\n" for row in rows))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Records of two genera alternate, so the columns differ from their order. Both files have a record `r0`."""
    project = Project(
        tmp_path_factory.mktemp("keys"),
        ("first/file", "second"),
        index=INDEX,
        metadata="metadata.tsv",
        partitions_per_job=3,
        filters={"a{b}": FILTER | {"regions": "first/file", "min_length": 40, "rtab": True, "pyseer": True}},
        queries={
            "{lanes}": {"paired": LANES, "kraken_report": True, **LINEAGES},
            "bam": {"files": "pairs.bam", "stats": True, **DEPLETION},
        },
        profiles={"gut": {"paired": LANES[0], **PROFILE}},
    )
    folder, project.genera, sequences = project.folder, {}, []
    for row in project.rows:
        records = []
        for number in range(len(sequences), len(sequences) + N_RECORDS):
            name, genus = f"r{number * (number != N_RECORDS)}", "AB"[number % 2]
            project.genera[name + ".1" * (number == N_RECORDS)] = genus
            sequences.append(random_bases(genus, 200) * 2 + random_bases(number, 300))
            records.append(f">{name} text\n{sequences[-1]}\n")
        (folder / row["path"]).write_text("".join(records))
    write_metadata(project)
    draw = random.Random(1)
    pieces = [sequences[draw.choice([0, 0, 41])][draw.randrange(600) :][:100] for _ in range(400)]
    for mate, reads in ((1, [piece[:70] for piece in pieces]), (2, [piece[30:] for piece in pieces])):
        write_fastq(folder / f"reads_{mate}.fq", [f"p{number}/{mate}" for number in range(400)], reads)
        if mate == 1:
            reads[0] = f"{reads[0][:30]}-{reads[0][31:]}"  # for a job to warn of
        write_fastq(folder / f"lane_{mate}.fq", [f"{'xy'[mate - 1] * 3}{n}" for n in range(20)], reads[:20])
    with pysam.AlignmentFile(folder / "pairs.bam", "wb", header={"HD": {"VN": "1.6"}}) as bam:
        for number, piece in enumerate(pieces[:40]):
            for flag, read in ((77, piece[:70]), (141, piece[30:])):
                line = f"p{number}\t{flag}\t*\t0\t0\t*\t*\t0\t0\t{read}\t{'I' * len(read)}"
                bam.write(pysam.AlignedSegment.fromstring(line, bam.header))
    project.outcome = project.run()
    return project


def test_results_are_those_of_the_command_line(project, tmp_path):
    folder, index, filtered = project.folder, tmp_path / "index", tmp_path / "filters/a{b}"
    lanes = [[folder / name for name in lane] for lane in LANES]
    obikmer_core.build(output=index, samples=folder / "samples.tsv", **INDEX)
    obikmer_core.annotate(index, csv=folder / "metadata.tsv")
    obikmer_core.filter(index, filtered / "index", explain=filtered / "explain.tsv", **FILTER)
    for format in ("rtab", "pyseer"):
        obikmer_core.unitig(index, filtered / f"unitigs.{format}", **FILTER)
    for format in ("bed", "fasta"):
        regions = filtered / f"regions/first_file.{format}"
        obikmer_core.regions(index, folder / project.rows[0]["path"], regions, min_length=40, **FILTER)
    stem = f"{tmp_path}/queries/{{lanes}}"
    obikmer_core.query(
        index, (), f"{stem}.kraken.gz", paired=lanes, kraken_report=f"{stem}.kreport.txt", **LINEAGES
    )
    obikmer_core.query(index, (), os.devnull, paired=lanes, summary=f"{stem}.summary.tsv", **LINEAGES)
    stem = f"{tmp_path}/queries/bam"
    obikmer_core.query(
        index, folder / "pairs.bam", f"{stem}.fastq.gz", stats=f"{stem}.stats.json", **DEPLETION
    )
    obikmer_core.query(index, folder / "pairs.bam", os.devnull, summary=f"{stem}.summary.tsv", **DEPLETION)
    obikmer_core.profile(index, (), tmp_path / "profiles/gut.cami", paired=lanes[0], **PROFILE)
    rows = obikmer_core.profile(
        index, (), tmp_path / "profiles/gut.tsv", paired=lanes[0], by="taxon", min_ani=90
    )
    expected = results_in(tmp_path)
    assert all(expected.values()) and len(rows) > 1
    assert without_own_files(project.results()) == expected
    columns = read_manifest(index).column_order
    assert project.outcome.jobs["order_columns"] == 1 and list(columns) != sorted(columns)


def test_warnings_reach_the_user(project):
    lines = project.outcome.text.splitlines()
    first, second = (line for line in lines if "warning: " in line)
    assert first.startswith("obikmer: warning: metadata: ") and "'stranger'" in first
    assert second.startswith("obikmer: warning: ") and "lane_1.fq" in second
    assert lines.index(first) < lines.index("obikmer: building the index") and second == lines[-1]
    report = project.results()["report.html"].decode()
    assert "2 warnings from the run" in report and "stranger" in report and "It kept" in report


def test_the_provenance_has_every_input(project):
    inputs = json.loads(project.results()["provenance.json"])["inputs"]
    files = {path.name for path in project.folder.iterdir() if path.is_file()}
    assert {entry["path"] for entry in inputs} == files - {"config.yaml"}


def test_the_report_links_to_the_results(project):
    links = set(map(unquote, re.findall(r'href="([^"#:]+)"', (project.output / "report.html").read_text())))
    assert {"profiles/gut.tsv", "filters/a{b}/regions/first_file.bed", "queries/bam.stats.json"} <= links
    assert all((project.output / link).exists() for link in links)


def test_edits_redo_only_what_they_touch(project):
    write_metadata(project, country="Chile")
    project.config["profiles"]["gut"]["min_ani"] = 91
    project.config["filters"]["a{b}"]["min_length"] = 41
    outcome = project.run()
    assert outcome.jobs == {
        "finish": 2,
        "route": 1,
        "count_kmers": 2,
        "compose": 1,
        "regions": 1,
        "summarise": 1,
        "tidy": 1,
    }
    assert outcome.work_done == "obikmer: 0 of 2 samples scattered; 0 partitions rebuilt, 4 kept"
    assert b"Chile" in project.results()["filters/a{b}/index/manifest.json"]


def test_mates_out_of_step_fail_the_run(project):
    before, mates = project.results(), project.folder / "reads_2.fq"
    lines = mates.read_text().splitlines(keepends=True)
    mates.write_text("".join(lines[:1200] + lines[1204:] + lines[1200:1204]))
    outcome = project.run(project.output / "queries/{lanes}.kreport.txt", status=1)
    assert "job split" in outcome.last_line and "p301" in outcome.last_line
    assert project.results() == before
