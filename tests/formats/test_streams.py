"""Compression, pipes, and the files and folders that users name."""

import gzip
import os
import random
import struct
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from fuzz.sequence_files import COMPRESSORS, bgzf, fastq, random_records, records_of, zstd

from obikmer_core.errors import ObikmerError, UsageError
from obikmer_core.genomes import samples
from obikmer_core.genomes.sample_finder import find_samples
from obikmer_core.seqio.inputs import find_files
from obikmer_core.seqio.reads import Reads
from obikmer_core.seqio.sequences import read_records

RECORDS = random_records(random.Random(1), 12)
READS = fastq(RECORDS)
SMALL = b">a\nACGT\n"
SKIPPABLE_FRAME = struct.pack("<II", 0x184D2A53, 3) + b"abc"


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=300, **options)


@pytest.mark.parametrize("method", COMPRESSORS)
def test_members_are_joined_whatever_the_name(tmp_path, method):
    parts = b"", READS[:100], b"", READS[100:], b""
    path = tmp_path / "reads.fasta"
    path.write_bytes(b"".join(map(COMPRESSORS[method], parts)))
    consumed = []
    assert records_of(path, qualities=True, block_bytes=50, on_read=consumed.append) == RECORDS
    assert sum(consumed) == path.stat().st_size


@pytest.mark.parametrize("method", COMPRESSORS)
def test_a_file_larger_than_every_buffer(tmp_path, method):
    title = random.Random(1).randbytes(600_000).hex().encode()
    data = b">" + title + b"\nAC\n"
    (tmp_path / "input").write_bytes(bgzf(data, 60_000) if method == "bgzf" else COMPRESSORS[method](data))
    assert records_of(tmp_path / "input") == [(title, b"AC", b"")]


@pytest.mark.parametrize(
    "data",
    [
        SKIPPABLE_FRAME + zstd(READS[:9]) + SKIPPABLE_FRAME + zstd(READS[9:]) + SKIPPABLE_FRAME,
        COMPRESSORS["xz"](READS[:9]) + bytes(8) + COMPRESSORS["xz"](READS[9:]) + bytes(4),
        bgzf(READS[:9]) + gzip.compress(READS[9:]),
        gzip.compress(gzip.compress(READS)),
    ],
    ids=["skippable frames", "xz padding", "BGZF and gzip", "twice"],
)
def test_unusual_streams(tmp_path, data):
    (tmp_path / "input").write_bytes(data)
    assert records_of(tmp_path / "input", qualities=True) == RECORDS


@pytest.mark.parametrize("method", COMPRESSORS)
def test_every_cut_and_any_appended_text_is_refused(tmp_path, method):
    member = COMPRESSORS[method](SMALL)
    cuts = [(member * 2)[:size] for size in range(1, 2 * len(member)) if size != len(member)]
    for data in (*cuts, member + b"x", member + SMALL * 9):
        (tmp_path / "input").write_bytes(data)
        with pytest.raises(ObikmerError, match="truncated|corrupt" if len(data) > 5 else None):
            records_of(tmp_path / "input")


@pytest.mark.parametrize("method", COMPRESSORS)
def test_a_flipped_bit_is_refused_or_harmless(tmp_path, method):
    member, refused = COMPRESSORS[method](SMALL), 0
    for position in range(2 * len(member)):
        data = bytearray(member * 2)
        data[position] ^= 4
        (tmp_path / "input").write_bytes(data)
        try:
            assert records_of(tmp_path / "input") == [(b"a", b"ACGT", b"")] * 2
        except ObikmerError:
            refused += 1
    assert refused > len(member)


def test_a_fifo_gives_the_same_batches_as_a_file(tmp_path):
    def trickle():
        with open(tmp_path / "fifo", "wb", buffering=0) as fifo:
            for at in range(0, len(data), 999):
                fifo.write(data[at : at + 999])

    data = READS * 100
    (tmp_path / "file").write_bytes(data)
    os.mkfifo(tmp_path / "fifo")
    assert find_files([tmp_path / "fifo"]) == [tmp_path / "fifo"]
    threading.Thread(target=trickle, daemon=True).start()
    piped, stored = (
        [batch.bases.tobytes() for batch in read_records(tmp_path / name, block_bytes=5000)]
        for name in ("fifo", "file")
    )
    assert piped == stored


def test_standard_input():
    code = (
        "from obikmer_core.seqio.sequences import *; print(*(len(b.starts) - 1 for b in read_records('-')))"
    )
    assert python(code, input=zstd(READS)).stdout == b"12\n"
    assert b"standard input: the zstd stream is truncated" in python(code, input=zstd(READS)[:-1]).stderr


def test_a_terminal_gets_a_notice(capsys):
    keyboard, terminal = os.openpty()
    os.write(keyboard, SMALL + b"\4")
    assert records_of(os.ttyname(terminal)) == [(b"a", b"ACGT", b"")]
    os.close(keyboard), os.close(terminal)
    assert "reading from the terminal" in capsys.readouterr().err


# The reader says when it is about to read. As threads are never made to take turns, the main one goes on only
# once the reader has let go of the interpreter, which it does inside that read.
EXIT_DURING_A_READ = """
import sys, threading
from obikmer_core.seqio.sequences import read_records

def watch(frame, event, function):
    if event == "c_call" and frame.f_code.co_name == "_read_blocking" and "read" in function.__name__:
        is_reading.set()

is_reading = threading.Event()
sys.setswitchinterval(1000)
threading.setprofile(watch)
threading.Thread(target=list, args=[read_records("-")], daemon=True).start()
is_reading.wait()
"""


def test_a_thread_waiting_on_standard_input_does_not_hold_up_the_exit():
    reading, writing = os.pipe()
    done = python(EXIT_DURING_A_READ, stdin=reading)
    os.close(reading), os.close(writing)
    assert (done.returncode, done.stderr) == (0, b"")


def test_closing_a_reader_closes_its_file(tmp_path):
    (tmp_path / "input").write_bytes(gzip.compress(READS))
    records_of(tmp_path / "input")
    before = len(os.listdir("/dev/fd"))
    reader = read_records(tmp_path / "input", block_bytes=7)
    next(reader)
    assert len(os.listdir("/dev/fd")) == before + 1
    reader.close()
    assert len(os.listdir("/dev/fd")) == before


def test_sheets_and_discovery_import_nothing_heavy():
    code = (
        "import sys; from obikmer_core.seqio import inputs; from obikmer_core.genomes import sheets\n"
        "from obikmer_core.workflow import job\n"
        "print({'numpy', 'llvmlite', 'yaml', 'isal', 'pysam'} & set(sys.modules))"
    )
    assert python(code).stdout == b"set()\n"


def make(folder, contents):
    for name, content in contents.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def test_folders_are_searched_in_order_and_by_content(tmp_path, capsys):
    wanted = {"a/z.fq.gz": gzip.compress(READS), "b": SMALL, "empty.fa": b""}
    skipped = {"README": b"# Data\n> a quote", "b.fai": b"a\t4\t3\t4\t5\n", "done": b"", "._b.fa": b"\0\5"}
    skipped |= {
        "protein.faa.gz": gzip.compress(b">p\nMEL\n"),
        "x.gff.gz": gzip.compress(b"##gff-version 3\n"),
    }
    skipped |= {"papers.bib": b"@article{a,\n  year = 2020\n}", "table.bin": b">\1\0\0"}
    make(tmp_path, wanted | skipped)
    (tmp_path / "a" / "loop").symlink_to(tmp_path)
    os.mkfifo(tmp_path / "fifo")
    assert find_files([tmp_path]) == [tmp_path / name for name in wanted]
    notices = capsys.readouterr().err
    assert all(f"{name}: skipped" in notices for name in (*skipped, "loop", "fifo"))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("b.gz", gzip.compress(READS)[:30], "truncated"),
        ("b.fna.gz", b"<html>404</html>", "is HTML"),
        ("b.fastq", bytes(100), "is binary"),
    ],
)
def test_a_damaged_file_in_a_folder_is_not_skipped(tmp_path, name, content, message):
    make(tmp_path, {"a.fa": SMALL, name: content})
    with pytest.raises(ObikmerError, match=f"{name}: .*{message}"):
        find_files([tmp_path])


def test_inputs_that_cannot_be_read(tmp_path):
    with pytest.raises(ObikmerError, match="holds no sequence file"):
        find_files([tmp_path])
    (tmp_path / "gone.fa").symlink_to("nowhere")
    for given in (tmp_path / "missing", tmp_path):
        with pytest.raises(ObikmerError, match="No such file"):
            find_files([given])
    with pytest.raises(UsageError, match="twice"):
        find_files(["-", Path("-")])


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("GCF_1.2.fna.gz", "GCF_1.2"),
        ("GCF_1.2", "GCF_1.2"),
        ("a b.FASTQ.ZST", "a b"),
        ("a.fa.fq", "a.fa"),
        ("007.gz", "007"),
        ("é{x}.gbff.bz2", "é{x}"),
        (".fa", ".fa"),
    ],
)
def test_labels_come_from_names(tmp_path, name, label):
    make(tmp_path, {name: SMALL})
    found = find_samples([tmp_path / name], label=None, meta={"k": "NA"})
    assert found == [samples.Sample(label, Reads.of_files([tmp_path / name]), {"k": "NA"})]


def test_labels_of_standard_input_and_of_pools(tmp_path):
    make(tmp_path, {"a.fa": SMALL, "a.fq": READS})
    assert find_samples([], label=None, meta={}) == [samples.Sample("stdin", Reads.of_files([Path("-")]), {})]
    pooled = find_samples([tmp_path, "-"], label="é/x", meta={})
    assert pooled == [
        samples.Sample("é/x", Reads.of_files([tmp_path / "a.fa", tmp_path / "a.fq", Path("-")]), {})
    ]
    with pytest.raises(UsageError, match=r"a\.fa and .*a\.fq both give the label 'a'"):
        find_samples([tmp_path], label=None, meta={})


@pytest.mark.parametrize(
    ("label", "meta", "message"),
    [
        (" ", {}, "empty"),
        ("\udce9", {}, "UTF-8"),
        ("a", {"k": "\udce9"}, "UTF-8"),
        ("a", {"Label": "x"}, "reserved"),
    ],
)
def test_bad_labels_and_metadata(label, meta, message):
    with pytest.raises(UsageError, match=message):
        find_samples([], label=label, meta=meta)


@pytest.mark.skipif(sys.platform == "darwin", reason="its file names are always UTF-8")
def test_a_file_name_that_is_not_utf8(tmp_path):
    make(tmp_path, {"\udce9.fa": SMALL})
    assert find_samples([tmp_path], label="a", meta={})[0].reads.paths == [tmp_path / "\udce9.fa"]
    with pytest.raises(ObikmerError, match="give --label"):
        find_samples([tmp_path], label=None, meta={})


def test_the_genome_limit(tmp_path, monkeypatch):
    make(tmp_path, {"a.fa": SMALL, "b.fa": SMALL})
    monkeypatch.setattr(samples, "MAX_GENOMES", 1)
    with pytest.raises(ObikmerError, match="more genomes than the limit"):
        find_samples([tmp_path], label=None, meta={})
