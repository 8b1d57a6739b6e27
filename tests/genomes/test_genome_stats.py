"""A genome's kind, depth and completeness, and the warnings on absence that rest on them."""

import math
import re
import shutil

import pytest
from conftest import run_obikmer
from model import count_kmers
from skim_sets import genome_file, skim_file

import obikmer_core as obk
from scripts.make_skims import Lab, spelt


def estimates(index):
    return [(each["kind"], each["depth"], each["completeness"]) for each in obk.stats(index)["genomes"]]


@pytest.mark.parametrize("least", [1, 2])
@pytest.mark.parametrize(("coverage", "error_rate"), [(0.5, 0.003), (2, 0.01), (5, 0.001), (30, 0.01)])
def test_depth_and_completeness_are_near_the_truth(coverage, error_rate, least, tmp_path):
    lab = Lab(round(10 * coverage))
    reads = skim_file(
        tmp_path / "reads.fq", lab, lab.genome(round(2e6 / max(coverage, 1))), coverage, error_rate
    )
    ((kind, depth, completeness),) = estimates(
        obk.build(reads, tmp_path / "index", n_bits=1, min_abundance=least)
    )
    true_depth = coverage * 120 / 150 * (1 - error_rate) ** 31
    assert (kind, depth) == ("reads", pytest.approx(true_depth, rel=0.3))
    missed = math.exp(-true_depth) * (1 + true_depth * (least - 1))
    assert completeness == pytest.approx(1 - missed, abs=0.08)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, lab = tmp_path_factory.mktemp("kinds"), Lab(1)
    bases = lab.random_bases(400_000)
    genome_file(folder / "whole.fa", bases)
    lines = skim_file(folder / "deep.fq", lab, bases, 20).read_text().splitlines()
    (folder / "as_fasta.fa").write_text("".join(f">r{n}\n{read}\n" for n, read in enumerate(lines[1::4])))
    skim_file(folder / "thin.fq", lab, bases, 2)
    names = "whole.fa", "deep.fq", "as_fasta.fa", "thin.fq"
    obk.build([folder / name for name in names], folder / "index", with_counts=True, n_bits=1)
    return folder


def test_the_files_tell_the_kind_and_metadata_overrides_it(folder, tmp_path):
    whole, deep, as_fasta, _ = estimates(folder / "index")
    assert (whole, deep[0], as_fasta) == (("assembly", None, None), "reads", deep)
    index = shutil.copytree(folder / "index", tmp_path / "index")
    assert all(genome.meta == {} for genome in obk.Index(index).genomes)
    obk.annotate(
        index, meta={"whole": {"kind": "reads"}, "deep": {"kind": "assembly"}, "thin": {"kind": "leaf"}}
    )
    assert [kind for kind, *_ in estimates(index)] == ["reads", "assembly", "reads", "reads"]


@pytest.mark.parametrize(("name", "kind"), [("whole.fa", "assembly"), ("deep.fq", "reads")])
def test_the_spectrum_tells_the_kind_of_kff(name, kind, folder, tmp_path):
    obk.dump(obk.build(folder / name, tmp_path / "first", with_counts=True, n_bits=1), tmp_path / "k.kff")
    assert (
        estimates(obk.build(tmp_path / "k.kff", tmp_path / "second", with_counts=True, n_bits=1))[0][0]
        == kind
    )


def test_derived_indexes_keep_what_is_known(folder, tmp_path):
    index, known = folder / "index", estimates(folder / "index")
    run_obikmer("select", index, "-o", tmp_path / "a", "--select", "whole,deep")
    run_obikmer("select", index, "-o", tmp_path / "b", "--drop", "whole,deep")
    run_obikmer("merge", tmp_path / "a", tmp_path / "b", "-o", tmp_path / "merged")
    run_obikmer("filter", index, "-o", tmp_path / "filtered", "--ingroup", "label=whole")
    assert estimates(tmp_path / "merged") == estimates(tmp_path / "filtered") == known


@pytest.mark.parametrize("command", ["filter", "dump", "unitig", "regions"])
def test_a_thin_outgroup_is_blamed_and_a_deep_one_is_not(command, folder, tmp_path):
    def messages(outgroup):
        arguments = [folder / "whole.fa"] if command == "regions" else []
        groups = "--ingroup", "label=whole", "--outgroup", f"label={outgroup}"
        return run_obikmer(command, folder / "index", *arguments, *groups, "-o", tmp_path / outgroup).stderr

    assert re.search(r"warning: .*outgroup.*'thin'", messages("thin"))
    assert "'deep'" not in messages("deep")


def test_a_thin_ingroup_is_blamed_for_the_markers_that_it_loses(folder):
    done = run_obikmer("dump", folder / "index", "--ingroup", "label=whole|thin", "--min-frac", 1)
    (warning,) = re.findall("warning: .*", done.stderr)
    whole = count_kmers([(folder / "whole.fa").read_text().split()[1]], 31)
    lost = 1 - (len(done.stdout.splitlines()) - 1) / len(whole)
    assert "'thin'" in warning
    assert float(re.search(r"([\d.]+)%", warning)[1]) == pytest.approx(100 * lost, abs=5)


@pytest.mark.parametrize("letter", [b"N", b"R"])
def test_an_outgroup_with_other_letters_is_blamed(letter, tmp_path):
    bases = Lab(2).random_bases(3000)
    text = bytearray(spelt(bases))
    text[100::150] = letter * len(text[100::150])
    (tmp_path / "masked.fa").write_bytes(b">m\n%b\n" % text)
    index = obk.build(
        [genome_file(tmp_path / "target.fa", bases), tmp_path / "masked.fa"], tmp_path / "i", n_bits=1
    )
    done = run_obikmer("dump", index.path, "--ingroup", "label=target", "--outgroup", "label=masked")
    assert re.search(r"warning: .*'masked'", done.stderr)


@pytest.mark.parametrize("heterozygosity", [0, 0.005, 0.012, 0.025])
@pytest.mark.parametrize("coverage", [20, 60])
def test_a_diploid_has_the_depth_of_both_haplotypes(coverage, heterozygosity, tmp_path):
    lab = Lab(coverage)
    bases = lab.genome(60_000)
    with open(tmp_path / "reads.fq", "wb") as file:
        for haplotype in (bases, lab.substituted(bases, heterozygosity)):
            lab.write_reads(file, haplotype, coverage / 2, 0.002)
    ((_, depth, _),) = estimates(obk.build(tmp_path / "reads.fq", tmp_path / "index", n_bits=1))
    assert depth == pytest.approx(coverage * 0.8 * 0.998**31, rel=0.1)


def fasta_kind(records, folder):
    (folder / "x.fa").write_bytes(b"".join(b">s%d\n%b\n" % each for each in enumerate(map(spelt, records))))
    return estimates(obk.build(folder / "x.fa", folder / "index", n_bits=4))[0]


@pytest.mark.parametrize(("coverage", "error_rate"), [(8, 0.001), (20, 0.03), (60, 0.06), (100, 0.001)])
def test_long_reads_in_fasta_are_told_by_their_peak(coverage, error_rate, tmp_path):
    lab = Lab(coverage)
    bases = lab.genome(100_000)
    starts = lab.rng.integers(0, 97_000, round(coverage * 97 / 3))
    kind, depth, _ = fasta_kind(
        [lab.substituted(bases[at : at + 3000], error_rate) for at in starts], tmp_path
    )
    assert (kind, depth) == ("reads", pytest.approx(coverage * (1 - error_rate) ** 31, rel=0.15))


@pytest.mark.parametrize(("n_copies", "distance"), [(2, 0.001), (4, 0), (6, 0.005), (20, 0.002), (20, 0.02)])
def test_haplotypes_and_strains_in_one_file_are_an_assembly(n_copies, distance, tmp_path):
    lab = Lab(n_copies)
    bases = lab.genome(50_000)
    contigs = [contig for _ in range(n_copies) for contig in lab.substituted(bases, distance).reshape(20, -1)]
    assert fasta_kind(contigs, tmp_path)[0] == "assembly"
