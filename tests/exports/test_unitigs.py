import errno
import gzip
import io
import itertools
import json
import os
import random

import numpy as np
import pytest

from obikmer_core.errors import ObikmerError
from obikmer_core.exports import unitig_graph, unitig_workspace, unitig_writer
from obikmer_core.formats.output import Output
from obikmer_core.kernels.unitigs.unitig_pieces import UnitigPieces

COMPLEMENT = str.maketrans("ACGT", "TGCA")


def flip(text):
    return text.translate(COMPLEMENT)[::-1]


def canonical(text):
    return min(text, flip(text))


def windows(text, k):
    return [text[start : start + k] for start in range(len(text) - k + 1)]


def kmers_of(texts, k):
    return {canonical(kmer) for text in texts for kmer in windows(text, k)}


def successors(kmer, kmers):
    return [kmer[1:] + base for base in "ACGT" if canonical(kmer[1:] + base) in kmers]


def naive_unitigs(kmers, k):
    """Growing from the smallest k-mer left, forwards first, starts each cycle where it should."""
    left, found = set(kmers), []
    for text in sorted(kmers):
        if text not in left:
            continue
        left.remove(text)
        for _ in range(2):
            while len(ahead := successors(text[-k:], kmers)) == 1 and canonical(ahead[0]) in left:
                if len(successors(flip(ahead[0]), kmers)) != 1:
                    break
                left.remove(canonical(ahead[0]))
                text += ahead[0][-1]
            text = flip(text)
        found.append(canonical(text))
    return sorted(found)


def either_way(source, source_strand, target, target_strand):
    opposite = {"+": "-", "-": "+"}
    backwards = (target, opposite[target_strand], source, opposite[source_strand])
    return min((source, source_strand, target, target_strand), backwards)


def naive_links(segments, k):
    strands = [(name, "+", text) for name, text in segments.items()]
    strands += [(name, "-", flip(text)) for name, text in segments.items()]
    by_start = {}
    for name, strand, text in strands:
        by_start.setdefault(text[: k - 1], []).append((name, strand))
    links = {
        either_way(name, strand, *target)
        for name, strand, text in strands
        for target in by_start.get(text[1 - k :], [])
    }
    return sorted(links)


def pack(text):
    return sum("ACGT".index(base) << 2 * position for position, base in enumerate(text))


def random_batches(kmers, k, rng):
    """Random walks on either strand, which run through branching nodes too."""
    left, texts = set(kmers), []
    for kmer in rng.sample(sorted(kmers), len(kmers)):
        if kmer not in left:
            continue
        left.remove(kmer)
        text = rng.choice([kmer, flip(kmer)])
        for _ in range(rng.choice([0, 28, 28, rng.randrange(29)])):
            if ahead := successors(text[-k:], left):
                text += rng.choice(ahead)[-1]
                left.remove(canonical(text[-k:]))
        texts.append(text)
    first = np.array([pack(text[:k]) for text in texts], np.int64)
    rest = np.array([pack(text[k:] + "C") for text in texts], np.int64)
    borders = [0, *sorted(rng.choices(range(len(texts) + 1), k=3)), len(texts)]
    return [UnitigPieces(first[start:stop], rest[start:stop]) for start, stop in itertools.pairwise(borders)]


def random_text(rng, size, alphabet="ACGT"):
    return "".join(rng.choices(alphabet, k=size))


def tangled_texts(rng, k):
    """Repeats, hairpins, cycles, and stretches of two letters."""
    texts = [random_text(rng, rng.randint(k, 150))]
    for _ in range(rng.randint(1, 12)):
        old, new = rng.choice(texts), random_text(rng, rng.choice([1, 2, 3, k // 2, k, 70]))
        part = old[rng.randrange(len(old)) :][: rng.randint(k - 2, 3 * k)]
        dense = random_text(rng, 300, rng.choice(["AT", "CG", "AC", "AAAAAAAT"]))
        shapes = [part + new, part + flip(part), part + new + flip(part), new * (k // len(new) + 2), dense]
        texts.append(rng.choice([*shapes, part + flip(part)[: k // 2] + new]))
    return texts


def write(batches, k, name="out", *, gfa=False, threads=1, max_memory=1 << 30, tmp_dir=None):
    stream = io.BytesIO()
    job = unitig_writer._new_job(k, threads, max_memory, tmp_dir)
    graph = unitig_writer.compact(map(unitig_writer.Noted, batches), job)
    wording = unitig_writer.wording_of("gfa" if gfa else "fasta")
    totals = unitig_writer._write_graph(graph, wording, None, gfa, Output(stream, name), job)
    return stream.getvalue(), totals


def check(texts, k, rng):
    kmers = kmers_of(texts, k)
    batches, expected = random_batches(kmers, k, rng), naive_unitigs(kmers, k)
    fasta, totals = write(batches, k)
    lines = fasta.decode().splitlines()
    assert lines[1::2] == expected
    assert totals == (len(expected), sum(map(len, expected)))
    segments = {str(number): text for number, text in enumerate(lines[1::2], 1)}
    for title, (name, text) in zip(lines[::2], segments.items(), strict=True):
        assert json.loads(title.removeprefix(f">{name} ")) == {
            "length": len(text),
            "n_kmers": len(text) - k + 1,
        }
    header, *rows = [line.split("\t") for line in write(batches, k, gfa=True)[0].decode().splitlines()]
    assert header == ["H", "VN:Z:1.0"]
    assert rows[: len(segments)] == [
        ["S", name, text, f"LN:i:{len(text)}"] for name, text in segments.items()
    ]
    links = rows[len(segments) :]
    assert all(row[0] == "L" and row[5] == f"{k - 1}M" for row in links)
    assert sorted(either_way(*row[1:5]) for row in links) == naive_links(segments, k)
    return expected


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(unitig_graph, "CHUNK_PIECES", 13)
    monkeypatch.setattr(unitig_graph, "BUCKET_ENDS", 50)
    monkeypatch.setattr(unitig_graph, "_SCATTER_ENDS", 70)
    monkeypatch.setattr(unitig_workspace, "_SLAB_WORDS", 100)
    monkeypatch.setattr(unitig_writer, "BLOCK_STEPS", 7)


@pytest.mark.parametrize("k", range(11, 32))
def test_tangled_graphs_match_the_naive_model(k, small_blocks):
    rng = random.Random(k)
    for _ in range(8):
        assert check(tangled_texts(rng, k), k, rng)


@pytest.mark.parametrize("k", [11, 12])
@pytest.mark.parametrize("share", [0.3, 0.6, 1.0])
def test_dense_graphs_match_the_naive_model(k, share):
    rng = random.Random(k)
    texts = ["".join(letters) for letters in itertools.product("AT", repeat=k) if rng.random() < share]
    assert check(texts, k, rng)


def test_no_kmers_give_no_unitigs():
    assert check([], 31, random.Random(0)) == []
    assert write([], 31) == (b"", (0, 0))


def test_a_self_loop_and_a_cycle_come_out_once_from_their_smallest_kmer():
    found = check(["T" * 20, "TGCAGGT" * 5], 11, random.Random(0))
    assert found == ["A" * 11, "AACCTGC" * 2 + "AAC"]


@pytest.mark.parametrize(("k", "length"), [(11, 21), (12, 22)])
def test_a_hairpin_stops_where_it_turns(k, length):
    arm = "AACAGGTCATCGGACC"
    assert check([arm + flip(arm)], k, random.Random(0)) == [(arm + flip(arm))[:length]]


@pytest.mark.parametrize("gfa", [False, True])
def test_threads_memory_and_compression_do_not_change_the_text(gfa, small_blocks, monkeypatch, tmp_path):
    monkeypatch.setattr(unitig_writer, "_THREAD_MEMORY", 1)
    rng = random.Random(5)
    batches = random_batches(kmers_of([random_text(rng, 4000), *tangled_texts(rng, 13)], 13), 13, rng)
    expected = write(batches, 13, gfa=gfa)
    for threads, memory in [(3, 1 << 30), (2, 20_000), (2, 100), (1, 0)]:
        assert write(batches, 13, gfa=gfa, threads=threads, max_memory=memory, tmp_dir=tmp_path) == expected
    assert gzip.decompress(write(batches, 13, "out.gz", gfa=gfa, threads=2)[0]) == expected[0]
    assert not list(tmp_path.iterdir())


def test_a_full_disk_is_an_error_that_names_the_folder(monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "posix_fallocate", refuse, raising=False)
    batches = random_batches({"A" * 11}, 11, random.Random(0))
    with pytest.raises(ObikmerError, match=f"{tmp_path}: No space"):
        write(batches, 11, max_memory=0, tmp_dir=tmp_path)
