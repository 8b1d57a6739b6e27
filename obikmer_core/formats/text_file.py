"""Decode the small text files that people write: sheets and configs."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Callable

from ..errors import ObikmerError
from ..runtime.files import PathLike
from ..runtime.messages import warn
from .compression import decompressed
from .streams import Stream, input_name, open_raw

_NOT_TEXT = (
    (b"PK\x03\x04", "an Excel workbook (.xlsx) or another zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook (.xls) or another Office file"),
    (b"{\\rtf", "rich text (.rtf)"),
)
_SAVE_AS_UTF8 = "save it as UTF-8 text (in Excel: CSV UTF-8)"
_CHUNK_BYTES = 1 << 16


def unicode_encoding(head: bytes) -> str:
    """A form of UTF-16 or UTF-32, told by a byte-order mark or by the zeros of the first letter; or else UTF-8."""
    return json.detect_encoding(head).removesuffix("-sig")


def read_text(path: PathLike, max_bytes: int, sift: Callable[[Stream], Stream] | None = None) -> str:
    """The file's text, decompressed and without a byte-order mark, or what `sift` leaves. Line ends stay."""
    name = input_name(path)
    content = bytearray()
    with open_raw(path) as raw:
        stream = sift(decompressed(raw)) if sift else decompressed(raw)
        while len(content) <= max_bytes and (chunk := stream.read(_CHUNK_BYTES)):
            content += chunk
    for magic, kind in _NOT_TEXT:
        if content.startswith(magic):
            raise ObikmerError(f"is {kind}, not plain text", path=name, remedy=_SAVE_AS_UTF8)
    if len(content) > max_bytes:
        raise ObikmerError(
            f"is larger than the limit of {max_bytes >> 20} MiB",
            path=name,
            remedy="check that it is the right file",
        )
    return _decode(bytes(content), name).lstrip("\ufeff")


def is_invisible(character: str) -> bool:
    """Whether it looks like a space or like nothing, and is not of ASCII."""
    return not character.isascii() and unicodedata.category(character) in ("Zs", "Zl", "Zp", "Cf", "Cc")


def character_name(character: str) -> str:
    """Such as `a no-break space (U+00A0)`."""
    name = "tab" if character == "\t" else unicodedata.name(character, "control character").lower()
    return f"{'an' if name[0] in 'aeio' else 'a'} {name} (U+{ord(character):04X})"


def invisible_in(text: str) -> str | None:
    """The name of the first invisible character."""
    return None if text.isascii() else next(map(character_name, filter(is_invisible, text)), None)


def line_number(text: str, position: int) -> int:
    before = text[:position]
    return 1 + before.count("\n") + before.count("\r") - before.count("\r\n")


def _decode(content: bytes, name: str) -> str:
    """Text without a single letter in UTF-8 is Windows-1252. A statistical guess would misread small UTF-8 sheets."""
    encoding = unicode_encoding(content)
    if encoding == "utf-8" and not content.isascii() and content.decode(errors="ignore").isascii():
        encoding = "cp1252"
    try:
        text, binary, _ = content.decode(encoding).partition("\0")
        if not binary:
            if encoding == "cp1252" and (word := re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)):
                place = f"{name}: line {line_number(text, word.start())}"
                warn(
                    f"{place}: read as Windows-1252, which gives {word[0]!r}; if that is wrong, {_SAVE_AS_UTF8}"
                )
            return text
        cause = "holds binary data, not text"
    except UnicodeDecodeError as error:
        text = content[: error.start].decode(encoding)
        cause = f"is not valid {error.encoding.upper()}"
        if encoding == "cp1252":
            cause = "is neither UTF-8 nor Windows-1252"
    raise ObikmerError(cause, path=name, place=f"line {line_number(text, len(text))}", remedy=_SAVE_AS_UTF8)
