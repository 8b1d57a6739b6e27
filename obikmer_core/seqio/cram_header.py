"""The two parts of the CRAM format that we handle ourselves: the header container and the end mark."""

from __future__ import annotations

import re
import struct
import zlib

from ..errors import ObikmerError
from ..formats.compression import FETCH_AGAIN, decompressed
from ..formats.streams import Stream

MAX_CRAM_HEADER_BYTES = 1 << 30

_DEFINITION_BYTES = 26
_END_MARKS = {
    2: bytes.fromhex("e0454f460000000001000001000606010001000100"),
    3: bytes.fromhex("e0454f4600000000010005bdd94f0001000606010001000100ee63014b"),
}
_CHUNK_BYTES = 1 << 20
_RAW = 0


def end_mark(cram: Stream) -> bytes:
    """The last bytes of a complete file of this version."""
    version = cram.peek(6)[4:]
    if version[0] not in _END_MARKS or version == b"\2\0":
        raise ObikmerError(
            f"CRAM {'.'.join(map(str, version))} is not supported", path=cram.name, remedy="convert it to BAM"
        )
    return _END_MARKS[version[0]]


def without_locations(cram: Stream) -> tuple[bytes, bytes]:
    """Consume all before the first data. Returns the header less its UR fields, and a file start with it."""
    fields = _Fields(cram)
    definition = fields.take(_DEFINITION_BYTES)
    has_checksums = definition[4] >= 3
    text = re.sub(rb"\tUR:[^\t\n]*", b"", _header_text(fields, has_checksums))
    content = struct.pack("<I", len(text)) + text

    def sealed(part: bytes) -> bytes:
        return part + struct.pack("<I", zlib.crc32(part)) if has_checksums else part

    block = sealed(bytes([_RAW, 0, 0]) + 2 * _itf8(len(content)) + content)
    # No reference, start, span, records, record counter or bases; one block; no landmarks.
    return text, definition + sealed(struct.pack("<I", len(block)) + bytes(6) + b"\1\0") + block


def _itf8(number: int) -> bytes:
    """The shortest form, which htslib counts on."""
    for extra in range(4):
        if number < 1 << 7 * (extra + 1):
            return ((0xFF00 >> extra & 0xFF) << 8 * extra | number).to_bytes(extra + 1, "big")
    return (0xF << 28 | number >> 4).to_bytes(4, "big") + bytes([number & 15])


class _Fields:
    def __init__(self, cram: Stream) -> None:
        self.name = cram.name
        self.n_bytes = 0
        self.checksum = 0
        self._cram = cram

    def corrupt(self) -> ObikmerError:
        return ObikmerError("the CRAM header is truncated or corrupt", path=self.name, remedy=FETCH_AGAIN)

    def take(self, size: int) -> bytes:
        if not 0 <= size <= MAX_CRAM_HEADER_BYTES:
            raise self.corrupt()
        data = bytearray()
        while len(data) < size:
            if not (chunk := self._cram.read(min(size - len(data), _CHUNK_BYTES))):
                raise self.corrupt()
            data += chunk
        self.n_bytes += size
        self.checksum = zlib.crc32(data, self.checksum)
        return bytes(data)

    def number(self) -> int:
        """ITF-8: the leading ones of the first byte count the bytes that follow."""
        first = self.take(1)[0]
        extra = min(4, 8 - (first ^ 0xFF).bit_length())
        rest = int.from_bytes(self.take(extra), "big")
        if extra == 4:
            return (first & 15) << 28 | rest >> 8 << 4 | rest & 15
        return (first & 0x7F >> extra) << 8 * extra | rest

    def end_part(self, has_checksum: bool) -> None:
        expected = struct.pack("<I", self.checksum)
        if has_checksum and self.take(4) != expected:
            raise self.corrupt()
        self.checksum = 0


def _header_text(fields: _Fields, has_checksums: bool) -> bytes:
    fields.end_part(False)
    (length,) = struct.unpack("<I", fields.take(4))
    *_, n_landmarks = (fields.number() for _ in range(8))
    for _ in range(min(n_landmarks, 256)):
        fields.number()
    fields.end_part(has_checksums)
    end = fields.n_bytes + length
    method, _ = fields.take(2)
    _, size, raw_size = (fields.number() for _ in range(3))
    content = fields.take(size)
    fields.end_part(has_checksums)
    fields.take(max(0, end - fields.n_bytes))
    if method != _RAW:
        content = _Fields(decompressed(Stream.of_chunks(iter([content]), fields.name))).take(raw_size)
    return content[4 : 4 + int.from_bytes(content[:4], "little")]
