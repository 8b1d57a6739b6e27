"""Recognise a sequence format by its first bytes."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator

from ..errors import ObikmerError
from ..formats.compression import FETCH_AGAIN, decompressed
from ..formats.streams import Stream
from ..formats.text_file import wide_encoding

FASTA, FASTQ, GENBANK, SAM, BAM, CRAM, EMPTY = "FASTA", "FASTQ", "GenBank", "SAM", "BAM", "CRAM", "empty"

_HEAD_BYTES = 1 << 16
_FILLER = re.compile(rb"(?:\s|\xef\xbb\xbf)*+")
_SIGNATURES = (
    (SAM, rb"@(?:HD|SQ|RG|PG)\t[A-Za-z]\w:|@CO\t(?![^\r\n]*[\r\n]+[A-Za-z]*[\r\n]+\+)"),
    (FASTQ, rb"@"),
    (FASTA, rb">|(?:;[^\r\n]*+\s*+)++(?:>|\Z)"),
    (SAM, rb"[^\t\r\n]+\t\d+\t[^\t\r\n]+\t\d+\t\d+\t(?:\*\t|\d+[MIDNSHP=X])"),
    (GENBANK, rb"LOCUS\s|\S+ +Genetic Sequence Data Bank"),
)
_ODD_FIRST_RECORD = re.compile(rb"[^>@]*+[^\r\n\0]*+(?:\0|\s++(?![>;+])[-A-Za-z.*~? \t]*+[^\r\n])")
_GIVE_SEQUENCES = "give FASTA, FASTQ, GenBank, SAM, BAM or CRAM"
_LOOKALIKES = (
    (rb"(?i)<(?:!doctype|html|head|body|\?xml|!--)", "is HTML or XML", FETCH_AGAIN),
    (rb"PK\x03\x04|Rar!|7z\xbc\xaf|(?s:.{257})ustar", "is an archive", "unpack it first"),
    (rb"NCBI\.sra", "is an SRA archive", "convert it to FASTQ with fasterq-dump"),
    (rb"ID   ", "is in EMBL format", "convert it to FASTA or GenBank"),
    (rb"version https://git-lfs", "is a Git LFS pointer", "fetch the file with git lfs pull"),
    (rb"(?s:.*?)[\x00-\x08\x0e-\x1f]", "is binary data", _GIVE_SEQUENCES),
    (rb"(?i)[ACGTUN]{20}", "has letters but no title line", "put a line such as `>name` before them"),
)


class NotSequenceError(ObikmerError):
    """A file that is intact, as far as it was read, but in no sequence format."""


def recognise(raw: Stream) -> tuple[str, Stream]:
    """The format of a file, and its content: decompressed, and UTF-8 if it was UTF-16 or UTF-32."""
    stream = decompressed(raw)
    head = stream.peek(_HEAD_BYTES)
    if head.startswith(b"BAM\1"):
        return BAM, stream
    if re.match(rb"CRAM[\1-\4]", head):
        return CRAM, stream
    encoding = wide_encoding(head)
    if encoding and _text_format(head.decode(encoding, "replace").encode()):
        stream = Stream.of_chunks(_as_utf8(stream, encoding), stream.name)
        head = stream.peek(_HEAD_BYTES)
    if found := _text_format(head):
        return found, stream
    raise _not_sequence(head, stream.name)


def is_convincing(file_format: str, content: Stream) -> bool:
    """Whether more than a first `>` or `@` says that this is sequence: other files may start so too."""
    if file_format in (FASTA, FASTQ):
        return not _ODD_FIRST_RECORD.match(content.peek(_HEAD_BYTES))
    return file_format != EMPTY


def _text_format(head: bytes) -> str | None:
    start = _FILLER.match(head).end()  # type: ignore[union-attr]
    if start == len(head):
        return EMPTY if len(head) < _HEAD_BYTES else FASTA
    return next((name for name, signature in _SIGNATURES if re.match(signature, head[start:])), None)


def _not_sequence(head: bytes, name: str) -> NotSequenceError:
    for signature, cause, remedy in _LOOKALIKES:
        if re.match(signature, head.removeprefix(codecs.BOM_UTF8).lstrip()):
            return NotSequenceError(f"{cause}, not a sequence file", path=name, remedy=remedy)
    start = head.lstrip()[:80].splitlines()[0].decode(errors="replace")[:40]
    return NotSequenceError(
        f"is not a sequence file (it starts with {start!r})", path=name, remedy=_GIVE_SEQUENCES
    )


def _as_utf8(source: Stream, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        while chunk := source.read(_HEAD_BYTES):
            yield decoder.decode(chunk).encode()
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        raise ObikmerError(
            f"the {encoding.upper()} text is truncated or corrupt ({error.reason})",
            path=source.name,
            remedy=FETCH_AGAIN,
        ) from None
