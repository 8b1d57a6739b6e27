"""Decompression, chosen by a stream's first bytes. A stream that is cut or damaged anywhere is an error."""

from __future__ import annotations

import importlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, cast

from ..errors import ObikmerError
from ..kernels.parse.bgzf_layout import MAGIC, MOST_BYTES
from .bgzf import BGZF_HEADER, EndCheck, block_end, inflated_in_runs
from .parallel_gzip import SharedInflater, is_large_file
from .streams import Stream, fill_start

MAX_COMPRESSION_LAYERS = 4
FETCH_AGAIN = "copy or download the file again"

_INPUT_BYTES = 128 << 10
_OUTPUT_BYTES = 256 << 10
_INFLATED_BYTES = 2 << 20  # of gzip at a time
_MAGIC_BYTES = 16
_ZSTD_MAGIC = re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18")  # a frame, or a skippable frame
_BZIP2_MAGIC = re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90|.{0,5}\Z)", re.DOTALL)


def decompressed(stream: Stream) -> Stream:
    """The stream without its compression, of which a download may have added a second layer."""
    for layer in range(MAX_COMPRESSION_LAYERS + 1):
        magic = stream.peek(_MAGIC_BYTES)
        if magic.startswith(b"\x1f\x8b"):
            stream = _gunzipped(stream, is_outermost=not layer)
        elif _ZSTD_MAGIC.match(magic):
            stream = stream.through_chunks(_zstd_chunks(stream))
        elif _BZIP2_MAGIC.match(magic):
            stream = stream.through_chunks(_bzip2_chunks(stream))
        elif magic.startswith(b"\xfd7zXZ\0"):
            stream = stream.through_chunks(_xz_chunks(stream))
        else:
            return stream
    raise ObikmerError(
        f"is compressed more than {MAX_COMPRESSION_LAYERS} times over",
        path=stream.name,
        remedy="decompress it",
    )


@contextmanager
def _reporting(method: str, name: str, damage: tuple[type[Exception], ...]) -> Iterator[None]:
    try:
        yield
    except EOFError:
        raise ObikmerError(f"the {method} stream is truncated", path=name, remedy=FETCH_AGAIN) from None
    except damage as error:
        raise ObikmerError(
            f"the {method} stream is corrupt ({error})", path=name, remedy=FETCH_AGAIN
        ) from None


def _gunzipped(source: Stream, *, is_outermost: bool) -> Stream:
    from isal import igzip, isal_zlib

    damage: tuple[Any, ...] = (EOFError, OSError, isal_zlib.error)

    def inflated(stream: Stream) -> Stream:
        file = igzip.GzipFile(fileobj=cast(BinaryIO, stream), mode="rb")
        return stream.through(lambda buffer: fill_start(buffer, file.read(min(len(buffer), _INFLATED_BYTES))))

    head = source.peek(_MAGIC_BYTES)
    has_usual_header = BGZF_HEADER.match(head)
    if is_bgzf := has_usual_header or (head.startswith(MAGIC) and block_end(source.peek(MOST_BYTES), 0)):
        source = source.through(EndCheck(source).read_some)
    if has_usual_header and source.is_file:
        text = inflated_in_runs(source, inflated, damage)
    elif is_outermost and not is_bgzf and is_large_file(source):
        text = source.through(SharedInflater(source, inflated(source)).read_some)
    else:
        text = inflated(source)

    def read_some(buffer: memoryview) -> int:
        with _reporting("BGZF" if is_bgzf else "gzip", source.name, damage):
            return text.readinto(buffer)

    return source.through(read_some)


def zstd_module() -> Any:
    return importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")


def _zstd_chunks(source: Stream) -> Iterator[bytes]:
    zstd = zstd_module()
    window = zstd.DecompressionParameter.window_log_max
    options = {window: window.bounds()[1]}  # genomes are often packed with `zstd --long=31`
    with _reporting("zstd", source.name, (zstd.ZstdError,)):
        yield from _members(source, lambda: zstd.ZstdDecompressor(options=options))


def _bzip2_chunks(source: Stream) -> Iterator[bytes]:
    import bz2

    with _reporting("bzip2", source.name, (OSError,)):
        yield from _members(source, bz2.BZ2Decompressor)


def _xz_chunks(source: Stream) -> Iterator[bytes]:
    import lzma

    with _reporting("xz", source.name, (lzma.LZMAError,)):
        yield from _members(source, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), padding=b"\0")


def _members(source: Stream, new_decompressor: Callable[[], Any], padding: bytes = b"") -> Iterator[bytes]:
    """Decompress concatenated streams. The standard file classes would ignore a damaged later one."""
    data = b""
    while data := data or source.read(_INPUT_BYTES):
        if not (data := data.lstrip(padding)):
            continue
        decompressor = new_decompressor()
        while not decompressor.eof:
            if decompressor.needs_input and not (data := data or source.read(_INPUT_BYTES)):
                raise EOFError
            yield decompressor.decompress(data, _OUTPUT_BYTES)
            data = b""
        data = decompressor.unused_data
