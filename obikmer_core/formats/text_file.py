"""Decode the small text files that people write: sheets and configs."""

from __future__ import annotations

import codecs
import re
import unicodedata

from ..errors import ObikmerError
from ..runtime.files import PathLike
from ..runtime.messages import warn
from .compression import decompressed
from .streams import input_name, open_raw

_WIDE_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_TEXT = (
    (b"PK\x03\x04", "an Excel workbook (.xlsx) or another zip archive"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook (.xls) or another Office file"),
    (b"{\\rtf", "rich text (.rtf)"),
)
_SAVE_AS_UTF8 = "save it as UTF-8 text (in Excel: CSV UTF-8)"
_CHUNK_BYTES = 1 << 16
_SAMPLE_BYTES = 256


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, told by a byte-order mark or by the zero bytes of ASCII letters."""
    for mark, encoding in _WIDE_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:_SAMPLE_BYTES:2], head[1:_SAMPLE_BYTES:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 8 * low.count(0) < len(low):
            return encoding
    return None


def read_text(path: PathLike, max_bytes: int) -> str:
    """The file's text, decompressed and without a byte-order mark. Line ends stay as they are."""
    name = input_name(path)
    content = bytearray()
    with open_raw(path) as raw:
        stream = decompressed(raw)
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
    encoding = wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        is_partly_utf8 = not content.decode(errors="ignore").isascii()
        if encoding or is_partly_utf8:
            before = content[: error.start].decode(error.encoding, "replace")
            place = f"line {line_number(before, len(before))}"
            cause = f"is not valid {error.encoding.upper()}"
            raise ObikmerError(cause, path=name, place=place, remedy=_SAVE_AS_UTF8) from None
        return _decode_code_page(content, error.start, name)
    _refuse_binary(text, name)
    return text


def _decode_code_page(content: bytes, first_odd_byte: int, name: str) -> str:
    """Nothing in a file names its code page, so take the most common one and show what came of it."""
    text = content.decode("cp1252", "replace")
    _refuse_binary(text, name)
    if (undefined := text.find("\ufffd")) >= 0:
        place = f"line {line_number(text, undefined)}"
        raise ObikmerError("is neither UTF-8 nor Windows-1252", path=name, place=place, remedy=_SAVE_AS_UTF8)
    before = re.split(r"[\s,;]", text[max(0, first_odd_byte - 20) : first_odd_byte])[-1]
    after = re.split(r"[ \t\r\n,;]", text[first_odd_byte : first_odd_byte + 20])[0]
    warn(
        f"{name}: line {line_number(text, first_odd_byte)}: not UTF-8, so read as Windows-1252, which gives "
        f"{before + after!r}; if that is wrong, {_SAVE_AS_UTF8}"
    )
    return text


def _refuse_binary(text: str, name: str) -> None:
    if (zero := text.find("\0")) >= 0:
        place = f"line {line_number(text, zero)}"
        raise ObikmerError("holds binary data, not text", path=name, place=place, remedy=_SAVE_AS_UTF8)
