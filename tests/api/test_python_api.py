import collections
import doctest
import inspect
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import build, dna, files_of, reads_of, write_fasta
from conftest import ROOT

import obikmer_core as obk

PAGE = ROOT / "docs" / "python.md"
TEXT = dna(random.Random(0), 60)


def test_the_examples_in_the_docs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert (failed, attempted) == (0, PAGE.read_text().count(">>> "))


def test_every_public_name_exists_and_is_documented():
    page = PAGE.read_text()
    for name in set(obk.__all__) - {"__version__"}:
        assert inspect.isclass(getattr(obk, name)) or inspect.isfunction(getattr(obk, name))
        assert name in page


def test_numpy_numbers_are_numbers(tmp_path):
    plain = {"kmer_size": 21, "minimizer_size": 9, "n_bits": 1, "level_max": 3, "theta": 0.5, "findere_z": 2}
    plain |= {"evidence_bits": 5, "min_abundance": 1, "threads": 2, "hybrid": True}
    from_numpy = {name: np.array(value)[()] for name, value in plain.items()}
    first, second = (build(tmp_path / f"{n}", {"g": [TEXT]}, **s) for n, s in enumerate((plain, from_numpy)))
    assert files_of(first) == files_of(second)
    assert obk.rebuild(first, tmp_path / "moved", n_bits=np.int32(0)).params.n_bits == 0
    assert first.query(np.array([TEXT]), findere_z=np.int64(1)).kmer_count.tolist() == [41]


@pytest.mark.parametrize(
    "options",
    [
        {"kmer_size": 21.5},
        {"kmer_size": "21"},
        {"k": 21},
        {"minimizer_size": "9"},
        {"n_bits": 1.0},
        {"level_max": None},
        {"theta": "0.7"},
        {"min_abundance": 1.5},
        {"approx": True, "findere_z": 1.5},
        {"approx": True, "fp": "0.1"},
        {"label": 7},
        {"meta": {"depth": 30}},
    ],
    ids=str,
)
def test_a_wrong_setting_is_a_usage_error(options, tmp_path):
    with pytest.raises(obk.UsageError):
        obk.build(write_fasta(tmp_path / "in.fa", [TEXT]), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "call",
    [
        lambda index: index.lookup("ACGT"),
        lambda index: index.lookup([TEXT[:21], TEXT[:22]]),
        lambda index: index.lookup([7]),
        lambda index: index.query([None]),
        lambda index: index.query(TEXT, details=True),
        lambda index: index.query(TEXT, findere_z=1.5),
        lambda index: index.query(TEXT, presence_threshold=1.5),
        lambda index: index.kmers(head=-1),
        lambda index: index.kmers(head=1.5),
        lambda index: index.kmers(min_fraction=1),
        lambda index: index.distance("cosine"),
        lambda index: obk.superkmer(k=21),
        lambda index: obk.entropy_score("N" * 21),
    ],
)
def test_a_wrong_argument_is_a_usage_error(call, cases):
    with pytest.raises(obk.UsageError):
        call(cases("counts").index)


def test_lookup_takes_kmers_or_stored_words(cases):
    index, expected, genomes, *_ = cases("approx")
    text = genomes["g0"][0]
    tracks = expected.confirmed(text, 3)
    values = index.lookup(text[start : start + 23].encode() for start in range(len(text) - 22))
    assert values.dtype == np.uint32
    assert values.T.tolist() == list(tracks.values())
    assert index.lookup([]).shape == (0, 6)


@pytest.mark.parametrize("count", [0, 1, 4096, 4097])
def test_any_number_of_sequences(count, cases):
    index, expected, genomes, *_ = cases("counts")
    read = genomes["g0"][0][:30]
    result = index.query((read for _ in range(count)), detail=True, classify=True)
    assert result.kmer_count.tolist() == [expected.query(read)["kmer_count"]] * count
    assert {len(field) for field in result if field is not None} == {count}


def test_threads_may_share_an_index(cases):
    index, expected, genomes, *_ = cases("layered")
    shared, reads = obk.Index(index), reads_of(random.Random(0), genomes, 40)
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda n: shared.query(reads[n], findere_z=n % 3 + 1), range(len(reads)))
    assert [result.kmer_count[0] for result in results] == [
        expected.query(read, n % 3 + 1)["kmer_count"] for n, read in enumerate(reads)
    ]


def plain(result):
    return [np.asarray(field, object).tolist() for field in result]


@pytest.mark.parametrize("option", ["whitelist", "blacklist"])
@pytest.mark.parametrize("container", [list, np.array, collections.deque])
def test_an_option_that_is_changed_between_queries_is_read_again(option, container, cases):
    index, _, genomes, *_ = cases("counts")
    shared, reads = obk.Index(index), reads_of(random.Random(0), genomes, 60)
    names = container(["label=g0"])
    before = shared.query(reads, **{option: names}).kept.tolist()
    names[0] = "label=g1"
    after = shared.query(reads, **{option: names}).kept.tolist()
    assert before != after == obk.Index(index).query(reads, **{option: ["label=g1"]}).kept.tolist()


def test_an_option_is_checked_though_it_equals_the_last(cases):
    index = cases("counts").index
    index.query(TEXT, presence_threshold=2)
    with pytest.raises(obk.UsageError):
        index.query(TEXT, presence_threshold=2.0)


def test_listing_reads_its_options_at_the_call(cases):
    index, groups = cases("counts").index, ["clade=x"]
    batches = index.kmers(ingroup=groups)
    groups[0] = "clade=y"
    assert list(map(plain, batches)) == list(map(plain, index.kmers(ingroup="clade=x")))


def spoil(value):
    """Overwrite or empty all that can be changed, at any depth."""
    if isinstance(value, np.ndarray):
        value.fill(7)
    elif isinstance(value, list | tuple | dict):
        for part in value.values() if isinstance(value, dict) else value:
            spoil(part)
        if not isinstance(value, tuple):
            value.clear()


def test_changing_a_result_does_not_change_the_index(cases):
    case = cases("counts")
    index, read = obk.Index(case.index), case.genomes["g0"][0]

    def results():
        properties = [name for name, member in vars(obk.Index).items() if isinstance(member, property)]
        return [
            *(getattr(index, name) for name in properties),
            index.spectra(),
            index.lookup(read[:21]),
            index.query(read, classify_by="clade", detail=True, mismatch=True),
            list(index.kmers(ingroup="clade=x", head=20)),
            index.distance(),
            obk.stats(index),
        ]

    first = results()
    expected = repr(first)
    spoil(first)
    assert repr(results()) == expected
