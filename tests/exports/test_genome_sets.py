import itertools
import random

import pytest
from cases import build, family, parse_answers, table_of
from model import canonical, kmers_of, reverse_complement

import obikmer_core as obk
from obikmer_core.exports import unitig_graph, unitig_writer


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch):
    monkeypatch.setattr(unitig_graph, "CHUNK_PIECES", 37)
    monkeypatch.setattr(unitig_graph, "_SCATTER_ENDS", 70)
    monkeypatch.setattr(unitig_writer, "BLOCK_STEPS", 11)
    monkeypatch.setattr(unitig_writer, "LIST_BYTES", 60)


def written(index, path, **options):
    obk.unitig(index, path, threads=2, **options)
    return path.read_text()


def check(index, path, **options):
    options["allow_unmatched"] = True
    k, labels, table = index.params.stored_kmer_size, index.labels, table_of(index, **options)
    least = options.get("presence_threshold", 0) + 1
    holders = {
        kmer: [g for g, n in zip(labels, row, strict=True) if n >= least] for kmer, row in table.items()
    }

    def following(kmer):
        return [kmer[1:] + base for base in "ACGT" if canonical(kmer[1:] + base) in table]

    def joined_to(kmer):
        ahead = following(kmer)
        is_plain = len(ahead) == 1 and len(following(reverse_complement(ahead[0]))) == 1
        return ahead[0] if is_plain and holders[canonical(ahead[0])] == holders[canonical(kmer)] else None

    records = parse_answers(written(index, path, split=True, **options))
    assert sorted(kmer for *_, text in records for kmer in kmers_of(text, k)) == sorted(table)
    for _, title, text in records:
        words = [text[start : start + k] for start in range(len(text) - k + 1)]
        assert all(holders[canonical(word)] == title["genomes"] for word in words)
        assert all(joined_to(word) == after for word, after in itertools.pairwise(words))
        for end in (words[-1], reverse_complement(words[0])):
            assert not joined_to(end) or canonical(joined_to(end)) in kmers_of(text, k)
    sets = [(text, title["genomes"]) for _, title, text in records]
    assert written(index, path, format="pyseer", **options).splitlines() == [
        " ".join([text, "|", *(f"{label}:1" for label in members)]) for text, members in sets
    ]
    assert [line.split("\t") for line in written(index, path, format="rtab", **options).splitlines()] == [
        ["Unitig_sequence", *labels],
        *([text, *(str(int(label in members)) for label in labels)] for text, members in sets),
    ]
    for split in (True, False):
        lines = written(index, path, gfa=True, split=split, **options).splitlines()
        segments = [line.split("\t")[2:] for line in lines if line[0] == "S"]
        for number, (text, *tags) in enumerate(segments):
            total = sum(sum(table[kmer]) for kmer in kmers_of(text, k))
            listed = ["gs:J:[" + ",".join(f'"{label}"' for label in sets[number][1]) + "]"] * split
            if index.params.with_counts:
                assert tags.pop().startswith("DP:f:")
            assert tags == [f"LN:i:{len(text)}", *[f"KC:i:{total}"] * index.params.with_counts, *listed]
    return len(records) - len(segments)


@pytest.mark.parametrize("kind", ["presence", "counts", "layered", "hybrid"])
def test_split_unitigs_are_maximal_and_list_their_genomes(cases, kind, tmp_path):
    index, path = cases(kind).index, tmp_path / "out"
    assert check(index, path) > 0
    check(index, path, min_count=2)
    check(index, path, presence_threshold=1)
    assert check(index, path, min_total_count=10**6) == 0


@pytest.mark.parametrize("with_counts", [False, True])
def test_ordered_genomes_are_listed_in_the_order_of_the_index(with_counts, tmp_path):
    genomes = family(random.Random(3), 140, 150)[0]
    genomes["s7"] = [genomes["s7"][0][20:99]]  # so that sets change where nothing branches
    index = build(tmp_path / "i", genomes, kmer_size=15, n_bits=3, with_counts=with_counts)
    assert check(index, tmp_path / "out") > 0


@pytest.mark.parametrize(("label", "refused"), [("a b", "rtab pyseer"), ("a:b", "pyseer"), ('é|"', "pyseer")])
def test_labels_that_pyseer_would_cut_are_refused(label, refused, obikmer, tmp_path):
    index = build(tmp_path / "i", {label: ["ACGGTCATTGCA"]}, kmer_size=11)
    assert parse_answers(obikmer("unitig", index.path, "--split").stdout)[0][1]["genomes"] == [label]
    for name in ("rtab", "pyseer"):
        if name in refused:
            with pytest.raises(obk.UsageError, match="annotate --rename"):
                obk.unitig(index, tmp_path / f"out.{name}")
        else:
            assert written(index, tmp_path / "out.Rtab") == f"Unitig_sequence\t{label}\nACGGTCATTGCA\t1\n"


@pytest.mark.parametrize("options", [{}, {"split": True}, {"format": "rtab"}])
def test_the_threshold_is_of_use_to_split_unitigs_without_any_bound(options, cases, tmp_path, capsys):
    obk.unitig(cases("counts").index, tmp_path / "out", presence_threshold=1, **options)
    assert ("nothing to apply to" in capsys.readouterr().err) == (not options)
