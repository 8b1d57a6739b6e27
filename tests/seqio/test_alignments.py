"""SAM, BAM and CRAM, as pysam writes and reads them."""

import os
import random
import socket
import threading

import pysam
import pytest
from fuzz.sequence_files import alignments, bare_bam, bgzf, random_records, records_of, sam, words, words_of

from obikmer_core.errors import ObikmerError
from obikmer_core.seqio.sequences import read_records

RECORDS = random_records(random.Random(1), 60, b"ACGTACGTACGTNRY", lengths=(2, 31, 64, 101))
CHROMOSOME = "".join(random.Random(2).choices("ACGT", k=500))
MODES = {"sam": "w", "bam": "wb", "cram": "wc"}


@pytest.fixture
def reference(tmp_path):
    path = tmp_path / "reference.fa"
    path.write_text(f">chr\n{CHROMOSOME}\n")
    return path


def write(path, reference=None, location=None, options=()):
    """RECORDS in the format of the name's ending; unaligned without a reference."""
    header = {"HD": {"VN": "1.6"}}
    if reference:
        header["SQ"] = [{"SN": "chr", "LN": len(CHROMOSOME), "UR": location or str(reference)}]
    with pysam.AlignmentFile(
        path,
        MODES[path.suffix[1:]],
        header=header,
        reference_filename=reference and str(reference),
        format_options=list(options),
    ) as file:
        for number, (title, flag, letters, qualities) in enumerate(alignments(random.Random(3), RECORDS)):
            read = pysam.AlignedSegment(file.header)
            read.query_name, read.flag, read.query_sequence = title.decode(), flag, letters.decode()
            read.query_qualities = pysam.qualitystring_to_array(qualities.decode())
            read.is_unmapped |= not reference
            if not read.is_unmapped:
                read.reference_id, read.reference_start, read.cigarstring = 0, number, f"{len(letters)}M"
            file.write(read)
    return path


@pytest.mark.parametrize("is_aligned", [True, False])
@pytest.mark.parametrize("kind", MODES)
def test_primary_reads_come_back_as_sequenced(tmp_path, reference, capfd, kind, is_aligned):
    reference = reference if is_aligned else None
    path = write(tmp_path / f"reads.{kind}", reference)
    records_of(path, reference=reference)  # which may compile the kernels, and say so
    capfd.readouterr()
    assert records_of(path, qualities=True, reference=reference) == RECORDS
    expected = words([letters for _, letters, _ in RECORDS], 11)
    assert words_of(path, 11, block_bytes=17, reference=reference) == expected
    assert capfd.readouterr() == ("", "")


def test_samtools_fastq_agrees(tmp_path, reference):
    path = write(tmp_path / "reads.bam", reference)
    paired, single = tmp_path / "paired.fq", tmp_path / "single.fq"
    pysam.fastq("-n", "-o", str(paired), "-0", str(single), str(path))
    expected = records_of(paired, qualities=True) + records_of(single, qualities=True)
    assert sorted(records_of(path, qualities=True)) == sorted(expected)


@pytest.mark.parametrize("kind", MODES)
def test_from_a_pipe(tmp_path, reference, kind):
    data = write(tmp_path / f"reads.{kind}", reference).read_bytes()
    os.mkfifo(tmp_path / "fifo")
    threading.Thread(target=(tmp_path / "fifo").write_bytes, args=[data], daemon=True).start()
    assert records_of(tmp_path / "fifo", qualities=True, reference=reference) == RECORDS


def test_headerless_sam_and_concatenated_bam(tmp_path):
    rng = random.Random(4)
    (tmp_path / "input").write_bytes(sam(rng, RECORDS, header=b""))
    assert records_of(tmp_path / "input", qualities=True) == RECORDS
    (tmp_path / "input").write_bytes(bgzf(bare_bam(rng, RECORDS)) * 2)
    assert records_of(tmp_path / "input", qualities=True) == RECORDS * 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b"r\t4\t*\t0\t0\t*\t*\t0\t0\tACG", "not a SAM record"),
        (b"r\tx\t*\t0\t0\t*\t*\t0\t0\tACG\tIII", "not a SAM record"),
        (b"r\t4\t*\t0\t0\t*\t*\t0\t0\tACG\tII", "differ in length"),
        (b"r\t4\t*\t0\t0\t*\t*\t0\t0\tA=G\tIII", "in place of reference bases"),
        (b"r\t4\t*\t0\t0\t*\t*\t0\t0\tACG\t*", "has no qualities"),
    ],
)
def test_bad_sam_lines(tmp_path, line, message):
    (tmp_path / "input").write_bytes(b"@HD\tVN:1.6\n" + line)
    with pytest.raises(ObikmerError, match=f"line 2: .*{message}"):
        records_of(tmp_path / "input", qualities=True)


def test_bam_without_qualities_or_cut_inside_a_record(tmp_path):
    path = tmp_path / "input"
    data = bare_bam(random.Random(0), [(b"r", b"ACGT", [0xFF + 33] * 4)])
    path.write_bytes(bgzf(data))
    assert records_of(path) == [(b"r", b"ACGT", b"")]
    with pytest.raises(ObikmerError, match="record 1: this record has no qualities"):
        records_of(path, qualities=True)
    for size in (5, 20, len(data) - 30, len(data) - 1):
        path.write_bytes(bgzf(data[:size]))
        with pytest.raises(ObikmerError, match="truncated"):
            records_of(path)


@pytest.mark.parametrize(("kind", "end_bytes"), [("bam", 28), ("cram", 38)])
def test_a_missing_end_mark_is_refused(tmp_path, kind, end_bytes):
    path = write(tmp_path / f"reads.{kind}")
    data = path.read_bytes()
    for size in (5, 40, len(data) - end_bytes, len(data) - 1):
        path.write_bytes(data[:size])
        with pytest.raises(ObikmerError, match="truncated"):
            records_of(path)


def test_a_corrupt_cram_is_refused(tmp_path, reference):
    data = bytearray(write(tmp_path / "reads.cram", reference).read_bytes())
    data[len(data) // 2] ^= 1
    (tmp_path / "reads.cram").write_bytes(data)
    with pytest.raises(ObikmerError, match="corrupt"):
        records_of(tmp_path / "reads.cram", reference=reference)


@pytest.mark.parametrize("option", ["version=2.1", "version=3.0", "embed_ref=1"])
def test_other_kinds_of_cram(tmp_path, reference, option):
    path = write(tmp_path / "reads.cram", reference, options=[option])
    os.remove(f"{reference}.fai")
    assert records_of(path, qualities=True, reference=None if "embed" in option else reference) == RECORDS
    assert not os.path.exists(f"{reference}.fai")


def test_cram_needs_the_right_reference_and_downloads_none(tmp_path, reference, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        path = write(tmp_path / "reads.cram", reference, location=f"{url}/reference.fa")
        monkeypatch.setenv("REF_PATH", f"{url}/%s")
        with pytest.raises(ObikmerError, match="--reference"):
            records_of(path)
        for other in (f">other\n{CHROMOSOME}\n", f">chr\n{CHROMOSOME[::-1]}\n"):
            (tmp_path / "other.fa").write_text(other)
            with pytest.raises(ObikmerError, match="cannot be decoded with the reference"):
                records_of(path, reference=tmp_path / "other.fa")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    with pytest.raises(ObikmerError, match=r"missing\.fa: No such file"):
        records_of(path, reference=tmp_path / "missing.fa")


def test_a_wrong_reference_is_noticed_where_slices_have_no_checksum(tmp_path, reference):
    path = write(tmp_path / "reads.cram", reference, options=["multi_seq_per_slice=1"])
    (tmp_path / "other.fa").write_text(f">chr\n{CHROMOSOME.lower()}\n")
    assert records_of(path, qualities=True, reference=tmp_path / "other.fa") == RECORDS
    (tmp_path / "other.fa").write_text(f">chr\n{CHROMOSOME[::-1]}\n")
    with pytest.raises(ObikmerError, match="cannot be decoded with the reference"):
        records_of(path, reference=tmp_path / "other.fa")


def test_closing_a_cram_reader_leaves_nothing_open(tmp_path):
    path = write(tmp_path / "reads.cram")
    before = len(os.listdir("/dev/fd"))
    reader = read_records(path, block_bytes=7)
    next(reader)
    reader.close()
    assert len(os.listdir("/dev/fd")) == before
