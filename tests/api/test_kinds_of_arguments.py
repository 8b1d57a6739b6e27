"""An argument of the wrong kind is refused, any iterable is a list, and results travel."""

import io
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest

import obikmer_core as obk


@pytest.fixture
def case(cases):
    return cases("counts")


@pytest.mark.parametrize(
    "wrong",
    [
        "data/reads.fastq.gz",
        "reads.fa",
        ["ACGT", b"reads.fq"],
        Path("reads"),
        [Path("reads")],
        {"name": "ACGT"},
        pandas.DataFrame({"ACGT": ["ACGT"]}),
        ">r\nACGT\n",
        io.StringIO(">r\nACGT\n"),
        7,
    ],
)
def test_what_is_no_sequence(case, wrong):
    index = case.index
    for call in (index.query, index.search, index.lookup, lambda each: index.profile(sequences=each)):
        if isinstance(wrong, io.StringIO):
            wrong.seek(0)
        with pytest.raises(obk.UsageError):
            call(wrong)


@pytest.mark.parametrize(
    "wrong",
    [
        {"classify": "clade"},
        {"classify_by": True},
        {"blacklist": {"clade": "x"}},
        {"blacklist": [1]},
        {"blacklist": 1},
    ],
)
def test_options_of_the_wrong_kind(case, wrong):
    with pytest.raises(obk.UsageError):
        case.index.query("ACGT" * 10, **wrong)


@pytest.mark.parametrize(
    "kind", [iter, tuple, set, np.array, pandas.Series, lambda items: dict.fromkeys(items).keys()]
)
def test_any_iterable_is_a_list(case, given, tmp_path, kind):
    index, text = case.index, case.genomes["g0"][0]
    assert not index.query(kind([text]), blacklist=kind(["clade=x"])).kept[0]
    filtered = obk.filter(index, tmp_path / "filtered", ingroup=kind(["clade=x"]), outgroup=kind(["*"]))
    assert filtered.n_kmers == sum(len(batch.kmers) for batch in index.kmers(ingroup="clade=x", outgroup="*"))
    assert obk.select(index, tmp_path / "selected", select=kind(["g1"])).labels == ["g1"]
    assert obk.build(kind([str(given / "reads.fa")]), tmp_path / "built", n_bits=0).labels == ["reads"]
    assert len(obk.merge(kind([str(given / "a"), str(given / "b")]), tmp_path / "merged").labels) == 3


def test_an_index_and_a_result_can_be_pickled(case):
    text = case.genomes["g0"][0]
    result, rows = case.index.query(text), case.index.search(text)
    index, copy = pickle.loads(pickle.dumps((case.index, result)))
    assert index.search(text) == rows and index.query(text).to_pandas().equals(copy.to_pandas())


def test_a_result_as_a_table(case, monkeypatch):
    result = case.index.query([case.genomes["g0"][0], "A" * 30], classify_by="clade", mismatch=True)
    table = result.to_pandas()
    assert len(result) == 9 and table["classification"].tolist() == result.classification
    assert np.array_equal(table[case.index.labels], result.kmer_strict_matches)
    assert np.array_equal(table["mismatch:g1"], result.kmer_mismatch_matches[:, 1])
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(obk.UsageError, match="pip install pandas"):
        result.to_pandas()


def test_short_sequences_get_one_warning_however_often_they_are_asked(case):
    index = obk.Index(case.index)
    with obk.collect_messages() as messages:
        index.query(["ACGT", "ACGT" * 10])
        assert not messages
        index.query("ACGT")
        index.query("ACGT")
    assert ["shorter than k" in message.text for message in messages] == [True]
