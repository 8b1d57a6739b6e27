"""How arguments reach a kernel: flattened into one block of 64-bit words.

A number is one word. An array or a table is two, its address and its length. A tuple is its fields in order.
"""

from __future__ import annotations

import ctypes
import functools
import struct
import typing
from collections.abc import Callable, Hashable, Sequence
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

Item = TypeVar("Item")
Flattener = Callable[[Any, list[int]], None]


class Table(Generic[Item]):
    """A fixed number of tuples that a kernel can index. An entry never set has zeros and empty arrays."""

    def __init__(self, kind: type[Item], length: int) -> None:
        self._kind: Any = kind
        self._items: list[Any] = [None] * length
        self.words = np.zeros((length, word_count(cast(Hashable, kind))), np.int64)

    @classmethod
    def of(cls, kind: type[Item], items: Sequence[Item]) -> Table[Item]:
        table = cls(kind, len(items))
        for position, item in enumerate(items):
            table[position] = item
        return table

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, position: int) -> Item:
        return self._items[position]

    def __setitem__(self, position: int, item: Item) -> None:
        words: list[int] = []
        flattener(self._kind)(item, words)
        self._items[position] = item
        self.words[position] = words


@functools.cache
def field_types(owner: Any) -> tuple[Any, ...]:
    """The annotations of a NamedTuple's fields or of a function's parameters."""
    return tuple(kind for name, kind in typing.get_type_hints(owner).items() if name != "return")


def is_span(kind: Any) -> bool:
    return kind in ITEM_TYPES or typing.get_origin(kind) is Table


@functools.cache
def word_count(kind: Any) -> int:
    if kind in (int, bool, float):
        return 1
    return 2 if is_span(kind) else sum(map(word_count, field_types(kind)))


@functools.cache
def flattener(kind: Any) -> Flattener:
    """A function that appends to a list the words of a value of `kind`, or of a kernel's arguments."""
    if kind in (int, bool):
        return lambda value, words: words.append(value)
    if kind is float:
        return lambda value, words: words.extend(struct.unpack("q", struct.pack("d", value)))
    if kind in ITEM_TYPES:
        return functools.partial(_flatten_array, ITEM_TYPES[kind])
    if typing.get_origin(kind) is Table:
        return lambda table, words: words.extend((_address_of(table.words), len(table)))
    fields = [flattener(field) for field in field_types(kind)]

    def flatten_fields(values: Sequence[Any], words: list[int]) -> None:
        for flatten, value in zip(fields, values, strict=True):
            flatten(value, words)

    return flatten_fields


def _address_of(array: NDArray[Any]) -> int:
    """`array.ctypes.data`, ten times faster: NumPy's ABI puts it right after the object's header."""
    return ctypes.c_int64.from_address(id(array) + object.__basicsize__).value


def _flatten_array(item_type: np.dtype[Any], array: NDArray[Any], words: list[int]) -> None:
    if array.dtype != item_type or not array.flags.c_contiguous:
        raise TypeError(f"a kernel needs a contiguous {item_type} array, not {array.dtype} {array.strides}")
    words += (_address_of(array), array.size)
