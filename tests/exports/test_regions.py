import random

import pytest
from cases import build, dna, family, reads_of, table_of, write_fasta, write_fastq
from model import kmers_of

import obikmer_core as obk
from obikmer_core.exports.region_lists import longest_regions
from obikmer_core.superkmers import scan


def naive_regions(texts, passing, k, max_gap=0, min_length=0):
    found = []
    for number, text in enumerate(texts):
        runs = []
        for position in (place for place, kmer in enumerate(kmers_of(text, k)) if kmer in passing):
            if runs and position - runs[-1][1] - 1 <= max_gap:
                runs[-1][1] = position
            else:
                runs.append([position, position])
        found += [(f"r{number}", first, last + k, text[first : last + k]) for first, last in runs]
    return [region for region in found if len(region[3]) >= min_length]


def check(index, texts, path, rules, options):
    expected = naive_regions(texts, table_of(index, **options), index.params.stored_kmer_size, **rules)
    bed, fasta = path.with_name("out.bed"), path.with_name("out.fa")
    obk.regions(index, path, bed, threads=1, **rules, **options)
    obk.regions(index, [path, path], fasta, threads=2, **rules, **options)
    assert bed.read_text() == "".join(f"{name}\t{start}\t{stop}\n" for name, start, stop, _ in expected)
    assert fasta.read_text() == 2 * "".join(f">{name}:{a}-{b}\n{text}\n" for name, a, b, text in expected)
    longest = sorted(expected, key=lambda region: -len(region[3]))[:3]
    assert longest_regions(bed, 3) == [region[:3] for region in longest]
    return len(expected)


@pytest.mark.parametrize("kind", ["presence", "layered", "hybrid"])
@pytest.mark.parametrize("block_bytes", [17, 150, 1 << 20])
def test_regions_match_the_definition(cases, kind, block_bytes, tmp_path, monkeypatch):
    case, rng = cases(kind), random.Random(f"{kind}{block_bytes}")
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", str(block_bytes))
    monkeypatch.setattr(scan, "WINDOW", 333)
    texts = ["".join(case.genomes["g0"]), *reads_of(rng, case.genomes, 5), case.genomes["g1"][0]]
    total = 0
    for write, rules, options in (
        (write_fasta, {}, {}),
        (write_fasta, {"max_gap": rng.choice([1, 20, 21]), "min_length": 30}, {"min_count": 2}),
        (write_fasta, {"max_gap": 10**9}, {"max_count": 1}),
        (write_fastq, {"max_gap": 40}, {"ingroup": "clade=x", "min_count": 1, "outgroup": "clade=y"}),
    ):
        total += check(case.index, texts, write(tmp_path / "in.txt", texts), rules, options)
    assert total > 10


def test_every_gap_is_bridged_from_its_own_length_on(tmp_path, monkeypatch):
    text = dna(random.Random(0), 150)
    index = build(tmp_path / "i", {"a": [text[:60], text[55:], "A" * 11]}, kmer_size=11)
    path = write_fasta(tmp_path / "in.txt", texts := [text, "A" * 90])
    for block_bytes in range(60, 76, 2):
        monkeypatch.setenv("OBIKMER_BLOCK_BYTES", str(block_bytes))
        assert [check(index, texts, path, {"max_gap": gap}, {}) for gap in (4, 5)] == [3, 2]


def test_ordered_genomes(tmp_path):
    genomes, clades = family(random.Random(2), 80)
    index, texts = build(tmp_path / "i", genomes, {"clade": clades}, kmer_size=15), genomes["s0"]
    options = {"ingroup": f"clade={clades['s0']}", "min_frac": 0.5, "outgroup": "*"}
    assert check(index, texts, write_fasta(tmp_path / "in.txt", texts), {}, options)


def test_the_command_line(cases, obikmer):
    index, text = cases("presence").index.path, cases("presence").genomes["g0"][0]
    assert obikmer("regions", index, stdin=f">chr1 note\nNN{text}\n".encode()).stdout == "chr1\t2\t72\n"
    assert "without a name" in obikmer("regions", index, stdin=f">\n{text}\n".encode(), status=1).stderr
    assert "--max-gap" in obikmer("regions", index, "--max-gap", -1, status=2).stderr
    assert "approximate" in obikmer("regions", cases("approx").index.path, status=2).stderr
