"""The checksums that end a partition's file, one for each block, so that a reader checks only what it needs.

    the body
    for each block of the body, its XXH3-64      1 word
    the XXH3-64 of these words                   1 word

The file is named by the checksum of the body, and that is the seed of all the others.
"""

from __future__ import annotations

import struct
from collections.abc import Iterable

import numpy as np
import xxhash

from ..errors import DamagedIndexError
from ..jit import U8
from ..kernels.layer.needed_blocks import CHECKED, UNCHECKED, WANTED, FileBlocks
from ..runtime.files import Bytes
from .mapped_file import fetch, read_at_random, read_in_order

BLOCK_BITS = 12
_WORD = struct.Struct("<Q")


def checks_for(body: Bytes, seed: int) -> bytes:
    view, size = memoryview(body), 1 << BLOCK_BITS
    sums = [xxhash.xxh3_64_intdigest(view[at : at + size], seed) for at in range(0, len(view), size)]
    words = struct.pack(f"<{len(sums)}Q", *sums)
    return words + _WORD.pack(xxhash.xxh3_64_intdigest(words, seed))


def body_size(file_size: int) -> int:
    n_blocks = -((_WORD.size - file_size) // ((1 << BLOCK_BITS) + _WORD.size))
    return max(file_size - _WORD.size * (n_blocks + 1), 0)


class BlockChecks:
    """Which blocks of a mapped file have been found sound. `seed` is the checksum in its name."""

    def __init__(self, content: U8, seed: int, path: str) -> None:
        self._content, self._seed, self._path = content, seed, path
        self.body = content[: body_size(len(content))]
        self._words = content[len(self.body) : -_WORD.size]
        self.blocks = FileBlocks(
            self.body, BLOCK_BITS, np.full(len(self._words) // _WORD.size, UNCHECKED, np.uint8)
        )
        self.n_checked = 0

    @property
    def n_blocks(self) -> int:
        return len(self.blocks.states)

    def _require(self, content: U8, seed: int, stated: int) -> None:
        if xxhash.xxh3_64_intdigest(content.data, seed) != stated:
            raise DamagedIndexError("its content does not match its checksum", path=self._path)

    def check_all(self) -> None:
        if self.n_checked:
            read_in_order(self._content)
        self._require(self.body, 0, self._seed)
        self._require(self._words, self._seed, int.from_bytes(self._content[-_WORD.size :], "little"))
        self.blocks.states[:] = CHECKED
        self.n_checked = self.n_blocks

    def check(self, blocks: Iterable[int]) -> None:
        """The disk is asked for all of them first, and for nothing around them."""
        if not self.n_checked:
            read_at_random(self._content)
        parts = {block: self.body[block << BLOCK_BITS : block + 1 << BLOCK_BITS] for block in blocks}
        for part in parts.values():
            fetch(part)
        for block, part in parts.items():
            self._require(part, self._seed, _WORD.unpack_from(self._words.data, _WORD.size * block)[0])
            self.blocks.states[block] = CHECKED
        self.n_checked += len(parts)

    def check_start(self, n_bytes: int) -> None:
        n_blocks = min(((n_bytes - 1) >> BLOCK_BITS) + 1, self.n_blocks)
        self.check(block for block in range(n_blocks) if self.blocks.states[block] != CHECKED)

    def wanted(self) -> list[int]:
        return np.flatnonzero(self.blocks.states == WANTED).tolist()
