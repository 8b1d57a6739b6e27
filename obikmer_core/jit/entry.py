"""The entry of a kernel: compiled code that does the work of `abi.flatten`, lets go of the GIL, and calls it.

In Python that work would be a third of the time under the GIL. An entry takes the tuple of arguments and
`abi.KNOWN_OBJECTS`. It raises as any function of CPython's own does.
"""

from __future__ import annotations

import typing
from typing import Any

import numpy as np
from llvmlite import ir

from .abi import ITEM_TYPES, KNOWN_OBJECTS, TABLE_WORDS, ArrayObject, Table, field_types, word_count

SHORT = 8192  # a call with no longer array keeps the GIL, as handing it over would take longer than the work
_C_CONTIGUOUS = 1  # of an array's flags
_EQUAL = 2  # of `PyObject_RichCompareBool`

_WORD, _INT, _OBJECT = ir.IntType(64), ir.IntType(32), ir.IntType(8).as_pointer()
_WORDS = _WORD.as_pointer()
_NULL, _UNFIT = _OBJECT(None), _WORD(-1)

# What entries use of CPython's stable interface, each with the type of its result.
FROM_PYTHON: dict[str, ir.Type] = {
    "PyErr_Occurred": _OBJECT,
    "PyErr_SetNone": ir.VoidType(),
    "PyEval_RestoreThread": ir.VoidType(),
    "PyEval_SaveThread": _OBJECT,
    "PyFloat_AsDouble": ir.DoubleType(),
    "PyLong_AsLongLong": _WORD,
    "PyObject_GetAttr": _OBJECT,
    "PyObject_IsInstance": _INT,
    "PyObject_RichCompareBool": _INT,
    "PyTuple_GetItem": _OBJECT,
    "PyTuple_Size": _WORD,
    "Py_DecRef": ir.VoidType(),
}


class _Writer(ir.IRBuilder):
    """Writes one function, whose second argument is the tuple of known objects."""

    def __init__(self, module: ir.Module, name: str, *arguments: ir.Type) -> None:
        function = ir.Function(module, ir.FunctionType(_WORD, arguments), name)
        super().__init__(function.append_basic_block())
        self.arguments = function.args
        self._unfit = function.append_basic_block()
        with self.goto_block(self._unfit):
            self.python("PyErr_SetNone", self.known(TypeError))
            self.ret(_UNFIT)

    def python(self, name: str, *arguments: Any) -> Any:
        kind = ir.FunctionType(FROM_PYTHON[name], [argument.type for argument in arguments])
        return self.call(self.module.globals.get(name) or ir.Function(self.module, kind, name), arguments)

    def known(self, value: object) -> Any:
        place = next(place for place, each in enumerate(KNOWN_OBJECTS) if each is value)
        return self.python("PyTuple_GetItem", self.arguments[1], _WORD(place))

    def require(self, left: Any, relation: str, right: Any) -> None:
        """Or else raise a TypeError."""
        rest = self.append_basic_block()
        self.cbranch(self.icmp_unsigned(relation, left, right), rest, self._unfit)
        self.position_at_end(rest)

    def array_field(self, array: Any, name: str, kind: ir.Type) -> Any:
        field = self.gep(array, [_WORD(getattr(ArrayObject, name).offset)])
        return self.load(self.bitcast(field, kind.as_pointer()))


def _array_size(module: ir.Module) -> ir.Function:
    """A function of (object, known objects, dtype): the size of such a contiguous array, or _UNFIT."""
    code = _Writer(module, "array_size", _OBJECT, _OBJECT, _OBJECT)
    array, _, dtype = code.arguments
    size, axis = code.alloca(_WORD), code.alloca(_INT)
    code.require(code.python("PyObject_IsInstance", array, code.known(np.ndarray)), "==", _INT(1))
    its_dtype = code.array_field(array, "dtype", _OBJECT)
    code.require(code.python("PyObject_RichCompareBool", its_dtype, dtype, _INT(_EQUAL)), "==", _INT(1))
    code.require(code.and_(code.array_field(array, "flags", _INT), _INT(_C_CONTIGUOUS)), "!=", _INT(0))
    code.store(_WORD(1), size)
    code.store(code.array_field(array, "ndim", _INT), axis)
    next_axis = code.append_basic_block()
    code.branch(next_axis)
    code.position_at_end(next_axis)
    with code.if_then(code.icmp_signed(">", code.load(axis), _INT(0))):
        code.store(code.sub(code.load(axis), _INT(1)), axis)
        length = code.load(code.gep(code.array_field(array, "shape", _WORDS), [code.load(axis)]))
        code.store(code.mul(code.load(size), length), size)
        code.branch(next_axis)
    code.ret(code.load(size))
    code.function.linkage = "internal"
    code.function.attributes.add("noinline")
    return code.function


class _EntryWriter(_Writer):
    def __init__(self, module: ir.Module, name: str) -> None:
        self._array_size = _array_size(module)
        super().__init__(module, name, _OBJECT, _OBJECT)
        self.is_long = ir.IntType(1)(0)

    def fields(self, values: Any, owner: Any) -> list[Any]:
        """The words of a tuple of `owner`'s fields or arguments."""
        kinds, words = field_types(owner), []
        self.require(self.python("PyTuple_Size", values), "==", _WORD(len(kinds)))
        for place, kind in enumerate(kinds):
            words += self._words(self.python("PyTuple_GetItem", values, _WORD(place)), kind)
        return words

    def _words(self, value: Any, kind: Any) -> list[Any]:
        if kind in (int, bool, float):
            number = self.python("PyFloat_AsDouble" if kind is float else "PyLong_AsLongLong", value)
            self.require(self.python("PyErr_Occurred"), "==", _NULL)
            return [self.bitcast(number, _WORD)]
        if kind in ITEM_TYPES:
            size = self.call(self._array_size, [value, self.arguments[1], self.known(ITEM_TYPES[kind])])
            self.require(size, "!=", _UNFIT)
            self.is_long = self.or_(self.is_long, self.icmp_signed(">", size, _WORD(SHORT)))
            return [self.ptrtoint(value, _WORD), size]
        if typing.get_origin(kind) is Table:
            self.require(self.python("PyObject_IsInstance", value, self.known(Table)), "==", _INT(1))
            words = self.python("PyObject_GetAttr", value, self.known(TABLE_WORDS))
            self.require(words, "!=", _NULL)
            self.python("Py_DecRef", words)  # the table keeps it alive
            self.is_long = self.is_long.type(1)
            return [self.ptrtoint(words, _WORD), self.load(self.array_field(words, "shape", _WORDS))]
        return self.fields(value, kind)


def entry_of(function: Any, name: str, body: str) -> str:
    """The IR of the entry `name`. By numba's convention, `status = body(&result, &exception, words)`."""
    module = ir.Module()
    code = _EntryWriter(module, name)
    block, result, exception = (code.alloca(_WORD, size) for size in (word_count(function) + 1, 1, 1))
    state = code.alloca(_OBJECT)
    for place, word in enumerate(code.fields(code.arguments[0], function)):
        code.store(word, code.gep(block, [_WORD(place)]))
    code.store(_WORD(0), result)
    with code.if_then(code.is_long):
        code.store(code.python("PyEval_SaveThread"), state)
    status = code.call(
        ir.Function(module, ir.FunctionType(_INT, [_WORDS] * 3), body), [result, exception, block]
    )
    with code.if_then(code.is_long):
        code.python("PyEval_RestoreThread", code.load(state))
    with code.if_then(code.icmp_signed("!=", status, _INT(0))):
        code.python("PyErr_SetNone", code.known(IndexError))
    code.ret(code.load(result))
    return str(module)
