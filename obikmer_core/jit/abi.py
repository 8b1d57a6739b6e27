"""How arguments reach a kernel: flattened into one block of 64-bit words.

A number is one word. A tuple is its fields in order. An array or a table is two words: the address of its
NumPy object, and its length. The kernel reads the address of the data from there, as asking NumPy is slow.
"""

from __future__ import annotations

import ctypes
import functools
import operator
import struct
import typing
from collections.abc import Hashable, Sequence
from typing import Any, Generic, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

U8: TypeAlias = NDArray[np.uint8]
U16: TypeAlias = NDArray[np.uint16]
U32: TypeAlias = NDArray[np.uint32]
I32: TypeAlias = NDArray[np.int32]
I64: TypeAlias = NDArray[np.int64]
F64: TypeAlias = NDArray[np.float64]

ITEM_TYPES: dict[Any, np.dtype[Any]] = {
    U8: np.dtype(np.uint8),
    U16: np.dtype(np.uint16),
    U32: np.dtype(np.uint32),
    I32: np.dtype(np.int32),
    I64: np.dtype(np.int64),
    F64: np.dtype(np.float64),
}


class ArrayObject(ctypes.Structure):
    """How an array starts in memory, which is part of NumPy's ABI."""

    _fields_ = (
        ("head", ctypes.c_byte * object.__basicsize__),
        ("data", ctypes.c_void_p),
        ("ndim", ctypes.c_int),
        ("shape", ctypes.c_void_p),
        ("strides", ctypes.c_void_p),
        ("base", ctypes.c_void_p),
        ("dtype", ctypes.c_void_p),
        ("flags", ctypes.c_int),
    )


DATA_OFFSET = ArrayObject.data.offset

Item = TypeVar("Item")


class Table(Generic[Item]):
    """A fixed number of tuples that a kernel can index. An entry never set has zeros and empty arrays."""

    def __init__(self, kind: type[Item], length: int) -> None:
        self._kind = cast(Hashable, kind)
        self._items: list[Any] = [None] * length
        self._layouts: list[I64] = []  # if threads race to make one, all use the first

    @classmethod
    def of(cls, kind: type[Item], items: Sequence[Item]) -> Table[Item]:
        table = cls(kind, 0)
        table._items = list(items)
        return table

    @property
    def words(self) -> I64:
        """What a kernel sees. They are laid out at first need, since many tables are only read by Python."""
        if not self._layouts:
            words = np.empty((len(self._items), word_count(self._kind)), np.int64)
            words[:] = _blank_words(self._kind)
            for position, item in enumerate(self._items):
                if item is not None:
                    words[position] = self._words_of(item)
            self._layouts.append(words)
        return self._layouts[0]

    def _words_of(self, item: Item) -> list[int]:
        words: list[int] = []
        flatten(cast(Any, item), steps_for(self._kind), words)
        return words

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, position: int) -> Item:
        return self._items[position]

    def __setitem__(self, position: int, item: Item) -> None:
        self.words[position] = self._words_of(item)
        self._items[position] = item


TABLE_WORDS = "words"
KNOWN_OBJECTS = (np.ndarray, Table, TABLE_WORDS, TypeError, IndexError, *ITEM_TYPES.values())  # to `entry.py`


@functools.cache
def field_types(owner: Any) -> tuple[Any, ...]:
    """The annotations of a NamedTuple's fields or of a function's parameters."""
    return tuple(kind for name, kind in typing.get_type_hints(owner).items() if name != "return")


def is_view(kind: Any) -> bool:
    return kind in ITEM_TYPES or typing.get_origin(kind) is Table


def word_count(kind: Any) -> int:
    return len(_blank_words(kind))


_NO_ITEMS = np.empty(0, np.uint8)


@functools.cache
def _blank_words(kind: Any) -> tuple[int, ...]:
    if kind in (int, bool, float):
        return (0,)
    return (id(_NO_ITEMS), 0) if is_view(kind) else sum(map(_blank_words, field_types(kind)), ())


@functools.cache
def steps_for(owner: Any) -> tuple[Any, ...]:
    """How `flatten` is to treat each field of a NamedTuple, or each argument of a kernel."""

    def step(kind: Any) -> Any:
        if kind in (int, bool, float):
            return float if kind is float else None
        return ITEM_TYPES.get(kind, Table) if is_view(kind) else steps_for(kind)

    return tuple(map(step, field_types(owner)))


def flatten(values: Sequence[Any], steps: tuple[Any, ...], words: list[int]) -> None:
    """Append the words of `values`."""
    for value, step in zip(values, steps, strict=True):
        if step is None:
            words.append(operator.index(value))
        elif type(step) is tuple:
            flatten(value, step, words)
        elif step is Table:
            words += (id(value.words), len(value))
        elif step is float:
            words += struct.unpack("q", struct.pack("d", value))
        elif isinstance(value, np.ndarray) and value.dtype == step and value.flags.c_contiguous:
            words += (id(value), value.size)
        else:
            raise TypeError(f"a kernel needs a contiguous array of {step}, not {value!r}")
