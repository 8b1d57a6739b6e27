"""Inflating on many threads gives the same text, and the same refusals, as on one."""

import gzip
import io

import numpy as np
import pytest

import obikmer_core as obk
from obikmer_core.formats import parallel_gzip
from obikmer_core.formats.compression import decompressed
from obikmer_core.formats.streams import open_raw
from obikmer_core.runtime.threads import ordered_map


@pytest.fixture(autouse=True)
def started(monkeypatch):
    calls, chunks = [], parallel_gzip._sure_chunks
    monkeypatch.setattr(parallel_gzip, "_LEAST_BYTES", 0)
    monkeypatch.setattr(parallel_gzip, "_CHUNK_BYTES", 1 << 13)
    monkeypatch.setattr(parallel_gzip, "_TEXT_BYTES", 1 << 16)
    monkeypatch.setattr(
        parallel_gzip, "_sure_chunks", lambda *arguments: calls.append(1) or chunks(*arguments)
    )
    return calls


def reads_text(seed, count):
    lines = np.frombuffer(b"ACGT", np.uint8)[np.random.default_rng(seed).integers(0, 4, (count, 100))]
    return b"".join(b">r%d\n%s\n" % (number, line.tobytes()) for number, line in enumerate(lines))


def outcome(path, threads, n_before=0):
    """So many bytes are read before the threads start."""

    def read(_):
        while chunk := stream.read(50_000):
            text.write(chunk)
        return text.getvalue()

    try:
        with open_raw(path) as raw:
            stream, text = decompressed(raw), io.BytesIO()
            text.write(stream.read(n_before))
            return next(ordered_map(read, [0], threads))
    except obk.ObikmerError as error:
        return str(error)


@pytest.mark.parametrize("padding", [b"", b"\0" * 512, b"junk"])
def test_members_and_what_follows_them(tmp_path, started, padding):
    texts = reads_text(1, 6000), b"", reads_text(2, 3000)
    (path := tmp_path / "reads.gz").write_bytes(b"".join(map(gzip.compress, texts)) + padding)
    assert outcome(path, 16) == outcome(path, 1) and len(started) == 1
    assert outcome(path, 16, 200_000) == outcome(path, 1)
    assert padding or outcome(path, 16) == b"".join(texts)


def test_a_sound_file_raises_no_doubt(tmp_path):
    (path := tmp_path / "reads.gz").write_bytes(gzip.compress(reads_text(1, 6000)) * 2)
    *chunks, end = parallel_gzip._sure_chunks(str(path), 4)
    assert (b"".join(chunks), end) == (reads_text(1, 6000) * 2, None)


def test_every_cut_and_any_damage_is_refused_as_on_one_thread(tmp_path, started):
    rng, path = np.random.default_rng(3), tmp_path / "reads.gz"
    small, large = gzip.compress(reads_text(4, 2)), gzip.compress(reads_text(5, 5000))
    contents = [large + small[:size] for size in range(2, len(small))]
    contents += [
        large[:size] for size in (*rng.integers(10, len(large), 25), *range(len(large) - 10, len(large)))
    ]
    contents += [
        large[:at] + bytes([large[at] ^ 16]) + large[at + 1 :] for at in rng.integers(20, len(large), 15)
    ]
    for content in contents:
        path.write_bytes(content)
        refusal = outcome(path, 16)
        assert isinstance(refusal, str) and refusal == outcome(path, 1)
    assert len(started) > 0.9 * len(contents)


def test_an_index_is_the_same(tmp_path, started, monkeypatch):
    (tmp_path / "reads.fa.gz").write_bytes(gzip.compress(reads_text(6, 5000)))
    indexes = [
        obk.build(tmp_path / "reads.fa.gz", tmp_path / f"{n}", n_bits=1, threads=n, max_memory="4G")
        for n in (1, 16)
    ]
    assert started == [1]
    assert len({tuple(sorted(path.name for path in index.path.rglob("*.*"))) for index in indexes}) == 1
