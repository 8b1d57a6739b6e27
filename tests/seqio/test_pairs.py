"""Every way that mates arrive, and every way that they slip."""

import random

import pytest
from fuzz.sequence_files import fasta, fastq, random_records, unpack

from obikmer_core.errors import ObikmerError, UsageError
from obikmer_core.formats.spool import Spool
from obikmer_core.seqio import collation
from obikmer_core.seqio.batches import FragmentReader, Pairing, read_batches
from obikmer_core.seqio.buffers import Wants
from obikmer_core.seqio.reads import Reads

NAMINGS = {
    "slash": lambda i, mate: f"read{i}/{mate}",
    "UMI": lambda i, mate: f"V1L1R{i:07}/{mate}:UMI_AC{mate}GT",
    "UMI after a dot": lambda i, mate: f"SRR1.{i + 1}.{mate}_ACGTAC",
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


@pytest.mark.parametrize("naming", [lambda i, mate: f"{'ab'[mate - 1]}{i}", lambda i, _: f"r{i}/1"])
def test_declared_mates_are_not_overruled_by_their_names(arrive, capsys, naming):
    assert read(arrive(*mates(naming)), 200) == zipped(*mates(naming))
    assert not capsys.readouterr().err


def test_a_copy_of_the_first_mates_is_refused(arrive):
    firsts, _ = mates(NAMINGS["slash"])
    with pytest.raises(ObikmerError, match="one read, given as both mates"):
        read(arrive(firsts, firsts))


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


def fragments_in(path, records, block_bytes, pairing=Pairing.WHOLE):
    """Each as the titles of its reads."""
    path.write_bytes(fastq(records) if path.suffix == ".fq" else fasta(records))
    found = []
    with Spool(path.parent) as spool:
        lent = spool if pairing is Pairing.COLLATED else None
        for read in FragmentReader(Reads.of([path]), pairing, Wants(), block_bytes, spool=lent).batches(""):
            titles = [title for title, *_ in unpack([read.batch])]
            kept = [
                title if is_present else None
                for title, is_present in zip(titles, read.is_present(), strict=True)
            ]
            found += [
                tuple(filter(None, kept[at : at + read.mates])) for at in range(0, len(kept), read.mates)
            ]
    return found


def titles_of(fragments):
    return [tuple(record[0] for record in fragment) for fragment in fragments]


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("n_before", [0, 3, 700])
def test_pairs_are_found_among_single_reads_wherever_the_batches_end(tmp_path, naming, n_before):
    rng = random.Random(n_before)
    firsts, seconds = mates(NAMINGS[naming], 1000)
    fragments = [
        (rng.choice(pair),) if number < n_before or (number > n_before + 5 and rng.random() < 0.2) else pair
        for number, pair in enumerate(zip(firsts[5:], seconds[5:], strict=True))
    ]
    records = [record for fragment in fragments for record in fragment]
    for block_bytes in (70, 3000, None):
        assert fragments_in(tmp_path / "reads.fq", records, block_bytes) == titles_of(fragments)


SINGLE_NAMINGS = {
    "first mates": lambda i: f"read{i}/1",
    "numbered": lambda i: f"SRR1.{i + 1}",
    "numbered after a slash": lambda i: f"sim{i // 50}/{i % 50 + 1}",
    "shuffled after a slash": lambda i: f"sim/{i * 7 % 400 + 1}",
    "counted down": lambda i: f"contig{i // 50}-{50 - i % 50}",
    "all alike": lambda i: "read",
    "PacBio": lambda i: f"m64004/{i + 1}/ccs",
    "a few twice": lambda i: f"read{i - (i % 90 == 1)}",
}


@pytest.mark.parametrize("naming", SINGLE_NAMINGS)
@pytest.mark.parametrize("name", ["reads.fq", "reads.fa"])
def test_single_reads_stay_single(tmp_path, naming, name):
    records = [(SINGLE_NAMINGS[naming](i).encode(), b"ACGT" * 10, b"I" * 40) for i in range(400)]
    for block_bytes in (70, None):
        assert fragments_in(tmp_path / name, records, block_bytes) == [(title,) for title, *_ in records]


def test_the_contigs_of_an_assembly_are_no_mates(tmp_path):
    records = [(b"g%d/%d" % (i // 2, i % 2 + 1), b"ACGT" * 500, b"") for i in range(20)]
    assert fragments_in(tmp_path / "contigs.fa", records, None) == [(title,) for title, *_ in records]


@pytest.mark.parametrize("naming", ["slash", "Casava", "UMI", "numbered"])
def test_mates_that_lie_apart_are_collated_or_refused(tmp_path, monkeypatch, naming):
    monkeypatch.setattr(collation, "_ROUND_BYTES", 5000)
    firsts, seconds = mates(NAMINGS[naming], 400)
    shuffled = firsts + seconds[20:]
    random.Random(0).shuffle(shuffled)
    expected = titles_of([*zip(firsts[:20]), *zip(firsts[20:], seconds[20:], strict=True)])
    path = tmp_path / "reads.fq"
    for block_bytes in (500, None):
        assert sorted(fragments_in(path, shuffled, block_bytes, Pairing.COLLATED)) == sorted(expected)
        for records in (shuffled, firsts + seconds):
            with pytest.raises(ObikmerError, match=r"not next to its mate.*samtools collate.*--raw"):
                fragments_in(path, records, block_bytes)
    assert sum(map(len, fragments_in(path, shuffled, 500, Pairing.NEIGHBOURS))) == len(shuffled)
