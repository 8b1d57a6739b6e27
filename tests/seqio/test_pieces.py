"""Files that several threads parse and inflate give what one parser gives, faults and all."""

import os
import random

import pytest
from fuzz.sequence_files import COMPRESSORS, bgzf, fasta, fastq, random_records, read_bases

from obikmer_core.errors import ObikmerError
from obikmer_core.formats import bgzf as bgzf_reader
from obikmer_core.formats.streams import Stream, open_raw
from obikmer_core.runtime.threads import ordered_map
from obikmer_core.seqio import pieces, signatures
from obikmer_core.seqio.sequences import read_records

INSERTS = (
    b"\n",
    b"\r\n",
    b" ",
    b"@",
    b"+",
    b">",
    b"-",
    b"E",
    b"\0",
    b"\n@a\nAC\n+\n@@\n",
    b"\n >b\n",
    b"\xef\xbb\xbf",
)


def outcome(path, block_bytes, threads, capsys):
    """Every batch, and then the error and the warnings."""
    seen = []
    try:
        for batch in ordered_map(lambda batch: batch, read_records(path, block_bytes=block_bytes), threads):
            seen.append([array.tobytes() for array in batch])
    except ObikmerError as error:
        seen.append(str(error))
    return seen, [line for line in capsys.readouterr().err.splitlines() if "warning" in line]


def made_up_text(rng):
    records = random_records(rng, 120, lengths=(1, 2, 30, 64, 65) if rng.random() < 0.8 else (0, 30, 900))
    text = bytearray(rng.choice([fasta, fastq, fastq, lambda records: fastq(records, 64)])(records))
    for _ in range(rng.choice([0, 1, 1, 2])):
        at = rng.randrange(len(text))
        at = rng.choice([at, text.find(b"\n", at), text.find(b"\n", at) + 1])
        text[at : at + rng.choice([0, 0, 1, 40])] = rng.choice(INSERTS)
    return bytes(text)


@pytest.mark.parametrize("seed", range(20))
def test_pieces_give_what_one_parser_gives(seed, tmp_path, monkeypatch, capsys):
    rng, path = random.Random(seed), tmp_path / "reads"
    monkeypatch.setattr(bgzf_reader, "_RUN_BYTES", 1000)
    monkeypatch.setattr(signatures, "_HEAD_BYTES", 1000)
    monkeypatch.setattr(pieces, "_TAIL_BYTES", rng.choice([20, 140, 400]))
    for _ in range(10):
        text, block_bytes = made_up_text(rng), rng.randint(150, 1500)
        path.write_bytes(rng.choice([bytes, bgzf, COMPRESSORS["gzip"]])(text))
        shared = [outcome(path, block_bytes, threads, capsys) for threads in (1, 4)]
        with monkeypatch.context() as patch:
            patch.setattr(Stream, "is_file", False)
            assert shared == [outcome(path, block_bytes, 1, capsys)] * 2


@pytest.mark.parametrize("write", [fasta, fastq])
def test_a_block_may_end_anywhere_among_tiny_records(write, tmp_path, monkeypatch, capsys):
    (tmp_path / "reads").write_bytes(write(random_records(random.Random(1), 30, lengths=(0, 1, 2, 9))))
    shared = [outcome(tmp_path / "reads", size, 1, capsys) for size in range(10, 150)]
    monkeypatch.setattr(Stream, "is_file", False)
    assert shared == [outcome(tmp_path / "reads", size, 1, capsys) for size in range(10, 150)]


@pytest.mark.parametrize("write", [fasta, fastq])
def test_of_an_ordinary_file_only_the_last_block_is_left_to_one_parser(write, tmp_path, monkeypatch):
    records = random_records(random.Random(1), 400, lengths=(10, 30, 150))
    (tmp_path / "reads").write_bytes(write(records))
    line_counts, parse = [], pieces.PieceParser._parsed

    def counting(self, piece):
        line_counts.append((parsed := parse(self, piece)).n_lines)
        return parsed

    monkeypatch.setattr(pieces.PieceParser, "_parsed", counting)
    letters = b"".join(map(bytes, read_bases(tmp_path / "reads", overlap=0, block_bytes=1000)))
    assert letters.split() == [bases for _, bases, _ in records]
    assert [count > 0 for count in line_counts] == [True] * (len(write(records)) // 1000) + [False]


def test_reserved_bytes_are_read_later_unless_the_file_has_shrunk(tmp_path):
    (tmp_path / "file").write_bytes(b"0123456789")
    first, second, told = bytearray(3), bytearray(3), []
    with open_raw(tmp_path / "file", told.append) as stream:
        fills = stream.reserve(memoryview(first)), stream.reserve(memoryview(second))
        assert stream.reserve(memoryview(bytearray(5))) is None
        assert (stream.read(9), sum(told)) == (b"6789", 10)
        os.truncate(tmp_path / "file", 4)
        fills[0]()
        assert first == b"012"
        with pytest.raises(ObikmerError, match="became shorter"):
            fills[1]()


@pytest.mark.parametrize("seed", range(10))
def test_long_bgzf_with_a_fault_reads_as_it_does_on_one_thread(seed, tmp_path, monkeypatch, capsys):
    rng, path = random.Random(seed), tmp_path / "reads"
    monkeypatch.setattr(bgzf_reader, "_RUN_BYTES", 3000)
    whole = bgzf(fastq(random_records(rng, 1500, lengths=(100,))), 1000)
    block = whole.index(whole[:16], rng.randrange(len(whole) // 2, len(whole) - 2000))
    size, length, body = block + 16, block - 4, block + 40
    for at in (size, length, body):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        shared = outcome(path, 5000, 3, capsys)
        assert isinstance(shared[0][-1], str) == (at != size)  # gzip has no use for a block's size
        with monkeypatch.context() as patch:
            patch.setattr(Stream, "is_file", False)
            alone = outcome(path, 5000, 1, capsys)
        # How much text comes before the error depends on how far the inflating had got ahead.
        n_common = min(len(shared[0]), len(alone[0])) - (at != size)
        assert (shared[0][:n_common], shared[0][-1], shared[1]) == (
            alone[0][:n_common],
            alone[0][-1],
            alone[1],
        )
