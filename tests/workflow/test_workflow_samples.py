"""Searches, a query of many samples, and profiles of real libraries give what their commands do."""

import pytest
from workflow_projects import Project, results_in

import obikmer_core as obk

MATES = ["reads_1.fq", "reads_2.fq"]


@pytest.mark.parametrize("partitions_per_job", ["auto", 2])
def test_results_are_those_of_the_commands(tmp_path, partitions_per_job):
    project = Project(
        tmp_path / "project",
        partitions_per_job=partitions_per_job,
        searches={"genes": {"files": ["genome 0.fa"], "by": "clade", "min_share": 0.3}},
        queries={
            "many": {"samples": "reads.csv", "classify_by": "clade", "drop_class": ["b"], "format": "tsv"}
        },
        profiles={"both": {"samples": "reads.csv", "format": "wide"}, "isolate": {"files": ["genome 0.fa"]}},
    )
    folder, expected = project.folder, tmp_path / "expected"
    (folder / "more.fq").write_bytes((folder / MATES[0]).read_bytes()[:-1])
    (folder / "reads.csv").write_text(f"label,fq1,fq2\npairs,{','.join(MATES)}\nsingle one,more.fq,\n")
    project.run()
    index, sheet = project.output / "index", folder / "reads.csv"
    for name in ("searches", "queries", "profiles"):
        (expected / name).mkdir(parents=True)
    obk.search(index, folder / "genome 0.fa", expected / "searches/genes.tsv", by="clade", min_share=0.3)
    obk.query(
        index,
        output=expected / "queries/many",
        summary=expected / "queries/many.summary.tsv",
        compress="gz",
        **project.config["queries"]["many"] | {"samples": sheet},
    )
    obk.profile(index, samples=sheet, output=expected / "profiles/both.tsv")
    obk.profile(index, samples=sheet, output=expected / "profiles/both.wide.tsv", format="wide")
    obk.profile(index, folder / "genome 0.fa", expected / "profiles/isolate.tsv")
    results = project.results()
    assert len(results_in(expected)) == 7
    assert results_in(expected) == {name: results[name] for name in results_in(expected)}
    assert b"\tNA\t100.00" in results["profiles/isolate.tsv"]
    assert all(word in results["report.html"] for word in (b"genes", b"single one", b"isolate"))

    (folder / "more.fq").write_bytes((folder / MATES[1]).read_bytes()[:-1])
    project.config["profiles"]["both"]["dedup"] = False
    jobs = project.run().jobs
    assert (jobs["gather"], jobs["collate"], jobs["compose"], jobs["search"]) == (1, 1, 1, 0)
    assert jobs["fit"] == (0 if partitions_per_job == "auto" else 2)


@pytest.mark.parametrize("partitions_per_job", ["auto", 2])
def test_counts_in_titles_and_chance_and_groups(tmp_path, partitions_per_job):
    asked = {"files": ["genome 0.fa"], "use_counts": True, "min_kmers": "auto"}
    project = Project(
        tmp_path,
        partitions_per_job=partitions_per_job,
        index={"n_bits": 2, "with_counts": True, "use_counts": True, "min_abundance": 2},
        metadata="lims.csv",
        queries={"counted": asked, "nothing": {"files": ["empty.fa"]}},
        report={"by": "ward"},
    )
    genome = tmp_path / "genome 0.fa"
    genome.write_text(genome.read_text().replace(">record", ">record;size=7"))
    (tmp_path / "empty.fa").touch()
    (tmp_path / "lims.csv").write_text("label,clade,ward\na1,A,icu\nb1,,icu\n")
    warnings = [line for line in project.run().text.splitlines() if "warning" in line]
    results = project.results()
    assert obk.Index(project.output / "index").spectra()["a1"][0][0] == 7
    assert b"\na1\t7\t1.0\n" in results["queries/counted.summary.tsv"]
    for word in ("changes 2 values", "letter case", "holds no sequence"):
        assert word in " ".join(warnings[-3:]) and word.encode() in results["report.html"]
    assert all(genome.n_kmers for genome in obk.Index(project.output / "index").genomes)  # none is cut
    assert b"<b>ward</b>" in results["report.html"]
    project.config["report"]["by"] = "wart"
    assert "did you mean 'ward'" in project.run(status=2).text
