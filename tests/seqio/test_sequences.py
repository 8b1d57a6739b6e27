"""The text formats: what is read, and what is refused."""

import gzip
import random
import tracemalloc

import pytest
from Bio import SeqIO
from fuzz import driver, fuzz_sequences
from fuzz.sequence_files import (
    FEATURE,
    embl,
    fasta,
    fastq,
    genbank,
    gfa,
    gff,
    random_records,
    read_bases,
    records_of,
    unpack,
    without_qualities,
    words,
    words_of,
)

from obikmer_core.errors import ObikmerError, UsageError
from obikmer_core.kernels.parse.parser_state import MAX_LINE_BYTES
from obikmer_core.seqio import buffers
from obikmer_core.seqio.batches import read_batches
from obikmer_core.seqio.buffers import Wants, Window
from obikmer_core.seqio.reads import Reads
from obikmer_core.seqio.sequences import read_records

BLOCKS = (1, 7, 100, None)
BOM = b"\xef\xbb\xbf"
RECORDS = [
    (title + b' a\t"b" {c} \xc3\xa9', letters, qualities)
    for title, letters, qualities in random_records(random.Random(1), 9, b"ACGTacgtUNRYKMSWBDHV-")
]
PROTEIN = b"MKTAYIAKQRQISFVKSHFSRQLEERLGLIEVQAPILSRVGDGTQDNLSGAEKAVQVKVKALPDAQFEVV"
ENTRY = genbank([(b"a", b"acgt" * 20, b"")])

WRITERS = {
    "fasta": fasta,
    "fasta on one line": lambda records: fasta(records, 10**9),
    "fastq": fastq,
    "wrapped fastq": lambda records: fastq(records, 7),
    "genbank": genbank,
    "embl": embl,
    "gff": gff,
}
SAVED = {
    "as it is": lambda data: data,
    "CRLF": lambda data: data.replace(b"\n", b"\r\n"),
    "CR": lambda data: data.replace(b"\n", b"\r"),
    "byte-order mark": lambda data: BOM + data,
    "UTF-16": lambda data: data.decode().replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda data: data.decode().encode("utf-16-be"),
    "compressed UTF-16": lambda data: gzip.compress(data.decode().encode("utf-16")),
    "blank lines": lambda data: b"\n \n" + data.replace(b"\n", b"\n\n"),
    "trailing spaces": lambda data: data.replace(b"\n", b" \t\n"),
    "no final newline": lambda data: data.rstrip(),
}


@pytest.fixture
def write(tmp_path):
    def write_file(data, name="input"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return write_file


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("kind", WRITERS)
def test_every_way_of_saving_gives_the_same_records(write, kind, saved):
    path = write(SAVED[saved](WRITERS[kind](RECORDS)))
    has_qualities = "fastq" in kind
    for block_bytes in (7, None):
        found = records_of(path, qualities=has_qualities, block_bytes=block_bytes)
        assert found == (RECORDS if has_qualities else without_qualities(RECORDS))


@pytest.mark.parametrize("saved", SAVED)
def test_the_segments_of_a_graph(write, saved):
    records = random_records(random.Random(4), 9, lengths=(1, 64, 150))
    for block_bytes in BLOCKS:
        assert records_of(write(SAVED[saved](gfa(records))), block_bytes=block_bytes) == without_qualities(
            records
        )


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "gff"])
def test_biopython_agrees(write, kind):
    records = random_records(random.Random(2), 20, lengths=(1, 59, 60, 200))
    path = write(WRITERS[kind](records))
    name = next(name for name in ("fasta", "fastq", "genbank", "embl") if name in kind)
    expected = [(record.id.encode(), bytes(record.seq), b"") for record in SeqIO.parse(path, name)]
    assert records_of(path) == expected == without_qualities(records)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("k", [1, 11, 31])
def test_each_kmer_comes_once_whatever_the_block(write, kind, k):
    path = write(WRITERS[kind](RECORDS))
    for block_bytes in (7, 100, None):
        assert words_of(path, k, block_bytes=block_bytes) == words([record[1] for record in RECORDS], k)


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (b"", []),
        (BOM + b" \r\n\n", []),
        (b"\xff\xfe", []),
        (gzip.compress(b""), []),
        (b">a\n>b\n\n>", [(b"a", b""), (b"b", b""), (b"", b"")]),
        (b";note\n>a\n;note\nAC\n;note\nGT\n", [(b"a", b"ACGT")]),
        (b"> a b \n AC GT\tA\n  >c\nA", [(b"a b", b"ACGTA"), (b"c", b"A")]),
        (b">a\nAC\n" + BOM + b">b\r\nGT\r\n", [(b"a", b"AC"), (b"b", b"GT")]),
        (b">a \xe9\x01>b\n--AxX*.-~?\n", [(b"a \xe9\x01>b", b"--AxX*.-~?")]),
        (b">a\nNNNN\n>b\nRYKMSWBDHV\n>c\nXXXX\n", [(b"a", b"NNNN"), (b"b", b"RYKMSWBDHV"), (b"c", b"XXXX")]),
        (b"@a\nAC\n+a text\n@I\n@b\nG\n+\n>\n", [(b"a", b"AC"), (b"b", b"G")]),
        (b"@a\n\n+\n\n@b\n+\n@c\n\n+", [(b"a", b""), (b"b", b""), (b"c", b"")]),
        (b"@a\nACGTA\n+\n@I\n@I\n+\n" + BOM + b"@b\nA\n+\nI", [(b"a", b"ACGTA"), (b"b", b"A")]),
        (b"@CO\tx\nAC\n+\nII\n", [(b"CO\tx", b"AC")]),
        (genbank([(b"a", b"acgt", b"")], b"CONTIG      join(x:1..4,\n     y:1..2)\n"), [(b"a", b"acgt")]),
        (b"LOCUS a 2 bp\nORIGIN\n 1 ac\nCONTIG join(x:1..2)\n//\n", [(b"a", b"ac")]),
        (b"LOCUS a\nDEFINITION b\n  c\nVERSION  AB1.2  GI:3\nORIGIN x\nac\n//", [(b"AB1.2 b c", b"ac")]),
        (b"LOCUS a\nDEFINITION . \nVERSION\nORIGIN\n1 ac 2\n//\n", [(b"a", b"ac")]),
        *(
            (b"LOCUS a\nACCESSION b\nVERSION %s\nORIGIN\n1 ac\n//\n" % version, [(b"a", b"ac")])
            for version in (b".", b".1", b"1", b"unknown", b"Unknown.1", b"<unknown id>", b"XXX", b"-")
        ),
        (b"LOCUS .\nDEFINITION d\nACCESSION b\nVERSION .\nORIGIN\n1 ac\n//\n", [(b"b d", b"ac")]),
        (b"ID   X1; SV 2; linear; 2 BP.\nAC   Y;\nDE   b\nDE   c\nSQ\n  ac 2\n//\n", [(b"X1.2 b c", b"ac")]),
        (b"ID   OLD standard; DNA; 2 BP.\nSV   X1.3\nDE   .\nSQ\n  ac\n//\n", [(b"X1.3", b"ac")]),
        (b"ID   a; SV XXX; linear\nAC   XXX;\nDE   XXX\nSQ\n  ac\n//\n", [(b"a", b"ac")]),
        (b"ID   XXX; SV 1; linear\nAC   XXX;\nAC * _contig1\nSQ\n  ac\n//\n", [(b"contig1", b"ac")]),
        (
            FEATURE + b">a\nAC\n##gff-version 3\n" + FEATURE + b"##FASTA\n>b\nG\n",
            [(b"a", b"AC"), (b"b", b"G")],
        ),
        (b"# a graph\nH\tVN:Z:2.0\nS\ta\t2\tAC\tKC:i:1\nE\t*\ta+\ta-\n", [(b"a", b"AC")]),
        (b"GB1.SEQ  Genetic Sequence Data Bank\n  1 loci\n\n" + ENTRY, [(b"a", b"acgt" * 20)]),
    ],
)
def test_odd_but_sound_files(write, capsys, data, expected):
    for block_bytes in BLOCKS:
        assert [record[:2] for record in records_of(write(data), block_bytes=block_bytes)] == expected
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b">a\nACGT\n>p\n" + PROTEIN + b"*\n", "line 3: this record is protein"),
        (b">p\nMKVL\n", "line 1: this record is protein"),
        (b">p\n" + b"-" * 200 + b"mkvle\n", "line 1: this record is protein"),
        (fastq([(b"p", PROTEIN, PROTEIN)]), "line 1: this record is protein"),
        (ENTRY.replace(b" bp ", b" aa "), "line 1: this record is protein"),
        (b">a\r\nAC\r\nGT>b\r\nAC\r\n", "line 3: `>` inside a sequence"),
        (b">a\nAC\n@b\nAC\n+\nII\n", "line 3: `@` inside a sequence"),
        (b">a\n1 acgt\n", "line 2: the digit `1`"),
        (b">a\nAC\n<html>\n", "line 3: HTML"),
        (b">a\nAC{T\n", "line 2: `{` is not a nucleotide"),
        (b">a\nAC\n\0\0\0\0", "line 3: binary data"),
        (b">a\0\0\0AC\nAC\n", "line 1: binary data"),
        (b">a\nAC\xc2\xa0GT\n", "line 2: .*no-break space"),
        (b">a\nAC\n" + gzip.compress(b">b\nAC\n"), "line 3: binary data"),
        (">a\nACGT\n".encode("utf-16")[:-1], "UTF-16-LE text is truncated"),
        (b"\n<!DOCTYPE html><html>", "is HTML"),
        (bytes(range(256)), "is binary data"),
        (b"PK\x03\x04\0\0", "is an archive"),
        (b"ACGT" * 10, "no title line"),
        (b"ID   X56734; SV 1;\n", "line 1: the file ends inside this record"),
        (b"ID   X; 9 BP.\nCO   join(x:1..9)\n//\n", "line 1: this EMBL record has no sequence .no SQ"),
        (b"ID   P1_HUMAN  Reviewed;  4 AA.\nSQ\n MKVL\n//\n", "line 1: this record is protein"),
        (b"ID   X;\nSQ\n ac\nID   Y;\nSQ\n ac\n//\n", "line 1: this EMBL record does not end with"),
        (b"ID   X;\nSQ\n ac\n//\n>a\n", "line 5: expected an ID line"),
        (b"##gff-version 3\n" + FEATURE, "no `##FASTA` section"),
        (b"##gff-version 3\n##FASTA\n>a\nAC\n# note\nAC\n", "line 6: expected a title"),
        (b"H\tVN:Z:1.0\nS\t1\t*\tLN:i:5\n", "line 2: this segment has no sequence"),
        (b"S\t1\tAC\nS 2 AC\n", "line 2: not a GFA line"),
        (b"S\t1\tAC\nS\t2", "line 2: not a GFA line"),
        (b"# by hand\n>a\nACGTACGTACGT\n", "line 1: has a `#` line before its first title"),
        (b">a\nAC\n# by hand\n", "line 3: `#` inside a sequence; remove lines"),
        ("\u200b>a\nAC\n".encode(), "line 1: starts with a zero width space"),
        (">a\nAC\u2060GT\n".encode(), r"line 2: a word joiner \(U\+2060\)"),
        ("@a\nA\n+\nI\n\u200b@b\nA\n+\nI\n".encode(), "line 5: a zero width space"),
        (b"@a\nACGT\n+\nI\tII\n", "line 4: the quality holds a tab"),
        (b"@a\nACGT\n+\n III\n@b\nAC\n+\nII\n", "line 4: the quality holds a space"),
        (b"a.fa\nreads/b.fq.gz\n", "is a list of files.*--samples"),
        ("sample;fq1\r\n".encode("utf-16"), "is a sample sheet.*--samples"),
        (b"hello\n", "starts with 'hello'"),
        (b"label,path\n", "is a sample sheet"),
        (b"@a\nAC\n+\nII\n@b\nAC\n+\nI", "line 5: the file ends inside this record"),
        (b"@a\nAC\n+\nII\n@b", "line 5: the file ends inside this record"),
        (b"@a\nAC\n@b\nAC\n+\nII\n", "line 1: this record is cut"),
        (b"@a\nAC\n+\nIII\n", "line 1: .* differ in length"),
        (b"@a\nAC\n+\nII@b\nAC\n+\nII\n", "line 1: .* differ in length"),
        (b"@a\nACGTACGT\n+\nI\n@b\nAC\n+\nII\n", "line 1: .* differ in length"),
        (b"@a\nAC\n+\nI\xc3\n", "line 4: byte 0xC3 is not a quality"),
        (b"@a\nAC\n+\nII\nAC\n", "line 5: expected a title line that starts with `@`"),
        (b"LOCUS a 9 bp\nCONTIG join(x:1..9)\n//\n", "line 1: this GenBank record has no sequence"),
        (ENTRY + b"LOCUS b 9 bp\nORIGIN\n//\n", "line 9: this GenBank record has no sequence"),
        (ENTRY[:-3], "line 1: the file ends inside this record"),
        (ENTRY[:-3] + ENTRY, "line 1: .* does not end with"),
        (ENTRY[:-1] + ENTRY, "line 1: .* does not end with"),
        (ENTRY + b">a\nACGT\n", "line 9: expected a LOCUS line"),
    ],
)
def test_refusals_name_the_file_the_place_and_the_cause(write, data, message):
    path = write(data)
    for block_bytes in BLOCKS:
        for read in (records_of, lambda path, **options: words_of(path, 3, **options)):
            with pytest.raises(ObikmerError, match=message) as raised:
                read(path, block_bytes=block_bytes)
            assert raised.value.path == str(path) and raised.value.remedy


def test_a_stray_letter_in_dna_is_kept_with_a_warning(write, capsys):
    assert records_of(write(b">a\nACGTAC\nGTEACGT\n")) == [(b"a", b"ACGTACGTEACGT", b"")]
    assert "line 3: a letter that is no nucleotide code" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("data", "titles", "warning"),
    [
        (b">a\n--AC--\n>b\nAC\nG-T\n", [b"a", b"b"], "line 5: gaps break"),
        (b">a\nAC.\n..GT..\n", [b"a"], "line 2: gaps break"),
        (
            b">a\nSequence unavailable\n>b\nA\n>c\nNo UTR is annotated",
            [b"b"],
            "line 1: this record is skipped",
        ),
        (b"ID   XXX; XXX;\nSQ\n ac\n//\n", [b"XXX"], "line 1: this record has only a placeholder"),
    ],
)
def test_oddities_give_one_warning(write, capsys, data, titles, warning):
    for block_bytes in BLOCKS:
        assert [record[0] for record in records_of(write(data), block_bytes=block_bytes)] == titles
        (line,) = capsys.readouterr().err.splitlines()
        assert warning in line


def test_the_line_limit_holds_for_a_graph_s_names_but_not_its_paths(write):
    long = b"1" * (MAX_LINE_BYTES + 1)
    assert len(records_of(write(b"S\t1\tAC\nP\tp\t" + long + b"\nS\t2\tAC\n"))) == 2
    for start in (b"S\t1\tAC\nS\t", b"##gff-version 3\n#", b"ID   X;\nDE   "):
        with pytest.raises(ObikmerError, match=r"line 2: .* limit of 16 MiB"):
            records_of(write(start + long + b"\tAC\n"))


def test_a_genbank_record_of_the_wrong_length_gives_a_warning(write, capsys):
    assert len(records_of(write(ENTRY.replace(b" 80 bp", b" 81 bp")))) == 1
    assert "not as long as its LOCUS line says" in capsys.readouterr().err


@pytest.mark.parametrize("data", [b">a\nAC\n", ENTRY])
def test_qualities_cannot_come_from_a_format_without_them(write, data):
    with pytest.raises(ObikmerError, match="has no qualities"):
        records_of(write(data), qualities=True)


def test_the_title_limit(write):
    title = b"t" * (MAX_LINE_BYTES - 1)
    assert records_of(write(b">" + title + b"\nAC\n")) == [(title, b"AC", b"")]
    for excess in (b"t", title * 4):
        consumed = []
        with pytest.raises(ObikmerError, match=r"line 1: the title .* limit of 16 MiB"):
            records_of(write(b">" + title + excess + b"\nAC\n"), on_read=consumed.append)
        assert sum(consumed) <= 2 * MAX_LINE_BYTES + 1


def test_a_long_protein_is_refused_before_its_end(write):
    consumed = []
    with pytest.raises(ObikmerError, match="protein"):
        records_of(write(b">p\n" + PROTEIN * 100_000), on_read=consumed.append)
    assert sum(consumed) <= 1 << 20


@pytest.mark.parametrize(
    "frame",
    [
        b">a\n%s\n",
        b"LOCUS a\nORIGIN\n1 %s\n//\n",
        b"ID   a;\nSQ\n %s\n//\n",
        b"##FASTA\n>a\n%s\n",
        b"S\ta\t%s\n",
    ],
)
def test_a_chromosome_on_one_line(write, frame, monkeypatch):
    letters = b"ACGT" * 2_000_000
    path = write(frame % letters)
    advance, sizes = Window.advance, []

    def measured(window, used):
        text = advance(window, used)
        sizes.append(text.stop)
        return text

    monkeypatch.setattr(Window, "advance", measured)
    assert records_of(path, block_bytes=4096) == [(b"a", letters, b"")]
    assert len(letters) <= sum(sizes) < 4 * len(letters)  # the parser is not shown the line again and again
    monkeypatch.setattr(buffers, "_LONG_RECORD", 1 << 15)
    tracemalloc.start()
    total = sum(len(array) for array in read_bases(path, overlap=0, block_bytes=1 << 16))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert total == len(letters) + 1 and peak < 1 << 21


def test_the_block_size_can_come_from_the_environment(write, monkeypatch):
    path = write(fasta(RECORDS))
    assert len(list(read_records(path))) == 1
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "7")
    assert len(list(read_records(path))) == len(RECORDS)
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "0")
    with pytest.raises(UsageError, match="OBIKMER_BLOCK_BYTES"):
        records_of(path)


def read_pairs(*paths, qualities=False, block_bytes=None):
    return [work.batch for work in read_batches(Reads.of([], paths), "", Wants(qualities), block_bytes)]


@pytest.mark.parametrize("block_bytes", [7, 500, None])
def test_pairs_are_interleaved(write, block_bytes):
    mates = random_records(random.Random(3), len(RECORDS), lengths=(0, 5))
    paths = write(fastq(RECORDS), "r1"), write(gzip.compress(fastq(mates)), "r2")
    expected = [record for pair in zip(RECORDS, mates, strict=True) for record in pair]
    assert unpack(read_pairs(*paths, qualities=True, block_bytes=block_bytes)) == expected
    assert unpack(read_pairs(*paths, block_bytes=block_bytes)) == without_qualities(expected)


@pytest.mark.parametrize("count", [0, 4])
def test_unequal_mate_files_are_refused(write, count):
    paths = write(fastq(RECORDS), "long"), write(fastq(RECORDS[:count]), "short")
    for order in (paths, paths[::-1]):
        with pytest.raises(ObikmerError, match=f"short: ends after {count} records, but .*long has more"):
            list(read_pairs(*order, block_bytes=100))


def test_a_short_fuzzing_run(tmp_path):
    outcomes = driver.run(fuzz_sequences.check, 0, range(800), tmp_path)
    assert len(outcomes) == 18
