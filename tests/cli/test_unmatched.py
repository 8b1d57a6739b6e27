"""A word that matches nothing, or a threshold that cannot be met, is a wrong call in every command."""

import random

import pytest
from cases import build, dna, write_fasta
from conftest import run_obikmer
from workflow_projects import Project

import obikmer_core as obk
from obikmer_core.cli.main import main

COLUMNS = {
    "role": {"a": "host", "b": "guest", "c": "guest"},
    "year": {"a": "2001", "b": "2010", "c": "unknown"},
    "serotype": {"a": "6A", "b": "6A/B", "c": "B"},
    "genus": {"a": "unclassified", "b": "Salix", "c": "Salix"},
    "taxon": {"a": "/Aves/Gallus", "b": "/Aves/Anas", "c": "/Pisces/Salmo"},
    "taxid": {"a": "9031", "b": "8839", "c": "8030"},
}
# A call that goes on under --allow-unmatched, and what its error says.
CALLS = """
query presence reads.fa --blacklist role=Host | did you mean 'host'?
query presence reads.fa --blacklist role=host|gest | did you mean 'guest'?
query presence reads.fa --whitelist role!=Host | did you mean 'host'?
query presence reads.fa --whitelist rol=host | did you mean 'role'?
query presence reads.fa --blacklist role!=host|guest | is true of no genome
query presence reads.fa --blacklist year>2010 | run from 2001 to 2010
query presence reads.fa --blacklist role>1 | no value is a number
query presence reads.fa --classify-by role --drop-class Host | did you mean 'host'?
query presence reads.fa --classify-by role --keep-class host|xyzzy | the classes are 'host', 'guest'
query presence reads.fa --classify-by taxon --keep-class Aves | Only --lca
query presence reads.fa --lca taxon --drop-class Avis | did you mean 'Aves'?
query presence reads.fa --blacklist * --presence-threshold 2 | has no counts
query counts reads.fa --presence-threshold 4 | give at most 3
query counts reads.fa --blacklist role=host --presence-threshold 2 | give at most 1
search presence reads.fa --presence-threshold 2 | has no counts
filter presence --ingroup role=host --outgroup role=gest | did you mean 'guest'?
filter presence --ingroup yeer>=2004 | did you mean 'year'?
filter presence --ingroup year=>2004 | '>2004' matches no genome
filter presence --min-count 1 --presence-threshold auto | has no counts
filter counts --min-count 1 --presence-threshold 3 | give at most 2
filter counts --min-total-count 7 | give at most 6
dump presence --ingroup taxon~Aves|Piscis | did you mean 'Pisces'?
dump presence --min-count 4 --max-count 5 | no k-mer can pass
unitig presence --outgroup role=host --outgroup label=B | did you mean 'b'?
regions presence reads.fa --outgroup taxon!~/Gallus | '/Gallus' matches no genome
distance presence --genomes label=a|b|C | did you mean 'c'?
distance presence --presence-threshold 2 | has no counts
distance counts --presence-threshold 4 | give at most 3
select presence --group x:role=host|gest | did you mean 'guest'?
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unmatched")
    genomes = {label: [dna(random.Random(label), 200)] * n for n, label in enumerate("abc", 1)}
    build(folder / "presence", genomes, COLUMNS)
    build(folder / "counts", genomes, COLUMNS, with_counts=True)
    write_fasta(folder / "reads.fa", [texts[0] for texts in genomes.values()])
    return folder


@pytest.mark.parametrize("line", CALLS.strip().splitlines())
def test_on_the_command_line(line, folder, tmp_path, monkeypatch, capfd):
    call, said = line.split(" | ")
    monkeypatch.chdir(folder)
    words = [*call.split(), "-o", str(tmp_path / "out"), "--quiet"]
    assert main(words) == 2
    error = capfd.readouterr().err.splitlines()[-1]
    assert error.startswith("obikmer: error: ") and said in error
    assert not list(tmp_path.iterdir())
    assert main([*words, "--allow-unmatched"]) == 0
    assert error.replace("error", "warning", 1) in capfd.readouterr().err


def test_bare_numbers_are_no_lineages(folder):
    done = run_obikmer("query", "presence", "reads.fa", "--lca", "taxid", cwd=folder, status=2)
    assert "--taxdump" in done.stderr and not done.stdout


@pytest.mark.parametrize(
    "call",
    [
        lambda index, **allowed: index.query("ACGT", blacklist="role=Host", **allowed),
        lambda index, **allowed: index.search("ACGT", presence_threshold=2, **allowed),
        lambda index, **allowed: index.kmers(ingroup="role=Host", **allowed),
        lambda index, **allowed: index.distance(genomes="label=a|B", **allowed),
    ],
)
def test_in_python(call, folder):
    index = obk.Index(folder / "presence")
    with pytest.raises(obk.UsageError):
        call(index)
    with obk.collect_messages() as messages:
        call(index, allow_unmatched=True)
    assert messages[0].is_warning


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"classify_by": "serotype", "keep_class": "6A"}, "a"),
        ({"classify_by": "serotype", "drop_class": "B"}, "ab"),
        ({"classify_by": "serotype", "keep_class": "6A/B|B"}, "bc"),
        ({"classify_by": "genus", "drop_class": "unclassified"}, "bc"),
        ({"lca": "taxon", "keep_class": "Aves"}, "ab"),
        ({"whitelist": "year>=2010"}, "b"),
        ({"blacklist": "year<2010"}, "bc"),
    ],
)
def test_a_class_is_matched_whole_and_a_number_by_its_size(options, kept, folder):
    reads = (folder / "reads.fa").read_text().split()[1::2]
    with obk.collect_messages() as messages:
        result = obk.Index(folder / "presence").query(reads, **options)
    assert result.kept.tolist() == [label in kept for label in "abc"]
    assert ["no number: 'unknown'" in message.text for message in messages] == [True] * (
        "year" in str(options)
    )


@pytest.mark.parametrize(
    ("section", "entry"),
    [
        ("queries", {"files": ["reads_1.fq"], "classify_by": "clade", "drop_class": ["A"]}),
        ("searches", {"files": ["reads_1.fq"], "presence_threshold": 2}),
        ("filters", {"ingroup": ["clade=a"], "outgroup": ["clade=B"]}),
        ("distances", {"metric": "mash", "genomes": ["label=a1|a2|B1"]}),
    ],
)
def test_the_workflow_refuses_before_any_job(section, entry, tmp_path):
    project = Project(tmp_path, **{section: {"x": entry}})
    assert f"{section}.x: " in project.run(status=2).last_line
    assert not project.output.exists()
    entry["allow_unmatched"] = True
    assert "warning" in project.run("--dry-run").text
