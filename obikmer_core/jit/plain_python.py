"""Run kernels as Python, for a debugger: OBIKMER_PLAIN_PYTHON=1.

A function keeps its file, lines and variables, and is given a kernel's arithmetic: `a * b` is read as
`a * Operand(b)`, whose reflected method wraps the result. Arrays become `PlainView`s, and `ops.py` runs as written.
"""

from __future__ import annotations

import ast
import functools
import operator
import typing
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from .abi import ITEM_TYPES, Table, field_types
from .ops import signed

_OPERAND = "__kernel_operand__"  # the global under which a rewritten function finds `Operand`


def _wrapped(number: Any) -> Any:
    return signed(number) if type(number) is int else number


def _reflected(operation: Callable[[Any, Any], Any]) -> Callable[[Operand, Any], Any]:
    return lambda right, left: _wrapped(operation(left, right.value))


def _divide(left: float, right: float) -> float:
    with np.errstate(all="ignore"):
        return float(np.float64(left) / right)


class Operand:
    """The last operand of an operator that differs in a kernel. Dividing by zero raises nothing there."""

    __array_ufunc__ = None  # NumPy, too, then leaves the operation to this class

    def __init__(self, value: Any) -> None:
        self.value = value

    __radd__ = _reflected(operator.add)
    __rsub__ = _reflected(operator.sub)
    __rmul__ = _reflected(operator.mul)
    __rpow__ = _reflected(operator.pow)
    __rtruediv__ = _reflected(_divide)
    __rfloordiv__ = _reflected(lambda left, right: left // right if right else 0)
    __rmod__ = _reflected(lambda left, right: left % right if right else 0)
    # A shift by less than 0 or more than 63 has no meaning, but branchless code makes some and drops them.
    __rlshift__ = _reflected(lambda word, bits: word << (bits & 63))
    __rrshift__ = _reflected(lambda word, bits: word >> (bits & 63))

    def __neg__(self) -> Any:
        return _wrapped(-self.value)

    def __invert__(self) -> Any:
        return not self.value if type(self.value) is bool else ~self.value


def _is_constant(node: ast.AST) -> bool:
    """Python works these out before numba sees them."""
    return not any(isinstance(part, ast.Name) for part in ast.walk(node))


def _as_operand(node: ast.expr) -> ast.expr:
    return ast.copy_location(ast.Call(ast.Name(_OPERAND, ast.Load()), [node], []), node)


def _give_kernel_arithmetic(tree: ast.Module) -> None:
    same_in_python = (ast.BitAnd, ast.BitOr, ast.BitXor, ast.Not, ast.UAdd)
    for node in list(ast.walk(tree)):
        if not isinstance(node, ast.BinOp | ast.AugAssign | ast.UnaryOp):
            continue
        if isinstance(node.op, same_in_python) or _is_constant(node):
            continue
        if isinstance(node, ast.BinOp):
            node.right = _as_operand(node.right)
        elif isinstance(node, ast.AugAssign):
            node.value = _as_operand(node.value)
        else:
            node.operand = _as_operand(node.operand)


def _codes_within(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield constant
            yield from _codes_within(constant)


@functools.cache
def _rewritten_functions(path: str) -> dict[tuple[str, int], CodeType]:
    """By name and first line."""
    tree = ast.parse(Path(path).read_bytes())
    _give_kernel_arithmetic(tree)
    module = compile(ast.fix_missing_locations(tree), path, "exec", dont_inherit=True)
    return {(code.co_name, code.co_firstlineno): code for code in _codes_within(module)}


def rewrite(function: Callable[..., Any]) -> None:
    """Give `function` a kernel's arithmetic, in place."""
    code = function.__code__
    function.__globals__[_OPERAND] = Operand
    function.__code__ = _rewritten_functions(code.co_filename)[code.co_name, code.co_firstlineno]


def _check_position(position: int, length: int) -> None:
    if not 0 <= position < length:
        raise IndexError(f"item {position} of {length} is out of bounds")


class PlainView(np.ndarray):
    """An array whose items are loaded as Python's numbers, and cut to size when stored."""

    def __getitem__(self, place: Any) -> Any:
        if not isinstance(place, slice):
            _check_position(place, len(self))
            return self.item(int(place))
        start, stop = place.start or 0, len(self) if place.stop is None else min(place.stop, len(self))
        if not 0 <= start <= stop:
            raise IndexError(f"items {start} to {stop} of {len(self)} are out of bounds")
        return super().__getitem__(slice(start, stop))

    def __setitem__(self, place: Any, value: Any) -> None:
        if isinstance(place, slice):  # from `ops.py`
            super().__setitem__(place, value)
            return
        _check_position(place, len(self))
        word = value if self.dtype.kind == "f" else np.int64(value).astype(self.dtype)
        super().__setitem__(int(place), word)


class PlainTable:
    def __init__(self, entry_kind: Any, entries: Table[Any] | Sequence[Any]) -> None:
        self._entry_kind, self._entries = entry_kind, entries

    def __len__(self) -> int:
        return len(self._entries)

    def __getitem__(self, position: int) -> Any:
        _check_position(position, len(self))
        return _as_seen_by_kernel(self._entry_kind, self._entries[position])


def _as_seen_by_kernel(kind: Any, value: Any) -> Any:
    """None stands for an entry of a table that was never set."""
    if kind in (int, bool, float):
        return kind(value or 0)
    if kind in ITEM_TYPES:
        return (np.empty(0, ITEM_TYPES[kind]) if value is None else value).reshape(-1).view(PlainView)
    if typing.get_origin(kind) is Table:
        return PlainTable(typing.get_args(kind)[0], () if value is None else value)
    fields = field_types(kind)
    return kind(*map(_as_seen_by_kernel, fields, [None] * len(fields) if value is None else value))


def run(function: Callable[..., Any], arguments: Sequence[Any]) -> int:
    """Call a rewritten kernel."""
    return int(function(*map(_as_seen_by_kernel, field_types(function), arguments)) or 0)
