"""Read the k-mers and counts of a KFF file, in one pass."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

import numpy as np

from ..errors import ObikmerError
from ..formats import kff
from ..formats.compression import FETCH_AGAIN, decompressed
from ..formats.streams import Stream, open_raw
from ..kernels.common.dna import BASE_BITS, BASE_MASK, BYTE_BASES, N_BASES
from ..kernels.parse import kff_blocks
from ..kernels.parse.kff_blocks import MAX_BLOCK_KMERS, N_KMERS, STATE_SLOTS, VERDICT, Counted, Scope
from ..runtime.files import PathLike, naming
from .file_names import KFF_NAME
from .sequences import DEFAULT_BLOCK_BYTES, OnRead, block_bytes_or
from .signatures import KFF_SIGNATURE

MAX_VALUES, MAX_NAME_BYTES, MAX_DATUM_BYTES = 1024, 1024, 8
_SIGNATURE_BYTES = 4
_DAMAGE = {
    kff_blocks.BAD_BLOCK_COUNT: "a section has an impossible number of blocks",
    kff_blocks.BAD_LENGTH: "a block has no k-mers, or more than `max`",
    kff_blocks.BAD_PLACE: "a minimizer lies outside its block",
}


def is_kff(path: PathLike) -> bool:
    """By its content. A compressed file must be named so too, and a pipe, which can be read only once, just that."""
    is_named_so = bool(KFF_NAME.search(os.fspath(path)))
    if os.fspath(path) == "-" or not os.path.isfile(path):
        return is_named_so
    if is_named_so:
        with open_raw(path) as raw:
            return bool(re.match(KFF_SIGNATURE, decompressed(raw).peek(_SIGNATURE_BYTES)))
    if os.fspath(path).startswith("/dev/"):  # opening it again may share its position
        return False
    with naming(path), open(path, "rb", buffering=0) as file:
        return bool(re.match(KFF_SIGNATURE, file.read(_SIGNATURE_BYTES)))


def read_kff(path: PathLike, k: int, on_read: OnRead = None) -> Iterator[Counted]:
    """The k-mers on the strand that the file has them. One that the file repeats is repeated."""
    with open_raw(path, on_read) as raw:
        yield from _KffFile(decompressed(raw), k).batches()


def _bytes_below(limit: int) -> int:
    """The width of a field of lg(limit) bits."""
    return min(((limit - 1).bit_length() + 7) // 8, 8)


class _KffFile:
    def __init__(self, stream: Stream, k: int) -> None:
        self._stream, self._k, self._block_bytes = stream, k, block_bytes_or(DEFAULT_BLOCK_BYTES)
        self._data, self._at, self._dropped = (
            b"",
            0,
            0,
        )  # the bytes in hand, those used, and those before them
        self._values: dict[bytes, int] = {}
        self._bases = self._read_header()

    def batches(self) -> Iterator[Counted]:
        state, scope = np.zeros(STATE_SLOTS, np.int64), self._scope()
        while True:
            data = np.frombuffer(self._data, np.uint8, offset=self._at)
            found = Counted(*np.empty((2, BYTE_BASES * len(data) + 1), np.int64))
            self._at += kff_blocks.parse_blocks(data, scope, state, found)
            if state[N_KMERS]:
                yield Counted(*(column[: state[N_KMERS]].copy() for column in found))
            if state[VERDICT] == kff_blocks.NEEDS_MORE:
                self._read_more()
            elif state[VERDICT] != kff_blocks.OTHER_SECTION:
                raise self._refusal(int(state[VERDICT]))
            elif self._data[self._at] == kff.VALUES:
                self._read_values()
                scope = self._scope()
            elif self._data[self._at] == kff.INDEX:
                self._skip(1)
                self._skip(self._number() * kff.INDEX_ENTRY.size + kff.NUMBER.size)
            else:
                return self._read_end()

    def _error(self, cause: str, remedy: str = FETCH_AGAIN) -> ObikmerError:
        place = f"byte {self._dropped + self._at + 1}"
        return ObikmerError(cause, path=self._stream.name, place=place, remedy=remedy)

    def _damaged(self, cause: str) -> ObikmerError:
        return self._error(f"the KFF file is damaged: {cause}")

    def _read_more(self) -> None:
        """At least as much as is in hand, so that a long block takes linear time."""
        more = self._stream.read(max(self._block_bytes, len(self._data) - self._at))
        if not more:
            raise self._error("the KFF file is truncated")
        self._data, self._at, self._dropped = self._data[self._at :] + more, 0, self._dropped + self._at

    def _peek(self, size: int) -> bytes:
        while len(self._data) - self._at < size:
            self._read_more()
        return self._data[self._at : self._at + size]

    def _skip(self, size: int) -> None:
        while size > (in_hand := len(self._data) - self._at):
            size, self._at = size - in_hand, len(self._data)
            self._read_more()
        self._at += size

    def _number(self) -> int:
        (number,) = kff.NUMBER.unpack(self._peek(kff.NUMBER.size))
        self._skip(kff.NUMBER.size)
        return int(number)

    def _read_header(self) -> int:
        """Returns the `bases` of a Scope."""
        mark, major, minor, encoding, _, _, free_bytes = kff.HEADER.unpack(self._peek(kff.HEADER.size))
        if mark != kff.MARK:
            raise self._error("is not a KFF file, although its name says so", "give it another name")
        if major != kff.MAJOR_VERSION:
            raise self._error(f"KFF {major}.{minor} cannot be read", "write it as KFF 1")
        codes = [encoding >> BASE_BITS * (N_BASES - 1 - base) & BASE_MASK for base in range(N_BASES)]
        if len(set(codes)) < N_BASES:
            raise self._damaged("two bases have the same code")
        self._skip(kff.HEADER.size + free_bytes)
        return sum(base << BASE_BITS * code for base, code in enumerate(codes))

    def _read_values(self) -> None:
        self._skip(1)
        if (count := self._number()) > MAX_VALUES:
            raise self._damaged(f"a section has more values than the limit of {MAX_VALUES:,}")
        self._values = {}
        for _ in range(count):
            name = self._name()
            self._values[name] = self._number()

    def _name(self) -> bytes:
        while (end := self._data.find(0, self._at, self._at + MAX_NAME_BYTES + 1)) < 0:
            if len(self._data) - self._at > MAX_NAME_BYTES:
                raise self._damaged(f"a value's name is longer than the limit of {MAX_NAME_BYTES:,} bytes")
            self._read_more()
        name, self._at = self._data[self._at : end], end + 1
        return name

    def _read_end(self) -> None:
        if self._data[self._at] != kff.MARK[0] or self._peek(len(kff.MARK)) != kff.MARK:
            raise self._damaged(f"no section starts with the byte 0x{self._data[self._at]:02x}")
        self._skip(len(kff.MARK))
        if self._at < len(self._data) or self._stream.read(1):
            raise self._error(
                "data follows the end of the KFF file", "give joined files one by one, with --label"
            )

    def _scope(self) -> Scope:
        """Values that do not suit are an error only once a section needs them: a footer has none."""
        if self._unsuitable(needs_minimizer=False):
            return Scope(self._bases, 0, -1, 0, 0, 0, 0)
        most, m = self._values[b"max"], -1 if self._unsuitable(needs_minimizer=True) else self._values[b"m"]
        widths = _bytes_below(most), _bytes_below(self._k + most - 1), self._values[b"data_size"]
        return Scope(self._bases, self._k, m, min(most, np.iinfo(np.int64).max), *widths)

    def _unsuitable(self, needs_minimizer: bool) -> ObikmerError | None:
        values = self._values
        for name in (b"k", b"max", b"data_size", *[b"m"] * needs_minimizer):
            if name not in values:
                return self._damaged(f"a section of k-mers lacks the value `{name.decode()}`")
        if values[b"k"] != self._k:
            return self._error(
                f"its k-mers have {values[b'k']} bases, and the index stores {self._k}",
                "give the -k that stores their length, or count them again",
            )
        if values[b"data_size"] > MAX_DATUM_BYTES:
            cause = f"its k-mers have {values[b'data_size']} bytes of data, and a count has at most {MAX_DATUM_BYTES}"
            return self._error(cause, "write it with counts, or with no data")
        if not values[b"max"]:
            return self._damaged("`max` is 0")
        if needs_minimizer and values[b"m"] > self._k:
            return self._damaged("its minimizers are longer than its k-mers")
        return None

    def _refusal(self, verdict: int) -> ObikmerError:
        if verdict == kff_blocks.TOO_LONG:
            cause = f"a block has more k-mers than the limit of {MAX_BLOCK_KMERS:,}"
            return self._error(cause, "write it with a smaller `max`")
        if verdict == kff_blocks.LACKS_VALUES:
            error = self._unsuitable(needs_minimizer=self._data[self._at] == kff.MINIMIZER)
            assert error
            return error
        return self._damaged(_DAMAGE[verdict])
