"""Compress a block on its own. In each of these formats, such blocks in a row are a valid file."""

from __future__ import annotations

import functools
import importlib
import struct
import sys
from collections.abc import Callable
from typing import Any

from ..kernels.parse import bgzf_layout
from ..runtime.files import Bytes

GZIP_WINDOW = 31  # zlib's code for the largest window, within a gzip header and trailer
_BARE_WINDOW = -15  # the same without them
_BGZF_TEXT_BYTES = 60 << 10  # so that a block that does not shrink still fits in 64 KiB


def compressor(method: str) -> Callable[[Bytes], bytes]:
    if method == "zstd":
        zstd = zstd_module()
        return lambda block: zstd.compress(block, options={zstd.CompressionParameter.checksum_flag: 1})
    if method == "bzip2":
        import bz2

        return bz2.compress
    if method == "xz":
        import lzma

        return functools.partial(lzma.compress, preset=1)
    from isal import isal_zlib

    return _bgzf_blocks if method == "bgzf" else lambda block: isal_zlib.compress(block, 1, wbits=GZIP_WINDOW)


def _bgzf_blocks(block: Bytes) -> bytes:
    from isal import isal_zlib

    text, parts = memoryview(block).cast("B"), []
    for start in range(0, len(text), _BGZF_TEXT_BYTES):
        part = text[start : start + _BGZF_TEXT_BYTES]
        body = isal_zlib.compress(part, 1, wbits=_BARE_WINDOW) + struct.pack(
            "<II", isal_zlib.crc32(part), len(part)
        )
        block_bytes = len(bgzf_layout.HEADER) + 2 + len(body)
        parts += [bgzf_layout.HEADER, struct.pack("<H", block_bytes - 1), body]
    return b"".join(parts)


def zstd_module() -> Any:
    return importlib.import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
