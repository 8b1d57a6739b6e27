"""The LLVM instructions behind `ops.py`. LLVM turns them into the CPU's own."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from . import ops
from .target import has_fast_deposit
from .views import WORD, View, item_pointer

BYTES = ir.IntType(8).as_pointer()
INT32 = ir.IntType(32)
FALSE = ir.IntType(1)(0)


def lowers(operation: Callable[..., Any]) -> Callable[[Callable[..., Any]], None]:
    """Type `operation` from its annotations, and compile calls to it with the decorated function."""
    declared = inspect.signature(operation)
    scalars = {"int": types.int64, "bool": types.boolean, "None": types.none}
    parameters = [scalars.get(parameter.annotation) for parameter in declared.parameters.values()]

    @infer_global(operation)
    class Typing(AbstractTemplate):
        def generic(self, given: Any, keywords: Any) -> Any:
            pairs = list(zip(parameters, given, strict=True))
            if any(isinstance(actual, types.Float if wanted else types.Number) for wanted, actual in pairs):
                return None
            return scalars[declared.return_annotation](*(wanted or actual for wanted, actual in pairs))

    def register(emit: Callable[..., Any]) -> None:
        @lower_builtin(operation, *(wanted or View for wanted in parameters))
        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            result = emit(context, builder, *arguments)
            return context.get_dummy_value() if result is None else result

    return register


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _byte_count(context: Any, builder: Any, view: Any, count: Any) -> Any:
    return builder.mul(count, WORD(context.get_abi_sizeof(view.type.elements[0].pointee)))


@lowers(ops.shr)
def _shr(context: Any, builder: Any, word: Any, bits: Any) -> Any:
    return builder.lshr(word, bits)


@lowers(ops.shr32)
def _shr32(context: Any, builder: Any, word: Any, bits: Any) -> Any:
    return builder.zext(builder.lshr(builder.trunc(word, INT32), builder.trunc(bits, INT32)), WORD)


@lowers(ops.mulhi)
def _mulhi(context: Any, builder: Any, first: Any, second: Any) -> Any:
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(first, wide), builder.zext(second, wide))
    return builder.trunc(builder.lshr(product, wide(64)), WORD)


@lowers(ops.lesser)
def _lesser(context: Any, builder: Any, first: Any, second: Any) -> Any:
    return _call(builder, "llvm.smin.i64", WORD, first, second)


@lowers(ops.lesser32)
def _lesser32(context: Any, builder: Any, first: Any, second: Any) -> Any:
    halves = builder.trunc(first, INT32), builder.trunc(second, INT32)
    return builder.zext(_call(builder, "llvm.umin.i32", INT32, *halves), WORD)


@lowers(ops.greater)
def _greater(context: Any, builder: Any, first: Any, second: Any) -> Any:
    return _call(builder, "llvm.smax.i64", WORD, first, second)


@lowers(ops.choose)
def _choose(context: Any, builder: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    chosen = builder.select(condition, if_true, if_false)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


@lowers(ops.popcount)
def _popcount(context: Any, builder: Any, word: Any) -> Any:
    return builder.ctpop(word)


@lowers(ops.popcount32)
def _popcount32(context: Any, builder: Any, word: Any) -> Any:
    return builder.zext(builder.ctpop(builder.trunc(word, INT32)), WORD)


@lowers(ops.ctz)
def _ctz(context: Any, builder: Any, word: Any) -> Any:
    return builder.cttz(word, FALSE)


@lowers(ops.bit_length)
def _bit_length(context: Any, builder: Any, word: Any) -> Any:
    return builder.sub(WORD(64), builder.ctlz(word, FALSE))


@lowers(ops.deposits_fast)
def _deposits_fast(context: Any, builder: Any) -> Any:
    return FALSE.type(has_fast_deposit())


@lowers(ops.deposit)
def _deposit(context: Any, builder: Any, bits: Any, mask: Any) -> Any:
    return _call(builder, "llvm.x86.bmi.pdep.64", WORD, bits, mask) if has_fast_deposit() else WORD(0)


@lowers(ops.byteswap)
def _byteswap(context: Any, builder: Any, word: Any) -> Any:
    return builder.bswap(word)


@lowers(ops.load64)
def _load64(context: Any, builder: Any, data: Any, offset: Any) -> Any:
    pointer = item_pointer(context, builder, data, offset, WORD(8))
    return builder.load(builder.bitcast(pointer, WORD.as_pointer()), align=1)


@lowers(ops.store64)
def _store64(context: Any, builder: Any, data: Any, offset: Any, word: Any) -> None:
    pointer = item_pointer(context, builder, data, offset, WORD(8))
    builder.store(word, builder.bitcast(pointer, WORD.as_pointer()), align=1)


@lowers(ops.copy)
def _copy(context: Any, builder: Any, target: Any, at: Any, source: Any, start: Any, count: Any) -> None:
    if target.type != source.type:
        raise TypeError("copy needs two arrays of one type")
    to = item_pointer(context, builder, target, at, count)
    origin = item_pointer(context, builder, source, start, count)
    cgutils.raw_memmove(builder, to, origin, _byte_count(context, builder, target, count), 1)


@lowers(ops.fill)
def _fill(context: Any, builder: Any, target: Any, byte: Any) -> None:
    size = _byte_count(context, builder, target, builder.extract_value(target, 1))
    cgutils.memset(builder, builder.extract_value(target, 0), size, builder.trunc(byte, ir.IntType(8)))


@lowers(ops.offset_in)
def _offset_in(context: Any, builder: Any, whole: Any, part: Any) -> Any:
    start, place = (builder.ptrtoint(builder.extract_value(view, 0), WORD) for view in (whole, part))
    return builder.sub(place, start)


@lowers(ops.find_byte)
def _find_byte(context: Any, builder: Any, data: Any, byte: Any, start: Any, stop: Any) -> Any:
    count = builder.sub(stop, start)
    origin = item_pointer(context, builder, data, start, count)
    found = _call(builder, "memchr", BYTES, origin, builder.trunc(byte, INT32), count)
    distance = builder.sub(builder.ptrtoint(found, WORD), builder.ptrtoint(origin, WORD))
    return builder.select(cgutils.is_null(builder, found), stop, builder.add(start, distance))


@lowers(ops.byte_mask)
def _byte_mask(context: Any, builder: Any, data: Any, offset: Any, set_bits: Any, low: Any, high: Any) -> Any:
    vector = ir.VectorType(ir.IntType(8), 64)

    def in_all_lanes(word: Any) -> Any:
        first = builder.insert_element(vector(None), builder.trunc(word, vector.element), INT32(0))
        return builder.shuffle_vector(first, first, ir.VectorType(INT32, 64)(None))

    pointer = item_pointer(context, builder, data, offset, WORD(64))
    lanes = builder.load(builder.bitcast(pointer, vector.as_pointer()), align=1)
    above_low = builder.sub(builder.or_(lanes, in_all_lanes(set_bits)), in_all_lanes(low))
    return builder.bitcast(builder.icmp_unsigned("<=", above_low, in_all_lanes(builder.sub(high, low))), WORD)


@lowers(ops.prefetch)
def _prefetch(context: Any, builder: Any, data: Any, position: Any) -> None:
    pointer = builder.bitcast(builder.gep(builder.extract_value(data, 0), [position]), BYTES)
    read, keep_in_all_caches, data_cache = INT32(0), INT32(3), INT32(1)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, read, keep_in_all_caches, data_cache)
