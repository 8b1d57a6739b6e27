"""Paletted PNG images, for matrices too large to draw cell by cell."""

from __future__ import annotations

import base64
import struct
import zlib

import numpy as np

from ..jit import U8


def png_uri(levels: U8, palette: U8) -> str:
    """A data URI. `levels` is height by width, and indexes the red, green and blue rows of `palette`."""
    height, width = levels.shape
    unfiltered_rows = np.pad(levels, ((0, 0), (1, 0)))
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),  # 8 bits, colour type "palette"
        b"PLTE" + palette.tobytes(),
        b"IDAT" + zlib.compress(unfiltered_rows.tobytes()),
        b"IEND",
    ]
    body = b"".join(struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
    return "data:image/png;base64," + base64.b64encode(b"\x89PNG\r\n\x1a\n" + body).decode()
