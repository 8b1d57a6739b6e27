"""`snps` and `core` against their naive twins and a known truth, and the alignment and VCF of `obikmer snps`."""

import random

import numpy as np
import pysam
import pytest
import site_model
from cases import build, dna, family, mutated, related_genomes, write_fasta
from model import reverse_complement
from skim_sets import genome_file, skim_file

import obikmer_core as obk
from obikmer_core.distances import alignment, site_files, site_rules
from scripts.make_skims import Lab, spelt


@pytest.fixture
def _tiny_parts(monkeypatch):
    """So that small inputs cross every border."""
    for name, size in (("_CHUNK_PIECES", 100), ("_BUCKET_KMERS", 700), ("_WINDOW_BYTES", 30)):
        monkeypatch.setattr(site_files, name, size)
    monkeypatch.setattr(alignment, "_CELLS_AT_ONCE", 500)
    monkeypatch.setattr(alignment, "_STRIPE_BYTES", 300)


def random_case(seed, folder):
    """Relatives with repeats that differ, gaps, and a site that is its own reverse complement."""
    rng = random.Random(seed)
    k = rng.choice([11, 15, 31])
    genomes = family(rng, 70, 250)[0] if seed % 3 == 0 else related_genomes(rng, rng.randint(2, 6))
    flank = dna(rng, k // 2)
    common = dna(rng, 60)
    for texts in genomes.values():
        texts += [
            flank + rng.choice("AC") + reverse_complement(flank),
            mutated(rng, texts[0][:90], 0.02),
            common,
        ]
    with_counts = seed % 2 == 1
    settings = {"kmer_size": k, "minimizer_size": rng.choice([3, 9]), "n_bits": rng.randrange(4)}
    columns = {"kind": dict.fromkeys(genomes, "assembly")}
    index = build(folder / "index", genomes, columns, with_counts=with_counts, **settings)
    return index, genomes, [site_model.sites_of(texts, k) for texts in genomes.values()], k, with_counts


@pytest.mark.usefixtures("_tiny_parts")
@pytest.mark.parametrize("seed", range(9))
def test_both_metrics_equal_their_twins_whatever_else_is_compared(seed, tmp_path):
    index, genomes, sites, _, with_counts = random_case(seed, tmp_path)
    snps, core = (obk.Index(index, threads=1 + seed % 2).distance(metric) for metric in ("snps", "core"))
    assert snps[:6].tolist() == [[site_model.snps(one, other) for other in sites] for one in sites[:6]]
    expected = [
        [site_model.core_of_assemblies(one, other, with_counts) for other in sites] for one in sites[:6]
    ]
    assert core[:6] == pytest.approx(np.array(expected), rel=2e-3, abs=1e-6)
    assert snps.max() > 0

    labels = list(genomes)
    chosen = "label=" + "|".join(labels[1::2])
    new = write_fasta(tmp_path / "new.fa", genomes[labels[0]])
    for metric, whole in (("snps", snps), ("core", core)):
        assert (obk.Index(index).distance(metric, genomes=chosen) == whole[1::2, 1::2]).all()
        assert (obk.Index(index).distance(metric, genomes=chosen, inputs=new) == whole[0, 1::2]).all()


def records_of(path):
    lines = path.read_text().splitlines()
    return dict(zip((title[1:] for title in lines[::2]), lines[1::2], strict=True))


@pytest.mark.usefixtures("_tiny_parts")
@pytest.mark.parametrize("seed", range(11, 17))
def test_the_alignment_and_the_vcf_equal_their_twins(seed, tmp_path):
    index, genomes, sites, k, _ = random_case(seed, tmp_path)
    min_frac = [0, 0.5, 0.3][seed % 3]
    n_sites = obk.snps(index, tmp_path / "snps.fa", min_frac=min_frac, threads=1 + seed % 2)
    records = records_of(tmp_path / "snps.fa")
    assert list(records) == list(genomes)
    found = sorted(
        site_model.either_strand("".join(column)) for column in zip(*records.values(), strict=True)
    )
    assert found == site_model.columns(sites, min_frac) and len(found) == n_sites > 0

    texts = [
        "".join(base if base in "ACGT" else "N" for base in text.upper())
        for text in next(iter(genomes.values()))
    ]
    reference = [mutated(random.Random(seed), text, 0.01) for text in texts]
    path = write_fasta(tmp_path / "reference.fa", reference)
    placed = site_model.placed(sites, reference, k)
    obk.snps(index, tmp_path / "snps.vcf", min_frac=min_frac, reference=path)
    with pysam.VariantFile(tmp_path / "snps.vcf") as vcf:
        assert [contig.length for contig in vcf.header.contigs.values()] == list(map(len, reference))
        lines = [
            (
                line.chrom,
                line.pos,
                line.ref,
                "".join(each.alleles[0] or "." for each in line.samples.values()),
            )
            for line in vcf
        ]
    assert lines == [
        (f"r{record}", position + 1, own, calls.replace("-", ".").replace("N", "."))
        for (record, position), (own, calls) in placed.items()
        if site_model.is_snp(calls, min_frac, own)
    ]

    def letter(genome, record, position):
        own, calls = placed.get((record, position), ("", "-" * len(sites)))
        if calls[genome] != "-":
            is_hidden = site_model.is_snp(calls, 0, own) and not site_model.is_snp(calls, min_frac, own)
            return "N" if is_hidden else calls[genome]
        near = (placed.get((record, other)) for other in range(position - k // 2, position + k // 2 + 1))
        return reference[record][position] if any(each and each[1][genome] != "-" for each in near) else "-"

    obk.snps(index, tmp_path / "whole.fa", min_frac=min_frac, reference=path)
    whole = list(records_of(tmp_path / "whole.fa").values())
    places = [(record, position) for record, text in enumerate(reference) for position in range(len(text))]
    for genome in (0, len(sites) - 1):
        assert whole[genome] == "".join(letter(genome, *place) for place in places)


def test_an_outbreak_is_told_exactly_from_drafts_and_from_reads_against_an_index_without_counts(tmp_path):
    lab = Lab(3)
    founder = lab.random_bases(60_000)
    isolates = [founder.copy() for _ in range(3)]
    for number, bases in enumerate(isolates):
        bases[1000 + 100 * number : 6000 * (2 * number + 1) : 6000] ^= 1
    truth = [[int((one != other).sum()) for other in isolates] for one in isolates]
    drafts = {
        f"draft{number}": [spelt(contig[lab.rng.integers(200) :]).decode() for contig in np.split(bases, 10)]
        for number, bases in enumerate(isolates)
    }
    drafts["draft1"].append(spelt(lab.random_bases(9000)).decode())
    index = obk.Index(build(tmp_path / "index", drafts))
    assert index.distance("snps").tolist() == truth
    reads = [
        skim_file(tmp_path / f"{number}.fq", lab, bases, 30, 0.005) for number, bases in enumerate(isolates)
    ]
    assert index.distance("snps", inputs=reads).tolist() == truth
    assert index.distance("core", inputs=reads) == pytest.approx(np.array(truth) / 60_000, abs=3e-5)
    assert (
        obk.Index(obk.build(reads, tmp_path / "reads", with_counts=True)).distance("snps").tolist() == truth
    )
    assert obk.Index(obk.build(reads, tmp_path / "cut", min_abundance=4)).distance("snps").tolist() == truth


def test_core_follows_neither_errors_nor_copies_nor_unevenness_nor_what_is_missing(tmp_path, monkeypatch):
    lab = Lab(5)
    one = lab.genome(300_000)
    other = lab.substituted(one, 0.01)
    mates = tmp_path / "pairs_R1.fq", tmp_path / "pairs_R2.fq"
    lab.write_pairs(mates, one, 3, 0.005, duplicated=0.5)
    twice = skim_file(tmp_path / "twice.fq", lab, one, 2, 0.01)
    twice.write_text(twice.read_text() + twice.read_text().replace("@r", "@again"))
    with open(tmp_path / "uneven.fq", "wb") as file:
        for part in np.split(one, 100):
            lab.write_reads(file, part, lab.rng.lognormal(0, 0.8), 0.003)
    mixed = np.concatenate([one, *[lab.random_bases(8000)] * 4])
    files = [
        genome_file(tmp_path / "whole.fa", one),
        genome_file(tmp_path / "bin.fa", one[:150_000]),
        *mates,
        twice,
        tmp_path / "uneven.fq",
        skim_file(tmp_path / "mixed.fq", lab, mixed, 1.5),
        skim_file(tmp_path / "other.fq", lab, other, 2, 0.01),
    ]
    index = obk.Index(obk.build(files, tmp_path / "index", with_counts=True, n_bits=1))
    with obk.collect_messages() as messages:
        matrix = index.distance("core")
    assert not messages
    assert matrix[:-1, :-1].max() < 0.0015
    assert matrix[-1, :-1] == pytest.approx(0.01, abs=0.002)

    monkeypatch.setattr(site_rules, "_MOST_UNSAMPLED", 160_000)
    monkeypatch.setattr(site_rules, "_SAMPLE_BITS", 17)
    sampled = index.distance("core")
    assert (sampled != matrix).any() and sampled == pytest.approx(matrix, abs=0.0015)


def test_strangers_are_na_and_give_no_tree(obikmer, tmp_path):
    rng = random.Random(0)
    text = dna(rng, 3000)
    genomes = {
        "a": [text],
        "b c": [mutated(rng, text, 0.01)],
        "far": [dna(rng, 3000) + mutated(rng, text[:60], 0.03)],
    }
    index = build(tmp_path / "index", genomes)
    for metric in ("snps", "core"):
        assert obikmer("distance", index.path, "--metric", metric).stdout.splitlines()[-1] == "far,NA,NA,0"
    done = obikmer("distance", index.path, "--metric", "core", "--nj", tmp_path / "t.nwk", status=1)
    assert "'far'" in done.stderr and "--genomes" in done.stderr and not done.stdout
    assert not (tmp_path / "t.nwk").exists()
    done = obikmer("snps", index.path, "--genomes", "label!=far")
    assert done.stdout.splitlines()[::2] == [">a", ">b_c"] and "white space" in done.stderr
    assert "--min-frac" in obikmer("snps", index.path, "--genomes", "label=a").stderr


def test_what_cannot_be_called_is_refused_with_a_remedy(tmp_path):
    lab = Lab(6)
    bases = lab.random_bases(40_000)
    whole = genome_file(tmp_path / "whole.fa", bases)
    thin = skim_file(tmp_path / "thin.fq", lab, bases, 3)
    deep = skim_file(tmp_path / "deep.fq", lab, bases, 30)
    for number, (files, settings, metric, words) in enumerate(
        [
            ([whole, thin], {"with_counts": True}, "snps", "'thin' are too thin.*core"),
            ([whole, deep], {}, "snps", "'deep'.*--with-counts"),
            ([whole, deep], {}, "core", "'deep'.*--with-counts"),
            ([whole], {"kmer_size": 30}, "core", "odd -k"),
            ([whole], {"approx": True}, "snps", "--hybrid"),
        ]
    ):
        index = obk.build(files, tmp_path / f"index{number}", n_bits=0, **settings)
        with pytest.raises(obk.ObikmerError, match=words):
            obk.Index(index).distance(metric)
    index = tmp_path / "index0"
    with pytest.raises(obk.UsageError, match="--reference"):
        obk.snps(index, tmp_path / "out.vcf")
    for text, words in (
        (">a\nACGT\n>a\nACGT\n", "record 2.*twice"),
        (">a,b\nACGT\n", "cannot hold"),
        ("", "no seq"),
    ):
        (tmp_path / "reference.fa").write_text(text)
        with pytest.raises(obk.ObikmerError, match=words):
            obk.snps(index, tmp_path / "out.vcf", genomes="label=whole", reference=tmp_path / "reference.fa")


def test_divergence_is_na_for_uneven_and_noisy_reads_and_core_serves_them(tmp_path):
    lab = Lab(7)
    bases = lab.random_bases(200_000)
    with open(tmp_path / "biased.fq", "wb") as file:
        for part in np.split(bases, 200):
            lab.write_reads(file, part, lab.rng.lognormal(-0.3, 0.9), 0.003)
    with open(tmp_path / "amplicons.fq", "wb") as file:
        for part in np.split(bases[:15_000], 100):
            lab.write_reads(file, part, lab.rng.lognormal(4, 1.2), 0.005)
    starts = lab.rng.integers(0, len(bases) - 2000, 800)
    long_reads = [spelt(lab.substituted(bases[start : start + 2000], 0.05)).decode() for start in starts]
    (tmp_path / "long.fq").write_text(
        "".join(f"@{n}\n{read}\n+\n{'I' * 2000}\n" for n, read in enumerate(long_reads))
    )
    files = [
        skim_file(tmp_path / "even.fq", lab, bases, 2),
        *(tmp_path / f"{name}.fq" for name in ("biased", "amplicons", "long")),
    ]
    index = obk.Index(
        obk.build(genome_file(tmp_path / "whole.fa", bases), tmp_path / "index", with_counts=True, n_bits=0)
    )
    with obk.collect_messages() as messages:
        assert np.isnan(index.distance("divergence", inputs=files)[:, 0]).tolist() == [
            False,
            True,
            True,
            True,
        ]
    uneven, noisy = (message.text for message in messages)
    assert "'biased', 'amplicons'" in uneven and "uneven" in uneven and "core" in uneven
    assert "'long'" in noisy and "noisy" in noisy and "core" in noisy
    assert index.distance("core", inputs=files).max() < 0.003


@pytest.mark.parametrize("metric", ["mash", "divergence", "core"])
def test_a_bin_is_at_0_from_its_strain_or_else_is_named(metric, tmp_path):
    rng = random.Random(8)
    text = dna(rng, 5000)
    other = mutated(rng, text, 0.01)
    index = build(
        tmp_path / "index",
        {"strain": [text], "bin": [text[:3000]], "other": [other[:3000]]},
        with_counts=True,
    )
    with obk.collect_messages() as messages:
        matrix = index.distance(metric)
    assert (matrix[0, 1] == 0) == (metric == "core")
    assert ["all of 'bin'; " in message.text for message in messages] == [True] * (metric != "core")


@pytest.mark.parametrize("coverage", [2, 5])
@pytest.mark.parametrize("spread", [0, 0.8])
def test_uneven_reads_are_told_from_repeats_and_errors_at_middling_depths(coverage, spread, tmp_path):
    lab = Lab(9)
    bases = lab.genome(300_000)
    with open(tmp_path / "reads.fq", "wb") as file:
        for part in np.split(bases, 150):
            lab.write_reads(file, part, coverage * lab.rng.lognormal(0, spread), 0.005)
    files = [genome_file(tmp_path / "whole.fa", bases), tmp_path / "reads.fq"]
    index = obk.build(files, tmp_path / "index", with_counts=True, n_bits=0)
    assert np.isnan(index.distance("divergence")[0, 1]) == (spread > 0)
