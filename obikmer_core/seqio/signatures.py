"""Recognise a sequence format by its first bytes."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator

from ..errors import ObikmerError
from ..formats.compression import FETCH_AGAIN, decompressed
from ..formats.streams import Stream, open_raw
from ..formats.text_file import character_name, invisible_in, is_invisible, unicode_encoding
from ..runtime.files import PathLike
from .file_names import SEQUENCE_NAME

FASTA, FASTQ, GENBANK, SAM, BAM, CRAM, EMPTY = "FASTA", "FASTQ", "GenBank", "SAM", "BAM", "CRAM", "empty"
EMBL, GFF, GFA = "EMBL", "GFF3", "GFA"
KFF_SIGNATURE = rb"KFF(?:[\0-\x08]|\Z)"

_HEAD_BYTES = 1 << 16
_FILLER = re.compile(rb"(?:\s|\xef\xbb\xbf)*+")
_COMMENTS = rb"(?:#[^\r\n]*+\s*+)*+"
_GFA_LINES = (
    rb"H\t\w\w:[AifZJHB]:",
    rb"S\t\S+\t(?:\d+\t)?[-A-Za-z*.=]",
    rb"[LCJ]\t\S+\t[-+]\t",
    rb"P\t\S+\t\S+?[-+][,;\s]",
    rb"W\t\S+\t\d+\t(?:\S+\t){3}[<>]",
    rb"[EG]\t\S+\t\S+[-+]\t\S+[-+]\t",
)
_SIGNATURES = (
    (SAM, rb"@(?:HD|SQ|RG|PG)\t[A-Za-z]\w:|@CO\t(?![^\r\n]*[\r\n]+[A-Za-z]*[\r\n]+\+)"),
    (FASTQ, rb"@"),
    (FASTA, rb">|(?:;[^\r\n]*+\s*+)++(?:>|\Z)"),
    (SAM, rb"[^\t\r\n]+\t\d+\t[^\t\r\n]+\t\d+\t\d+\t(?:\*\t|\d+[MIDNSHP=X])"),
    (GENBANK, rb"LOCUS\s|\S+ +Genetic Sequence Data Bank"),
    (EMBL, rb"ID {3}\S|ID +[^\s;]*;"),
    (GFF, rb"##gff-version|##FASTA|" + _COMMENTS + rb"(?:[^\t\r\n]++\t){3}\d+\t\d+\t[^\t\r\n]+\t[-+.?]\t"),
    (GFA, rb"(?:#[^\r\n]*+\s*+|H[ \t]*+[\r\n]\s*+)*+(?:" + b"|".join(_GFA_LINES) + rb")"),
)
_ODD_FIRST_RECORD = re.compile(rb"[^>@]*+[^\r\n\0]*+(?:\0|\s++(?![>;+])[-A-Za-z.*~? \t]*+[^\r\n])")
_GIVE_SEQUENCES = "give FASTA, FASTQ, GenBank, EMBL, GFF3, GFA, SAM, BAM or CRAM"
_USE_SHEET = "give it with --samples, or name the files themselves"
_ADD_TITLES = (
    "if each line is a k-mer or a read, put a title before EACH, as `awk '{print \">\" NR; print}'` does; "
    "if all are one sequence, put `>name` before the first"
)
_LINES_TO_JUDGE = 50
_CONVERT = "convert it to FASTA or FASTQ"
_NAME_KFF = "`index` reads it as one genome if you name the file; a pipe or a compressed one must end in .kff"
# A signature, the cause, the remedy, and whether such a file may hold sequences that someone meant to give.
_LOOKALIKES = (
    (rb"(?i)<(?:!doctype|html|head|body|\?xml|!--)", "is HTML or XML", FETCH_AGAIN, False),
    (rb"PK\x03\x04|Rar!|7z\xbc\xaf|(?s:.{257})ustar", "is an archive", "unpack it first", True),
    (rb"\x04\x22\x4d\x18|LZIP|\x1f\x9d", "is packed with lz4, lzip or compress", "decompress it first", True),
    (KFF_SIGNATURE, "is KFF, a list of k-mers", _NAME_KFF, True),
    (rb"NCBI\.sra", "is an SRA archive", "convert it to FASTQ with fasterq-dump", True),
    (rb"CLUSTAL|# STOCKHOLM|(?i:#nexus)|##maf", "is an alignment", "convert it to FASTA without gaps", True),
    (rb"ABIF|\.sff|\x8bPOD|C'A\x1a", "is in ABI, SFF, POD5 or 2bit format", _CONVERT, True),
    (rb"version https://git-lfs", "is a Git LFS pointer", "fetch the file with git lfs pull", True),
    (rb"(?s:.*?)[\x00-\x08\x0e-\x1f]", "is binary data", _GIVE_SEQUENCES, False),
    (rb"(?i)[ACGTUN]{20}", "has letters but no title line", _ADD_TITLES, True),
    (
        rb"kmer[,\t].*\s+[ACGT]{11}",
        "is a table of k-mers",
        "write them with `dump --format kff` or `unitig`",
        True,
    ),
)
_SHEET_HEADER = re.compile(r'(?i)(?:^|[\t,;])[ "#]*+(?:label|sample|genome)[ "]*+(?:[\t,;]|$)')
_TITLE_AND_LETTERS = re.compile(r"(?i)^[>@].*\s+[-ACGTUN]{10}", re.MULTILINE)
_LINE_OF_LETTERS = re.compile(rb"(?im)^[ \d]*+[-ACGTUN]{10} ?[-ACGTUN]{10}")


# As SRA, Illumina, Oxford Nanopore and PacBio name their reads.
_NAME_OF_A_READ = re.compile(
    rb">(?:[SED]RR\d+\.\d+|[\w-]+:\d+:[\w-]+(?::\d+){4}|[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}|m\d\w+/\d+/)"
)
_LONGEST_SHORT_READ = 600
_MOST_MEAN_LENGTH = 310  # of short reads. Contigs and genes are longer
_FEWEST_EVIDENT_READS = 50


class NotSequenceError(ObikmerError):
    """A file that is intact, as far as it was read, but in no sequence format."""

    may_hold_sequences = False


def format_of(path: PathLike) -> str:
    with open_raw(path) as raw:
        return recognise(raw)[0]


def shows_letters(content: Stream) -> bool:
    """Whether a line near the start looks like DNA, whatever the format."""
    return bool(_LINE_OF_LETTERS.search(content.peek(_HEAD_BYTES)))


def recognise(raw: Stream) -> tuple[str, Stream]:
    """The format of a file, and its content: decompressed, and UTF-8 if it was UTF-16 or UTF-32."""
    stream = decompressed(raw)
    head = stream.peek(_HEAD_BYTES)
    if head.startswith(b"BAM\1"):
        return BAM, stream
    if re.match(rb"CRAM[\1-\4]", head):
        return CRAM, stream
    if (encoding := unicode_encoding(head)) != "utf-8":
        head = head.decode(encoding, "replace").encode()
        stream = Stream.of_chunks(_as_utf8(stream, encoding), stream.name)
        if _text_format(head):
            head = stream.peek(_HEAD_BYTES)
    if found := _text_format(head):
        return found, stream
    raise _not_sequence(head, stream.name)


def is_convincing(file_format: str, content: Stream) -> bool:
    """Whether more than a first `>` or `@` says that this is sequence: other files may start so too."""
    if file_format in (FASTA, FASTQ):
        return not _ODD_FIRST_RECORD.match(content.peek(_HEAD_BYTES))
    if file_format == EMBL:
        return not re.match(rb"[^\r\n]* AA\.", content.peek(_HEAD_BYTES))
    if file_format == GFA:
        return not re.search(rb"(?m)^S\t\S+\t(?:\d+\t)?\*\s", content.peek(_HEAD_BYTES))
    return _has_title_line(content) if file_format == GFF else file_format != EMPTY


def holds_reads(file_format: str, content: Stream, fewest: int = _FEWEST_EVIDENT_READS) -> bool:
    """FASTA does if its first record is named as a read, or if it starts with `fewest` or more, all short."""
    if file_format != FASTA:
        return file_format in (FASTQ, SAM, BAM, CRAM)
    head = content.peek(_HEAD_BYTES)
    if _NAME_OF_A_READ.match(head, _FILLER.match(head).end()):  # type: ignore[union-attr]
        return True
    if head.count(b">") < fewest:
        return False
    records = re.split(rb">[^\r\n]*", head)[1:]
    lengths = [len(b"".join(record.split())) for record in records]
    return max(lengths) <= _LONGEST_SHORT_READ and sum(lengths) <= _MOST_MEAN_LENGTH * len(lengths)


def _has_title_line(content: Stream) -> bool:
    """This uses the stream up."""
    last = b""
    while chunk := content.read(_HEAD_BYTES):
        if b"\n>" in (text := last + chunk) or b"\r>" in text:
            return True
        last = chunk[-1:]
    return False


def _text_format(head: bytes) -> str | None:
    start = _FILLER.match(head).end()  # type: ignore[union-attr]
    if start == len(head):
        return EMPTY if len(head) < _HEAD_BYTES else FASTA
    return next((name for name, signature in _SIGNATURES if re.match(signature, head[start:])), None)


def _not_sequence(head: bytes, name: str) -> NotSequenceError:
    start = head.removeprefix(codecs.BOM_UTF8).lstrip()
    for signature, cause, remedy, is_suspect in _LOOKALIKES:
        if re.match(signature, start):
            error = NotSequenceError(f"{cause}, not a sequence file", path=name, remedy=remedy)
            error.may_hold_sequences = is_suspect
            return error
    error = _other_text(head.decode(errors="replace").lstrip("\ufeff"), name)
    error.may_hold_sequences = bool(_LINE_OF_LETTERS.search(head))
    return error


def _other_text(text: str, name: str) -> NotSequenceError:
    lines = [line.strip(" \t") for line in text.lstrip(" \t\r\n").splitlines()[:_LINES_TO_JUDGE]] or [""]
    if lines[0] and is_invisible(lines[0][0]):
        cause = f"starts with {character_name(lines[0][0])}, which cannot be seen"
        return NotSequenceError(cause, path=name, place="line 1", remedy="remove it")
    if _TITLE_AND_LETTERS.search("\n".join(lines)):
        kind = "a `#` line" if lines[0].startswith("#") else "text"
        cause = f"has {kind} before its first title ({lines[0][:40]!r})"
        return NotSequenceError(cause, path=name, place="line 1", remedy="remove all that precedes the title")
    if any(_SHEET_HEADER.search(line) for line in lines[:3]):
        return NotSequenceError("is a sample sheet, not a sequence file", path=name, remedy=_USE_SHEET)
    cells = [re.split(r"[\t,;]", line) for line in lines if line and not line.startswith("#")]
    if any(_names_file(cell.strip(' "'), name) for row in cells[:2] for cell in row[:_LINES_TO_JUDGE]):
        return NotSequenceError("is a list of files, not a sequence file", path=name, remedy=_USE_SHEET)
    cause = f"is not a sequence file (it starts with {lines[0][:40]!r})"
    if invisible := invisible_in(lines[0]):
        cause += f", and its first line holds {invisible}"
    return NotSequenceError(cause, path=name, remedy=_GIVE_SEQUENCES)


def _names_file(cell: str, list_name: str) -> bool:
    beside = os.path.join(os.path.dirname(list_name), cell)
    return bool(SEQUENCE_NAME.search(cell)) or os.path.isfile(cell) or os.path.isfile(beside)


def _as_utf8(source: Stream, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while chunk := source.read(_HEAD_BYTES):
            yield decoder.decode(chunk).encode()
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        raise ObikmerError(
            f"the {error.encoding.upper()} text is truncated or corrupt ({error.reason})",
            path=source.name,
            remedy=FETCH_AGAIN,
        ) from None
