"""Lineages in their spellings, and from NCBI's dump."""

import shutil
from pathlib import Path

import pytest
from cases import build
from workflow_projects import Project

import obikmer_core as obk
from obikmer_core.genomes import lineages
from obikmer_core.genomes.lineages import Taxonomy
from obikmer_core.genomes.unmatched import matching


def described(taxonomy, value):
    return [(taxonomy.names[each], taxonomy.ranks[each]) for each in taxonomy.path(taxonomy.taxon_of[value])]


@pytest.mark.parametrize(
    "value",
    [
        "/Bacteria/Bacillota",
        "Bacteria/Bacillota/",
        "Bacteria; Bacillota",
        "Bacteria;Bacillota;",
        "d__Bacteria;p__Bacillota",
        "d__Bacteria; p__Bacillota; c__; o__",
        "D_0__Bacteria;D_1__Bacillota;__",
        "taxonomy:/Bacteria@domain/Bacillota",
        "d__Bacteria|p__Bacillota",
        "d:Bacteria,p:Bacillota",
        "tax=d:Bacteria,p:Bacillota;",
    ],
)
def test_every_spelling_names_the_same_taxon(value):
    taxonomy = Taxonomy([value, "/Bacteria/Bacillota"], ["domain", "phylum"])
    assert described(taxonomy, value) == [("Bacteria", "domain"), ("Bacillota", "phylum")]
    assert len(taxonomy) == 3 and taxonomy.numbers == Taxonomy(["Bacteria;Bacillota"]).numbers
    assert value.startswith(taxonomy.lineages[2])


def test_a_rank_in_the_value_wins_and_placeholders_keep_their_places():
    taxonomy = Taxonomy(["k__A;;C/D;E"], ["domain", "phylum", "class", "order"])
    assert described(taxonomy, "k__A;;C/D;E") == [("A", "kingdom"), ("C/D", "class"), ("E", "order")]


@pytest.mark.parametrize(
    ("as_genus", "as_order"),
    [
        ("c__C;o__;f__;g__X", "c__C;o__X;f__;g__"),
        ("c__C|g__X", "c__C|o__X"),
        ("c:C,g:X", "c:C,o:X"),
        ("C;;;X", "C;X;;"),
        ("taxonomy:/C@class/X@genus", "taxonomy:/C@class/X@order"),
    ],
)
def test_one_name_at_two_ranks_is_two_taxa(as_genus, as_order):
    taxonomy = Taxonomy([as_genus, as_order], ["class", "order", "family", "genus"])
    assert described(taxonomy, as_genus) == [("C", "class"), ("X", "genus")]
    assert described(taxonomy, as_order) == [("C", "class"), ("X", "order")]
    assert len(set(taxonomy.numbers)) == len(taxonomy) == 4


def test_a_domain_is_a_superkingdom_and_a_number_outweighs_a_rank():
    assert len(Taxonomy(["d__B;p__P", "sk__B;p__P", "taxonomy:/B@superkingdom#2/P@phylum#3"])) == 3
    assert len(Taxonomy(["taxonomy:/B@no rank#2", "taxonomy:/B@clade#2"])) == 2


def test_a_no_break_space_makes_no_other_taxon():
    assert len(Taxonomy(["g__Aus;s__Aus bus", "g__Aus;s__Aus\N{NO-BREAK SPACE}bus"])) == 3


def test_lineages_of_another_depth_get_no_ranks(capsys):
    taxonomy = Taxonomy(["B;P;G", "B;Q", "E;A;O;F", "d__V;g__W"], ["domain", "phylum", "genus"])
    assert described(taxonomy, "B;Q") == [("B", "domain"), ("Q", "")]
    assert {rank for _, rank in described(taxonomy, "E;A;O;F")} == {""}
    assert "gives none to 2 lineages of another depth, such as 'B;Q'" in capsys.readouterr().err


def test_names_repeat_and_taxa_come_depth_first():
    taxonomy = Taxonomy(["B;x", "A;x;x", "A;y", "A"])
    assert taxonomy.lineages == ["/", "A", "A;x", "A;x;x", "A;y", "B", "B;x"]
    assert taxonomy.parents == [0, 0, 1, 2, 1, 0, 5]
    assert len(set(taxonomy.numbers)) == 7 and Taxonomy(["B;x"]).numbers[1:] == taxonomy.numbers[5:]
    assert taxonomy.clade_sums([1] * 7) == [7, 4, 2, 1, 1, 2, 1]


def test_namesakes_with_their_own_numbers_stay_apart():
    assert Taxonomy(["taxonomy:/x@genus#7", "taxonomy:/x@genus#8", "/x"]).numbers == [1, 7, 8]


def test_a_name_may_hold_a_bar_or_a_comma():
    for value in ("k__A|s__B|1", "k:A,s:B|1", "k__A|s__B, x", "k:A,s:B, x"):
        assert len(described(Taxonomy([value]), value)) == 2


def test_a_number_under_two_lineages_is_refused():
    with pytest.raises(obk.ObikmerError, match="taxon 5 has two lineages"):
        Taxonomy(["taxonomy:/A@domain#2/B@genus#5", "taxonomy:/A@domain#2/K@kingdom#3/B@genus#5"])


def test_numbers_stay_distinct_when_hashes_meet(monkeypatch):
    monkeypatch.setattr(lineages, "_OWN_NUMBERS", range(10, 30))
    numbers = Taxonomy(["taxonomy:/z@genus#15", *map(str, range(19))]).numbers
    assert sorted(numbers) == [1, *range(10, 30)] and numbers[-1] == 15


NODES = [(1, 1, "no rank"), (2, 1, "domain"), (561, 2, "genus"), (562, 561, "species"), (9, 2, "no rank")]
NAMES = {1: "root", 2: "Bacteria", 561: "Escherichia", 562: "Escherichia coli", 9: "flu (A/PR/8)"}
COLI = "taxonomy:/Bacteria@domain#2/Escherichia@genus#561/Escherichia coli@species#562"


def dump_lines(rows):
    return "".join("\t|\t".join(map(str, row)) + "\t|\n" for row in rows)


@pytest.fixture
def taxdump(tmp_path):
    folder = tmp_path / "taxdump"
    folder.mkdir()
    names = [(taxid, name, "", "scientific name") for taxid, name in NAMES.items()]
    (folder / "names.dmp").write_text(dump_lines([*names, (562, "Bacillus coli", "", "synonym")]))
    (folder / "nodes.dmp").write_text(dump_lines((*node, "", 0) for node in NODES))
    (folder / "merged.dmp").write_text(dump_lines([(70, 71), (71, 562), (80, 81), (81, 80)]))
    return folder


@pytest.fixture
def index(tmp_path):
    taxids = {"a": "562", "b": "70", "c": "taxon:9 [flu]@no rank", "d": "80", "e": "", "f": "n/a"}
    return build(tmp_path / "index", {label: ["ACGT" * 10] for label in taxids}, {"TaxID": taxids}).path


def test_a_dump_gives_lineages_with_ranks_and_numbers(obikmer, index, taxdump):
    done = obikmer("annotate", index, "--taxdump", taxdump)
    assert "(2): '80' of 'd', 'n/a' of 'f'" in done.stderr
    genomes = obk.Index(index).genomes
    taxa = [genome.meta.get("taxon") for genome in genomes]
    assert taxa[:2] == [COLI, COLI] and taxa[3:] == [None] * 3
    taxonomy = Taxonomy(taxa[:3])
    assert dict(zip(taxonomy.numbers, taxonomy.names, strict=True)) == NAMES
    assert matching("--ingroup", "taxon~/Bacteria/Escherichia@genus", genomes, False) == [0, 1]
    assert matching("--ingroup", "taxon~flu (A/PR/8)$", genomes, False) == [2]


@pytest.mark.parametrize("format", ["gztar", "tar", "zip"])
@pytest.mark.parametrize("base_dir", [".", "taxdump"])
def test_a_dump_may_be_an_archive_if_it_is_whole(index, taxdump, format, base_dir):
    root = taxdump if base_dir == "." else taxdump.parent
    archive = Path(shutil.make_archive(taxdump.parent / "packed", format, root, base_dir))
    assert obk.annotate(index, taxdump=archive)[1].meta["taxon"] == COLI
    content = archive.read_bytes()
    archive.write_bytes(content[: content.index(b"Bacteria")] if format == "tar" else content[:-6])
    with pytest.raises(obk.ObikmerError, match="nor a whole tar or zip archive"):
        obk.annotate(index, taxdump=archive)


def test_an_archive_of_several_dumps_is_refused(index, taxdump):
    shutil.copytree(taxdump, taxdump / "older")
    with pytest.raises(obk.ObikmerError, match="holds several dumps"):
        obk.annotate(index, taxdump=shutil.make_archive(taxdump, "gztar", taxdump))


def test_the_workflow_takes_a_table_and_a_dump(tmp_path, taxdump):
    (tmp_path / "summary.txt").write_text("#assembly_accession\ttaxid\nGCF_1.1\t70\nGCF_2.1\t9\n")
    shutil.make_archive(taxdump, "gztar", taxdump)
    project = Project(tmp_path, ["GCF_1.1_genomic"], metadata="summary.txt", taxdump="taxdump.tar.gz")
    project.run()
    assert obk.Index(project.output / "index").genomes[0].meta["taxon"] == COLI


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("nodes.dmp", None, "has no nodes.dmp"),
        ("nodes.dmp", "1\t|\t1\t|\tno rank\t|\n2\t|\t", "line 2: is not a line"),
        ("nodes.dmp", dump_lines(NODES[2:]), "do not lead to the root"),
        ("nodes.dmp", dump_lines([(562, 9, "x"), (9, 562, "x")]), "do not lead to the root"),
        ("nodes.dmp", dump_lines(NODES[:2]), "knows none of the taxids"),
        ("names.dmp", "", "no scientific name for 2"),
        ("merged.dmp", "<html>", "line 1"),
        ("merged.dmp", "999\t|\t56", "truncated"),
    ],
)
def test_a_bad_dump_is_named_and_changes_nothing(index, taxdump, name, text, cause):
    before = obk.Index(index).genomes
    (taxdump / name).unlink()
    if text is not None:
        (taxdump / name).write_text(text)
    with pytest.raises(obk.ObikmerError, match=cause):
        obk.annotate(index, taxdump=taxdump)
    assert obk.Index(index).genomes == before
