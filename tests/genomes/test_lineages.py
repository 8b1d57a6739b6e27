"""Lineages in their spellings, and from NCBI's dump."""

import pytest
from cases import build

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
    taxonomy = Taxonomy(["k__A;;C/D;E"], ["domain", "phylum", "class"])
    assert described(taxonomy, "k__A;;C/D;E") == [("A", "kingdom"), ("C/D", "class"), ("E", "")]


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


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("nodes.dmp", None, "not a folder with nodes.dmp"),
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
