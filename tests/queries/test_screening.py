"""A list that looks up a piece of each read first keeps the same reads."""

import numpy as np
import pytest
from cases import write_fasta
from communities import diverged, genome, index_of, text_of

import obikmer_core as obk
from obikmer_core.queries import query_plan, screening


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("screening"), np.random.default_rng(1)
    host, other, unknown = (genome(rng, 5000) for _ in range(3))
    index_of(folder, {"host": host, "other": other}, {"kind_of": {"host": "a", "other": "b"}})
    reads = []
    for sources in ([host] * 300, [unknown] * 900, [host, other, unknown] * 200):
        for bases in sources:
            start = rng.integers(4800)
            reads.append(text_of(diverged(rng, bases[start : start + rng.integers(1, 120)], 0.02)))
    write_fasta(folder / "reads.fa", reads)
    return folder


@pytest.mark.parametrize("mates", [{}, {"interleaved": True}])
@pytest.mark.parametrize(
    "options",
    [
        {"blacklist": "*"},
        {"blacklist": "kind_of=a"},
        {"whitelist": "kind_of=a"},
        {"blacklist": "*", "min_kmers": 12},
    ],
)
def test_the_same_reads_are_kept(folder, tmp_path, monkeypatch, options, mates):
    monkeypatch.setattr(query_plan, "_BLOCK_BYTES", 1 << 12)
    monkeypatch.setattr(query_plan, "_LEAST_BLOCK_BYTES", 1 << 12)
    pieces, middles = [], screening.middles
    monkeypatch.setattr(screening, "middles", lambda *arguments: pieces.append(1) or middles(*arguments))

    def kept(name, **more):
        obk.query(
            folder / "index", folder / "reads.fa", tmp_path / name, raw=not mates, **options, **mates, **more
        )
        return [line for line in (tmp_path / name).read_text().splitlines() if line[0] != ">"]

    expected = kept("whole.fa", no_matches=True)
    assert not pieces and 100 < len(expected) < 1700
    assert kept("screened.fa", keep_titles=True) == expected and pieces
