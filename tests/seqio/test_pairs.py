"""Every way that mates arrive, and every way that they slip."""

import random

import pytest
from fuzz.sequence_files import fastq, random_records, unpack

from obikmer_core.errors import ObikmerError, UsageError
from obikmer_core.seqio.batches import read_batches
from obikmer_core.seqio.buffers import Wants
from obikmer_core.seqio.reads import Reads

NAMINGS = {
    "slash": lambda i, mate: f"read{i}/{mate}",
    "dot": lambda i, mate: f"SRR1.{i + 1}.{mate} length=5",
    "underscore": lambda i, mate: f"read_{i}_{mate}",
    "R": lambda i, mate: f"{i}_R{mate}",
    "numbered": lambda i, mate: f"SRR1.{i + 1} {i + 1}/{mate}",
    "Casava": lambda i, mate: f"A00123:45:HXXXXXXXX:1:1101:{'0' * 50}{i}\t{mate}:N:0:ACGT",
}


def mates(naming, count=30):
    return [
        [
            (naming(i, mate).encode(), *rest)
            for i, (_, *rest) in enumerate(random_records(random.Random(mate), count))
        ]
        for mate in (1, 2)
    ]


def zipped(firsts, seconds):
    return [record for pair in zip(firsts, seconds, strict=True) for record in pair]


def read(reads, block_bytes=None, **options):
    return unpack(
        work.batch for work in read_batches(reads, "", Wants(qualities=True), block_bytes, **options)
    )


@pytest.fixture(params=["two files", "interleaved"])
def arrive(request, tmp_path):
    def write(firsts, seconds):
        if request.param == "interleaved":
            (tmp_path / "both").write_bytes(fastq(zipped(firsts, seconds)))
            return Reads.of([tmp_path / "both"], interleaved=True)
        (tmp_path / "a").write_bytes(fastq(firsts))
        (tmp_path / "b").write_bytes(fastq(seconds))
        return Reads.of([], (tmp_path / "a", tmp_path / "b"))

    return write


@pytest.mark.parametrize("naming", NAMINGS)
def test_mates_in_step_pass_in_silence(arrive, capsys, naming):
    firsts, seconds = mates(NAMINGS[naming])
    for block_bytes in (50, 1000, None):
        assert read(arrive(firsts, seconds), block_bytes) == zipped(firsts, seconds)
    assert read(arrive(seconds, firsts)) == zipped(seconds, firsts)
    assert "warning" not in capsys.readouterr().err


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("place", [0, 1, 13, 28])
def test_a_slip_anywhere_is_an_error(arrive, naming, place):
    firsts, seconds = mates(NAMINGS[naming])
    swapped = [*seconds[:place], seconds[place + 1], seconds[place], *seconds[place + 2 :]]
    lost = [*seconds[:place], *seconds[place + 1 :]]
    for block_bytes in (50, None):
        for reads in ((firsts, swapped), (firsts[:-1], lost), (firsts, seconds[::-1])):
            with pytest.raises(ObikmerError, match="out of step"):
                read(arrive(*reads), block_bytes)


def test_the_first_pair_of_strangers_is_named(arrive):
    firsts, seconds = mates(NAMINGS["slash"])
    with pytest.raises(ObikmerError, match=r"pair 21: .* 'read20/1' and 'read21/2' differ"):
        read(arrive(firsts[:-1], seconds[:20] + seconds[21:]), 300)


def test_a_shift_of_more_than_is_remembered(arrive):
    firsts, seconds = ([(b"r%d/%d" % (i, mate), b"A", b"I") for i in range(20_000)] for mate in (1, 2))
    with pytest.raises(ObikmerError, match=r"pair 1: .*out of step"):
        read(arrive(firsts[:-9000], seconds[9000:]), 10_000)


@pytest.mark.parametrize(
    ("naming", "warning"),
    [(lambda i, mate: f"{'ab'[mate - 1]}{i}", "never agree"), (lambda i, _: f"r{i}/1", "same mate number")],
)
def test_doubtful_names_give_a_warning(arrive, capsys, naming, warning):
    assert len(read(arrive(*mates(naming)), 200)) == 60
    assert capsys.readouterr().err.count(warning) == 1


def test_an_interleaved_file_may_not_end_between_mates(tmp_path):
    (tmp_path / "both").write_bytes(fastq(zipped(*mates(NAMINGS["slash"]))[:-1]))
    with pytest.raises(ObikmerError, match="pair 30: the last read has no mate"):
        read(Reads.of([tmp_path / "both"], interleaved=True))


def test_one_file_is_not_both_mates(tmp_path):
    (tmp_path / "a").write_bytes(b"")
    (tmp_path / "soft").symlink_to("a")
    (tmp_path / "hard").hardlink_to(tmp_path / "a")
    for name in ("a", "soft", "hard"):
        with pytest.raises(UsageError, match="one file, given as both"):
            Reads.of([], (tmp_path / "a", tmp_path / name))


@pytest.mark.parametrize("naming", NAMINGS)
def test_single_reads_that_look_paired(tmp_path, capsys, naming):
    firsts, seconds = mates(NAMINGS[naming])
    for records, n_warnings in ((firsts, 0), (zipped(firsts, seconds), 1)):
        (tmp_path / "reads").write_bytes(fastq(records))
        read(Reads.of([tmp_path / "reads"]), 2000, warns_of_mates=True)
        assert capsys.readouterr().err.count("--interleaved") == n_warnings


@pytest.mark.parametrize(
    ("pattern", "n_warnings"), [("s_L1_R%d_001.fq", 1), ("R%d.fa", 1), ("SRR5_%d.fastq", 1), ("chr%d.fa", 0)]
)
def test_files_that_are_named_as_mates(tmp_path, capsys, pattern, n_warnings):
    for mate in (1, 2):
        (tmp_path / (pattern % mate)).write_bytes(b"@r\nA\n+\nI\n")
    read(Reads.of([tmp_path]), warns_of_mates=True)
    assert capsys.readouterr().err.count("--paired") == n_warnings
