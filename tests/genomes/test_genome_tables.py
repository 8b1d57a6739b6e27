"""The tables of GTDB, sourmash and NCBI. Their layouts are real, and their content is made up."""

import gzip

import pytest
from cases import build

import obikmer_core as obk
from obikmer_core.genomes import genome_tables
from obikmer_core.genomes.genome_tables import with_table
from obikmer_core.store.manifest import Genome

LABELS = ["GCF_900000001.1_ASM1v1_genomic", "GB_GCA_900000002.1"]
TAXA = ["d__Bacteria;g__Aus;s__Aus bus", "d__Bacteria;g__Aus;s__Aus cus"]
# A header, and a row from the database's prefix, the accession, the epithet and the taxid.
LAYOUTS = {
    "gtdb": ("", "{0}{1}\td__Bacteria;g__Aus;s__Aus {2}\n"),
    "gtdb metadata": (
        "accession\tambiguous_bases\tgtdb_taxonomy\tncbi_taxid\n",
        "{0}{1}\t0\td__Bacteria;g__Aus;s__Aus {2}\t{3}\n",
    ),
    "gtdb-tk": ("user_genome\tclassification\tnote\n", "{1}\td__Bacteria;g__Aus;s__Aus {2}\tN/A\n"),
    "sourmash": (
        "ident,gtdb_representative,superkingdom,genus,species\n",
        "{1},t,d__Bacteria,g__Aus,s__Aus {2}\n",
    ),
    "sourmash, bare": ("ident,superkingdom,family,genus,species,strain\n", "{1},Bacteria,na,Aus,Aus {2},\n"),
    "qiime": ("Feature ID\tTaxon\n", "{1}\td__Bacteria;g__Aus;s__Aus {2}\n"),
    "ours": ("label,taxon\n", "{1},d__Bacteria;g__Aus;s__Aus {2}\n"),
    "ncbi": (
        "##  See the README for a description of the columns.\n#assembly_accession\ttaxid\tasm_submitter\n",
        '{1}\t{3}\t"An open quote\n',
    ),
    "ncbi, older": ("#   See the README.\n# assembly_accession\ttaxid\n", "{1}\t{3}\n"),
    "ncbi datasets": ("Assembly Accession\tOrganism Name\tOrganism Taxonomic ID\n", "{1}\tAus {2}\t{3}\n"),
}
ROWS = [
    ("RS_", "GCF_900000009.1", "dus", 9),
    ("RS_", "GCF_900000001.1", "bus", 1),
    ("RS_", "GCF_900000001.10", "eus", 10),
    ("RS_", "GCF_900000002.1", "fus", 20),
    ("GB_", "GCA_900000002.1", "cus", 2),
]


def table(layout, rows=ROWS):
    header, line = LAYOUTS[layout]
    return header + "".join(line.format(*row) for row in rows)


def metadata(folder, text, labels=LABELS):
    (folder / "table").write_bytes(gzip.compress(text.encode()))
    return [genome.meta for genome in with_table([Genome(label, {}) for label in labels], folder / "table")]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("layout", [layout for layout in LAYOUTS if "ncbi" not in layout])
def test_each_taxonomy_gives_the_same_taxa(tmp_path, layout, ending):
    found = metadata(tmp_path, table(layout).replace("\n", ending))
    assert [meta.get("taxon") or meta["Taxon"] for meta in found] == TAXA


@pytest.mark.parametrize("layout", ["gtdb metadata", "ncbi", "ncbi, older", "ncbi datasets"])
def test_each_table_with_taxids_gives_them_and_no_warning(tmp_path, capsys, layout):
    found = metadata(tmp_path, table(layout))
    assert [meta["taxid"] for meta in found] == ["1", "2"] and not capsys.readouterr().err
    assert layout != "ncbi" or found[0]["asm_submitter"] == '"An open quote'


@pytest.mark.parametrize("delimiter", ",\t")
@pytest.mark.parametrize("chunk_bytes", [7, 1000])
def test_a_cell_of_a_database_may_have_a_line_break(tmp_path, monkeypatch, delimiter, chunk_bytes):
    monkeypatch.setattr(genome_tables, "_CHUNK_BYTES", chunk_bytes)
    heading = "ident" if delimiter == "," else "assembly_accession"
    rows = [f'{accession},"Aus\n{epithet}",{taxid}\n' for _, accession, epithet, taxid in ROWS]
    found = metadata(tmp_path, f"{heading},name,taxid\n{''.join(rows)}".replace(",", delimiter))
    assert found == [{"name": "Aus\nbus", "taxid": "1"}, {"name": "Aus\ncus", "taxid": "2"}]


def test_sourmashs_numbers_are_kept(tmp_path):
    text = "ident,taxid,superkingdom,family,genus,taxpath\nGCF_900000001.1,7,Bacteria,,Aus,2||7\n"
    assert metadata(tmp_path, text)[0]["taxon"] == "taxonomy:/Bacteria@superkingdom#2/Aus@genus#7"


@pytest.mark.parametrize("layout", ["gtdb", "gtdb metadata", "sourmash", "ncbi", "ncbi datasets"])
def test_a_whole_database_may_exceed_the_limit_of_a_sheet(tmp_path, monkeypatch, layout):
    expected = metadata(tmp_path, table(layout))
    monkeypatch.setattr(genome_tables, "MAX_SHEET_BYTES", 5000)
    monkeypatch.setattr(genome_tables, "_CHUNK_BYTES", 333)
    others = [("RS_", f"GCF_{number:09}.1", "dus", 9) for number in range(500)]
    assert metadata(tmp_path, table(layout, others + ROWS + others)) == expected


@pytest.mark.parametrize(
    ("key", "label", "is_found"),
    [
        ("GCF_900000001", "GCF_900000001.2_x", True),
        ("NZ_CP012345.1", "NZ_CP012345.1 Aus bus", True),
        ("ERR1234567", "ERR1234567.contigs", True),
        ("ERR123456", "ERR1234567", False),
        ("GCF_900000001.1", "GCF_900000001.2_x", False),
        ("GCF_900000001.1", "GCA_900000001.1", False),
        ("S1", "S1_again", False),
    ],
)
def test_only_a_whole_accession_finds_a_longer_label(tmp_path, key, label, is_found):
    assert bool(metadata(tmp_path, f"label,x\nother,1\n{key},2\n", [label, "other"])[0]) == is_found


def test_a_genome_without_a_row_is_named_with_its_near_miss(tmp_path, capsys):
    metadata(tmp_path, table("gtdb", ROWS[:4]))
    warning = capsys.readouterr().err
    assert "no row for 1 of 2 genomes: 'GB_GCA_900000002.1'" in warning and "'RS_GCF_900000002.1'" in warning


@pytest.mark.parametrize(
    ("text", "labels", "cause"),
    [
        (table("gtdb"), ["GCF_900000001.1_a", "GCF_900000001.1_b"], "starts several labels"),
        ("label,x\nGCF_900000001,1\nGCF_900000001.1,2\n", LABELS, "differ, and both are of"),
        (table("gtdb"), ["a"], "no row matches a genome: it has 'RS_GCF_900000009.1', and the index 'a'"),
        (table("ncbi"), ["a"], "no row matches"),
        (table("ours"), ["a"], "no row matches"),
        ("label,x\n", ["a"], "no rows"),
    ],
)
def test_a_table_that_fits_badly_is_refused(tmp_path, text, labels, cause):
    with pytest.raises(obk.ObikmerError, match=cause):
        metadata(tmp_path, text, labels)


def test_the_command_takes_a_table_from_a_pipe(obikmer, tmp_path):
    index = build(tmp_path / "index", {label: ["ACGT" * 10] for label in LABELS}).path
    obikmer("annotate", index, "--csv", "-", stdin=table("gtdb", ROWS[:1]).encode(), status=1)
    obikmer("annotate", index, "--csv", "-", stdin=table("gtdb").encode())
    assert [genome.meta["taxon"] for genome in obk.Index(index).genomes] == TAXA
