"""Write records in every format, and read them back with obikmer. A record is (title, letters, qualities)."""

import bz2
import gzip
import itertools
import lzma
import struct
import zlib

from obikmer_core.formats.compression import zstd_module
from obikmer_core.seqio.buffers import Wants
from obikmer_core.seqio.sequences import SequenceFile, read_records

COMPLEMENTS = bytes.maketrans(b"ACGTURYKMBDHVacgturykmbdhv", b"TGCAAYRMKVHDBtgcaayrmkvhdb")
FEATURE = b"c\tx\tCDS\t1\t9\t.\t+\t0\tID=a>b\n"
BAM_LETTERS = b"=ACMGRSVTWYHKDBN"


def random_records(rng, count, alphabet=b"ACGT", lengths=(0, 1, 2, 30, 63, 64, 65, 150)):
    records = []
    for number in range(count):
        length = rng.choice(lengths)
        qualities = rng.choices(rng.choice([range(33, 127), b"@+>I"]), k=length)
        records.append((b"r%d" % number, bytes(rng.choices(alphabet, k=length)), bytes(qualities)))
    return records


def wrapped(letters, width):
    return b"\n".join(letters[at : at + width] for at in range(0, len(letters), width)) + b"\n"


def fasta(records, width=60):
    return b"".join(b">" + title + b"\n" + wrapped(letters, width) for title, letters, _ in records)


def fastq(records, width=10**9):
    return b"".join(
        b"@" + title + b"\n" + wrapped(letters, width) + b"+\n" + wrapped(qualities, width)
        for title, letters, qualities in records
    )


def genbank(records, extra=b""):
    lines = []
    for title, letters, _ in records:
        name, _, definition = title.partition(b" ")
        lines.append(b"LOCUS       %-16s %11d bp    DNA     linear   BCT 01-JAN-2020" % (name, len(letters)))
        lines.append(b"DEFINITION  " + (definition.replace(b" ", b"\n" + b" " * 12, 1) or b"."))
        lines.append(
            b"FEATURES             Location/Qualifiers\n     source          1..9\n" + extra + b"ORIGIN"
        )
        for at in range(0, len(letters), 60):
            lines.append(
                b"%9d " % (at + 1) + wrapped(letters[at : at + 60], 10).replace(b"\n", b" ").rstrip()
            )
        lines.append(b"//")
    return b"".join(line + b"\n" for line in lines)


def embl(records):
    lines = []
    for title, letters, _ in records:
        name, _, definition = title.partition(b" ")
        lines.append(b"ID   %s; ; linear; DNA; STD; PRO; %d BP.\nXX\nAC   %s;" % (name, len(letters), name))
        lines.append(b"DE   " + (definition.replace(b" ", b"\nDE   ", 1) or b"."))
        lines.append(b"XX\nSQ   Sequence %d BP;" % len(letters))
        for at in range(0, len(letters), 60):
            groups = wrapped(letters[at : at + 60], 10).replace(b"\n", b" ")
            lines.append(b"     %-66s%9d" % (groups, min(at + 60, len(letters))))
        lines.append(b"//")
    return b"".join(line + b"\n" for line in lines)


def gff(records):
    return b"##gff-version 3\n" + FEATURE * 2 + b"###\n##FASTA\n" + fasta(records)


def gfa(records):
    """No sequence may be empty."""
    return b"H\tVN:Z:1.0\n" + b"".join(
        b"S\t%s\t%s%s\nL\t%s\t+\tr0\t-\t30M\n" % (title, letters, b"\tKC:i:3" * (len(letters) % 2), title)
        for title, letters, _ in records
    )


def alignments(rng, records):
    """The records as an aligner stores them, on either strand and among secondary and supplementary ones."""
    for title, letters, qualities in records:
        if rng.random() < 0.3:
            yield b"other", rng.choice([256, 272, 2048]), b"ACGT", b"IIII"
        if rng.random() < 0.5:
            yield title, 16, letters.translate(COMPLEMENTS)[::-1], qualities[::-1]
        else:
            yield title, rng.choice([0, 4, 77, 1024]), letters, qualities


def sam(rng, records, header=b"@HD\tVN:1.6\n@SQ\tSN:chr\tLN:1000\n"):
    return header + b"".join(
        b"%s\t%d\tchr\t1\t0\t*\t*\t0\t0\t%s\t%s%s\n"
        % (title, flag, letters or b"*", qualities or b"*", rng.choice([b"", b"\tXX:Z:a b"]))
        for title, flag, letters, qualities in alignments(rng, records)
    )


def bare_bam(rng, records):
    """BAM before its compression."""
    parts = [b"BAM\1", struct.pack("<i3sii4si", 3, b"@CO", 1, 4, b"chr", 1000)]
    for title, flag, letters, qualities in alignments(rng, records):
        codes = [BAM_LETTERS.index(letter) for letter in letters] + [0]
        n_operations = rng.randrange(3)
        body = struct.pack(
            "<iiBBHHHiiii", 0, 0, len(title) + 1, 0, 0, n_operations, flag, len(letters), -1, -1, 0
        )
        body += title + b"\0" + bytes(4 * n_operations)
        body += bytes(16 * codes[at] + codes[at + 1] for at in range(0, len(letters), 2))
        body += bytes(quality - 33 for quality in qualities) + rng.choice([b"", b"XXZtext\0"])
        parts.append(struct.pack("<i", len(body)) + body)
    return b"".join(parts)


def bgzf(data, block_bytes=500):
    blocks = []
    for part in [*(data[at : at + block_bytes] for at in range(0, len(data), block_bytes)), b""]:
        body = zlib.compress(part, wbits=-15) + struct.pack("<II", zlib.crc32(part), len(part))
        blocks.append(b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\6\0BC\2\0" + struct.pack("<H", len(body) + 17) + body)
    return b"".join(blocks)


def zstd(data):
    return zstd_module().compress(data, options={zstd_module().CompressionParameter.checksum_flag: 1})


COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bgzf": bgzf,
    "bzip2": lambda data: bz2.compress(data, 1),
    "xz": lambda data: lzma.compress(data, preset=0),
    "zstd": zstd,
}


def unpack(batches):
    records = []
    for batch in list(batches):  # a batch must outlive the reading of the next
        bases, qualities, titles = batch.bases.tobytes(), batch.qualities.tobytes(), batch.titles.tobytes()
        starts, title_starts = batch.starts.tolist(), batch.title_starts.tolist()
        assert len(starts) == len(title_starts) > 1 and starts[0] == title_starts[0] == 0
        assert starts[-1] == len(bases) and len(qualities) in (0, len(bases))
        for (start, stop), title in zip(
            itertools.pairwise(starts), itertools.pairwise(title_starts), strict=True
        ):
            assert bases[stop - 1] == 10
            records.append((titles[slice(*title)], bases[start : stop - 1], qualities[start : stop - 1]))
    return records


def records_of(path, **options):
    return unpack(read_records(path, **options))


def without_qualities(records):
    return [(title, letters, b"") for title, letters, _ in records]


def words(sequences, k):
    return [letters[at : at + k] for letters in sequences for at in range(len(letters) - k + 1)]


def words_of(path, k, **options):
    arrays = list(read_bases(path, overlap=k - 1, **options))
    return words([part for array in arrays for part in array.tobytes().split(b"\n")], k)


def read_bases(path, *, overlap, block_bytes=None, fastq_factor=1, reference=None, on_read=None):
    file = SequenceFile(path, Wants(), block_bytes, reference, on_read, fastq_factor)
    return (part.bases for part in file.parts(overlap))
