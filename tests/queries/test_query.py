"""Every key, list and format of `query`, against the model's answer for each position."""

import csv
import gzip
import itertools
import random
from collections import Counter

import model
import pytest
from cases import (
    KINDS,
    build,
    build_case,
    crowded_genomes,
    dna,
    family,
    mutated,
    parse_answers,
    qualities,
    random_shape,
    reads_of,
    related_genomes,
    write_fasta,
    write_fastq,
)
from model import Model

import obikmer_core as obk
from obikmer_core.formats.compression import zstd_module
from obikmer_core.kernels.query import hit_search
from obikmer_core.kernels.rows.run_length import FULL
from obikmer_core.queries import finder, variants
from obikmer_core.superkmers import scan


def near(score):
    """Scores are written with a few digits."""
    return pytest.approx(score, abs=1e-4)


def answers(index, reads, folder, **options):
    obk.query(index, write_fasta(folder / "reads.fa", reads), folder / "answers", **options)
    return parse_answers((folder / "answers").read_text())


def cut_small(rng, monkeypatch):
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", str(rng.choice([150, 1000, 10**6])))
    monkeypatch.setattr(scan, "WINDOW", rng.choice([41, 200, 10**6]))


def expected_title(expected, read, groups, z, options):
    threshold = options.get("presence_threshold", 1)
    title = expected.query(read, z, options.get("force_presence"), threshold)
    if options.get("sparse"):
        title["kmer_strict_matches"] = {label: n for label, n in title["kmer_strict_matches"].items() if n}
    for key, is_wanted in (
        ("kmer_missing", options.get("count_missing")),
        ("coverage", options.get("detail")),
        ("kmer_strict_matches", not options.get("no_matches")),
    ):
        if not is_wanted:
            del title[key]
    if groups:
        names, score = model.classify(
            expected.scores([read], groups, z, threshold),
            options.get("min_score", 0),
            options.get("margin", 0),
        )
        title |= {"classification": names, "classification_score": near(score)}
    return title


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(24))
def test_every_key_equals_the_model(kind, seed, cases, tmp_path, monkeypatch):
    index, expected, genomes, clades, own_z = cases(kind)
    rng = random.Random(f"{kind}{seed}")
    switches = ("count_missing", "detail", "force_presence", "sparse", "no_matches", "keep_short", "strict")
    options = {name: rng.random() < 0.5 for name in switches}
    options["strict"] &= kind != "approx"
    options |= {
        "findere_z": rng.choice([None, None, 1, 2, 5, 40]),
        "presence_threshold": rng.choice([1, 1, 2, 3]),
        "min_kmers": 1,
        "allow_unmatched": True,
    }
    groups = None
    if seed % 3:
        options |= {"min_score": rng.choice([0, 0.5, 1]), "margin": [0, 0.1234, 0, 1][seed % 4]}
        options |= {"classify": True} if seed % 3 == 1 else {"classify_by": "clade"}
        groups = {label: [label] for label in genomes} if seed % 3 == 1 else clades
    z, reads = options["findere_z"] or own_z, reads_of(rng, genomes, 14)
    wanted = [expected_title(expected, read, groups, z, options) for read in reads]
    cut_small(rng, monkeypatch)

    written = answers(index, reads, tmp_path, threads=rng.choice([1, 3]), **options)
    kept = [n for n, read in enumerate(reads) if options["keep_short"] or len(read) >= 20 + z]
    assert written == [(f"r{n}", wanted[n], reads[n]) for n in kept]
    for _, title, _ in written:
        assert list(title.get("kmer_strict_matches", [])) == sorted(title.get("kmer_strict_matches", []))

    arrays = index.query(reads, **options)._asdict()
    for number, title in enumerate(wanted):
        for key, value in title.items():
            given = arrays[key][number]
            if isinstance(value, dict):
                assert given.tolist() == [value.get(label, 0) for label in genomes]
            else:
                assert given == value


@pytest.mark.parametrize("seed", range(30))
def test_answers_and_mismatches_for_any_shape(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    genomes, shape = related_genomes(rng, 3) if seed % 4 else crowded_genomes(rng, 3), random_shape(rng)
    content = {"with_counts": seed % 2 == 0, "theta": 0.7 * (seed % 3 == 0)}
    index = build(tmp_path / "index", genomes, **shape, **content)
    expected = Model.of(genomes, shape["kmer_size"], **content)
    reads = [mutated(rng, read, 0.02) for read in reads_of(rng, genomes, 5)]
    monkeypatch.setattr(scan, "WINDOW", rng.choice([300, 10**6]))
    monkeypatch.setattr(variants, "KMERS_AT_ONCE", rng.choice([50, 10**6]))
    monkeypatch.setattr(variants, "_MOST_SHARE_OF_MMERS", 0 if seed % 5 == 0 else 10**9)  # scan, or filter
    written = answers(index, reads, tmp_path, mismatch=True, detail=True, count_missing=True, keep_short=True)
    assert [title for _, title, _ in written] == [
        {**expected.query(read), "kmer_mismatch_matches": expected.mismatches(read)} for read in reads
    ]


@pytest.mark.parametrize(
    ("kind", "options", "is_given"),
    [
        ("layered", {"presence_threshold": 2, "no_matches": True, "classify_by": "clade"}, True),
        ("hybrid", {"strict": True, "findere_z": 1}, True),
        ("hybrid", {"strict": True}, False),
        ("hybrid", {"findere_z": 1}, False),
        ("approx", {}, False),
        ("counts", {"findere_z": 2}, False),
    ],
)
def test_mismatches_need_exact_evidence(kind, options, is_given, cases, tmp_path, capsys):
    index, expected, genomes, *_ = cases(kind)
    reads = reads_of(random.Random(0), genomes, 8)
    written = answers(index, reads, tmp_path, mismatch=True, keep_short=True, **options)
    assert ("warning: --mismatch" in capsys.readouterr().err) != is_given
    assert [title.get("kmer_mismatch_matches") for _, title, _ in written] == [
        expected.mismatches(read) if is_given else None for read in reads
    ]


@pytest.mark.parametrize("z", [1, 3])
def test_a_batch_leaves_nothing_behind_for_the_next(z, tmp_path):
    genome = dna(random.Random(0), 200)
    index = build(tmp_path / "index", {"a": [genome]}, {"clade": {"a": "x"}})
    options, n_words = {"classify_by": "clade", "findere_z": z}, len(genome) - 30
    for read in (
        "N" * n_words + genome,
        genome,
        genome,
    ):  # one's hits end, or start, where the last one's start
        result = index.query([read], **options)
        assert result.kmer_count.tolist() == [n_words - z + 1]
        assert result.classification_score.tolist() == [(n_words - z + 1) / (len(read) - 29 - z)]


def test_without_lists_python_keeps_even_short_sequences(tmp_path):
    index = build(tmp_path / "index", {"a": [dna(random.Random(0), 200)]})
    assert index.query(["ACGT", "", "A" * 50]).kept.tolist() == [True] * 3


@pytest.mark.parametrize(("kind", "n_genomes"), [("presence", 9), ("counts", 70), ("approx", 140)])
def test_classes_and_lists_of_many_genomes(kind, n_genomes, tmp_path):
    index, expected, genomes, clades, _ = build_case(tmp_path, kind, n_genomes=n_genomes)
    reads = reads_of(random.Random(0), genomes, 10)
    lists = {"white": [f"g{n_genomes - 1}", *clades["y"]], "black": ["g2"]}
    options = {"classify_by": "clade", "findere_z": 1, "min_score": 0.3, "allow_unmatched": True}
    options |= {"whitelist": ["clade=y", f"label=g{n_genomes - 1}"], "blacklist": "label=g2"}
    for threshold in (1, 2):
        wanted, kept = [], []
        for read in reads:
            scores = expected.scores([read], clades | lists, 1, threshold)
            kept.append(scores.pop("white") >= 0.3 > scores["black"])
            wanted.append(model.classify({name: scores[name] for name in clades}, 0.3))
        results = [
            index.query(reads, no_matches=no_matches, presence_threshold=threshold, **options)
            for no_matches in (True, False)
        ]
        for result in results:
            assert list(zip(result.classification, result.classification_score, strict=True)) == wanted
            assert result.kept.tolist() == kept
        assert results[0].kmer_count.tolist() == results[1].kmer_count.tolist()
        assert results[0].kmer_missing.tolist() == results[1].kmer_missing.tolist()


@pytest.mark.parametrize("seed", range(12))
def test_the_bloom_filter_drops_superkmers_and_changes_no_answer(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    genomes = related_genomes(rng, 3) if seed % 4 else crowded_genomes(rng, 3)
    shape = random_shape(rng) | {"kmer_size": 31, "minimizer_size": rng.choice([9, 11, 15])}
    index, expected = build(tmp_path / "index", genomes, **shape), Model.of(genomes, 31)
    reads = [read + dna(rng, 400) for read in reads_of(rng, genomes, 20)]
    dropped, find_possible = [], finder.find_possible

    def counting(*arguments):
        found, n_superkmers = find_possible(*arguments)
        dropped.append(n_superkmers - len(found.anchors))
        return found, n_superkmers

    monkeypatch.setattr(finder, "find_possible", counting)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "1000")
    written = answers(index, reads, tmp_path, detail=True, count_missing=True, threads=1 + seed % 2)
    assert [title for _, title, _ in written] == list(map(expected.query, reads))
    assert sum(dropped) > 0


def test_a_search_gets_more_room_for_hits_when_it_needs_it(tmp_path, monkeypatch):
    text = dna(random.Random(0), 1_000_000)
    index = build(tmp_path / "index", {"g": [text]}, theta=0)
    counts, find_hits = [], hit_search.find_hits
    monkeypatch.setattr(finder, "_HITS_PER_SUPERKMER", 0)
    monkeypatch.setattr(
        hit_search, "find_hits", lambda *given: counts.append(find_hits(*given)) or counts[-1]
    )
    assert index.query([text]).kmer_count.tolist() == [len(text) - index.params.kmer_size + 1]
    assert counts[0] == FULL != counts[-1]


@pytest.mark.parametrize("n_genomes", [1, 63, 64, 65, 130])
def test_every_column_is_written_whatever_their_number(n_genomes, tmp_path):
    rng = random.Random(n_genomes)
    genomes = {f"g{n:03}": [dna(rng, 150)] for n in range(n_genomes)}
    index, texts = build(tmp_path / "index", genomes), [texts[0] for texts in genomes.values()]
    reads = [texts[0], texts[-1], dna(rng, 50), "N".join(texts), "N".join(texts[1::3]) + "N" * 40]
    wanted = index.query(reads).kmer_strict_matches.tolist()
    assert [
        list(title["kmer_strict_matches"].values()) for _, title, _ in answers(index, reads, tmp_path)
    ] == wanted
    obk.query(index, tmp_path / "reads.fa", tmp_path / "answers.tsv", format="tsv")
    assert [list(map(int, row[-n_genomes:])) for row in read_tsv(tmp_path / "answers.tsv")[1:]] == wanted
    assert min(wanted[3]) > 99


@pytest.mark.parametrize("n_genomes", [1, 2])
def test_high_counts_add_up(n_genomes, tmp_path):
    rng = random.Random(n_genomes)
    unit = dna(rng, 60)
    genomes = {f"g{n}": ["".join(mutated(rng, unit, 0.02) for _ in range(300))] for n in range(n_genomes)}
    index, expected = (
        build(tmp_path / "index", genomes, with_counts=True),
        Model.of(genomes, 31, with_counts=True),
    )
    reads = [unit * 3, *reads_of(rng, genomes, 5)]
    wanted = [list(expected.query(read)["kmer_strict_matches"].values()) for read in reads]
    assert index.query(reads).kmer_strict_matches.tolist() == wanted
    assert wanted[0][0] > 10_000


def test_hundreds_of_classes(tmp_path):
    rng = random.Random(0)
    shared = dna(rng, 35)
    genomes = {f"g{n}": [dna(rng, 35), shared] for n in range(800)}
    index = build(tmp_path / "index", genomes, {"class": {f"g{n}": f"c{n % 300}" for n in range(800)}})
    reads = [shared, *(texts[0] for texts in genomes.values())]
    assert index.query(reads, classify_by="class", no_matches=True).classification == [
        [f"c{n}" for n in range(300)],
        *([f"c{n % 300}"] for n in range(800)),
    ]


def read_tsv(path):
    with open(path, newline="") as stream:
        return list(csv.reader(stream, delimiter="\t"))


def summary_of(classes, names):
    counts = Counter({0: "unclassified", 1: "".join(c)}.get(len(c), "ambiguous") for c in classes)
    return [
        (name, counts[name], near(counts[name] / len(classes)))
        for name in (*names, "ambiguous", "unclassified")
    ]


@pytest.mark.parametrize("kind", ["presence", "layered", "hybrid"])
@pytest.mark.parametrize("seed", range(12))
def test_lists_pairs_and_the_summary(kind, seed, cases, tmp_path, monkeypatch):
    index, expected, genomes, clades, z = cases(kind)
    rng = random.Random(seed)
    n_mates, splits, min_score = 1 + seed % 2, seed % 4 == 1, rng.choice([0, 0.4])
    mates = [rng.sample(reads_of(rng, genomes, 20), 28) for _ in range(n_mates)]
    files = [write_fastq(tmp_path / f"{number}.fq", reads) for number, reads in enumerate(mates)]
    lists = [
        {"whitelist": "clade=x"},
        {"blacklist": "clade=y"},
        {"whitelist": "clade=x", "blacklist": "clade=y"},
    ]
    options = {**lists[seed % 3], "classify_by": "clade", "min_score": min_score}
    names = ["output", "rejected", *["output2", "rejected2"] * splits]
    wanted, classes = {name: [] for name in names}, []
    for number, unit in enumerate(zip(*mates, strict=True)):
        scores = expected.scores(unit, clades, z)
        matches = {name: score > 0 and score >= min_score for name, score in scores.items()}
        is_kept = (matches["x"] or "whitelist" not in options) and not (
            matches["y"] and "blacklist" in options
        )
        best, score = model.classify(scores, min_score)
        for mate, read in enumerate(unit):
            title = expected_title(expected, read, None, z, {})
            title |= {"classification": best, "classification_score": near(score)}
            name = ("output" if is_kept else "rejected") + "2" * (splits and mate)
            wanted[name].append((f"r{number}", title, read, "+", qualities(read)))
            classes.append(best)

    cut_small(rng, monkeypatch)
    options |= {name: tmp_path / name for name in (*names, "summary")}
    obk.query(index, **{"paired" if n_mates == 2 else "inputs": files}, format="fastq", threads=2, **options)
    assert {name: parse_answers((tmp_path / name).read_text(), 4) for name in names} == wanted
    header, *rows = read_tsv(tmp_path / "summary")
    assert header == ["class", "sequences", "fraction"]
    assert [(name, int(count), float(share)) for name, count, share in rows] == summary_of(classes, clades)


def test_pairs_keep_short_mates_and_need_equal_files(cases, tmp_path):
    index = cases("presence").index
    one, two = write_fasta(tmp_path / "1.fa", ["ACGT"]), write_fasta(tmp_path / "2.fa", ["ACGT", "ACGT"])
    obk.query(index, output=tmp_path / "kept", paired=(one, write_fasta(tmp_path / "mate.fa", ["ACGT"])))
    assert [title["kmer_count"] for _, title, _ in parse_answers((tmp_path / "kept").read_text())] == [0, 0]
    for pair in ((one, two), (two, one)):
        with pytest.raises(obk.ObikmerError, match=r"1\.fa"):
            obk.query(index, output=tmp_path / "out", paired=pair)
        assert not (tmp_path / "out").exists()


def test_tsv_has_the_values_of_fasta(cases, tmp_path):
    index, _, genomes, *_ = cases("counts")
    options = {"classify": True, "count_missing": True, "mismatch": True}
    written = answers(index, reads_of(random.Random(0), genomes, 30), tmp_path, **options)
    obk.query(index, tmp_path / "reads.fa", tmp_path / "out.tsv", format="tsv", **options)
    header, *rows = read_tsv(tmp_path / "out.tsv")
    scalars = ["id", "kmer_count", "kmer_missing", "classification", "classification_score"]
    assert header == [*scalars, *genomes, *(f"mismatch:{label}" for label in genomes)]
    for row, (name, title, _) in zip(rows, written, strict=True):
        assert row[:4] == [
            name,
            str(title["kmer_count"]),
            str(title["kmer_missing"]),
            ",".join(title["classification"]),
        ]
        assert list(map(float, row[4:])) == [
            title["classification_score"],
            *title["kmer_strict_matches"].values(),
            *title["kmer_mismatch_matches"].values(),
        ]


def test_titles_keep_their_text_and_their_json(cases, tmp_path):
    titles = ['a {"kmer_count":-1,"keep":[1,{"x":"}"}]}', 'b some "text"', 'c {"n":1} more', "=d"]
    (tmp_path / "in.fa").write_text("".join(f">{title}\nnnnnnnnnnnnn\nNNNNNNNNNNNN\n" for title in titles))
    obk.query(cases("presence").index, tmp_path / "in.fa", tmp_path / "out", no_matches=True)
    extras = [{"keep": [1, {"x": "}"}]}, {"definition": 'some "text"'}, {"n": 1, "definition": "more"}, {}]
    assert parse_answers((tmp_path / "out").read_text()) == [
        (name, {"kmer_count": 0, **extra}, "n" * 12 + "N" * 12)
        for name, extra in zip(["a", "b", "c", "=d"], extras, strict=True)
    ]
    obk.query(cases("presence").index, tmp_path / "in.fa", tmp_path / "out", format="tsv")
    assert [row[0] for row in read_tsv(tmp_path / "out")] == ["id", "a", "b", "c", "'=d"]


@pytest.mark.parametrize("count", [0, 200])
def test_compressed_outputs_hold_the_same_bytes(count, cases, tmp_path, monkeypatch):
    index, _, genomes, *_ = cases("counts")
    reads = write_fasta(tmp_path / "in.fa", reads_of(random.Random(0), genomes, count)[:count])
    obk.query(index, reads, tmp_path / "out", threads=1)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "2000")
    for name, module in (("out.gz", gzip), ("out.zst", zstd_module())):
        obk.query(index, reads, tmp_path / name, threads=3)
        assert (tmp_path / name).stat().st_size
        assert module.decompress((tmp_path / name).read_bytes()) == (tmp_path / "out").read_bytes()


@pytest.mark.parametrize("kind", ["layered", "approx"])
def test_a_record_longer_than_a_block_and_a_window(kind, cases, tmp_path):
    index, expected, genomes, _, z = cases(kind)
    unit = "N".join(itertools.chain(*genomes.values())) + "N"
    copies = scan.WINDOW // len(unit) + 9
    ((_, title, text),) = answers(index, [unit * copies], tmp_path)
    once = expected.query(unit, z)
    assert text == unit * copies
    assert title == {
        "kmer_count": copies * once["kmer_count"],
        "kmer_strict_matches": {label: copies * n for label, n in once["kmer_strict_matches"].items()},
    }


@pytest.mark.parametrize("is_paired", [False, True])
@pytest.mark.parametrize("threshold", [1, 2])
@pytest.mark.parametrize("flag", ["whitelist", "blacklist"])
def test_a_list_of_all_genomes_needs_no_rows(flag, threshold, is_paired, cases):
    index, expected, genomes, _, _ = cases("counts")
    reads, mates = reads_of(random.Random(threshold), genomes, 21), 1 + is_paired
    options = {"presence_threshold": threshold, "interleaved": is_paired, "min_score": 0.3, flag: "*"}
    units = [reads[start : start + mates] for start in range(0, len(reads), mates)]
    is_listed = [expected.scores(unit, {"all": genomes}, 1, threshold)["all"] >= 0.3 for unit in units]
    kept = index.query(reads, no_matches=True, **options).kept[::mates]
    assert set(is_listed) == {False, True}
    assert kept.tolist() == [listed == (flag == "whitelist") for listed in is_listed]


@pytest.mark.parametrize("n_classes", [1, 7, 47, 48, 49])
@pytest.mark.parametrize("settings", [{}, {"with_counts": True}, {"approx": True, "findere_z": 1}])
def test_rows_that_are_projected_as_they_are_met_give_the_same_answers(
    n_classes, settings, tmp_path, monkeypatch
):
    rng = random.Random(n_classes)
    genomes = {label: texts * rng.randint(1, 3) for label, texts in family(rng, 70)[0].items()}
    groups = {label: f"/all/g{number % n_classes}" for number, label in enumerate(genomes)}
    index = build(tmp_path / "index", genomes, {"group": groups}, **settings)
    reads = write_fasta(tmp_path / "reads.fa", reads_of(rng, genomes, 60))

    def written(**options):
        obk.query(index, reads, tmp_path / "out", no_matches=True, threads=2, **options)
        return (tmp_path / "out").read_text()

    choices = [
        {"classify_by": "group", "presence_threshold": 1 + index.params.with_counts},
        {"classify_by": "group", "blacklist": "label=s3", "min_score": 0.9},
        {"lca": "group", "format": "kraken"},
    ]
    expected = [written(**options) for options in choices]
    for name, value in (("_KMERS_TO_PROJECT_WHOLE", 1e-9), ("_MANY_KMERS", 0)):
        monkeypatch.setattr(f"obikmer_core.queries.finder.{name}", value)
        assert [written(**options) for options in choices] == expected
