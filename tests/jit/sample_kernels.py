"""A kernel for each operation of `jit/ops.py`, under its name, and some for the rules of kernel code."""

from __future__ import annotations

from typing import NamedTuple

from obikmer_core.jit import F64, I32, I64, U8, U16, U32, Table, inline, kernel, ops


@kernel
def shr(word: int, bits: int) -> int:
    return ops.shr(word, bits)


@kernel
def shr32(word: int, bits: int) -> int:
    return ops.shr32(word, bits)


@kernel
def popcount32(word: int) -> int:
    return ops.popcount32(word)


@kernel
def lesser32(first: int, second: int) -> int:
    return ops.lesser32(first, second)


@kernel
def mulhi(first: int, second: int) -> int:
    return ops.mulhi(first, second)


@kernel
def lesser(first: int, second: int) -> int:
    return ops.lesser(first, second)


@kernel
def greater(first: int, second: int) -> int:
    return ops.greater(first, second)


@kernel
def choose(condition: bool, if_true: int, if_false: int) -> int:
    return ops.choose(condition, if_true, if_false)


@kernel
def popcount(word: int) -> int:
    return ops.popcount(word)


@kernel
def ctz(word: int) -> int:
    return ops.ctz(word)


@kernel
def bit_length(word: int) -> int:
    return ops.bit_length(word)


@kernel
def byteswap(word: int) -> int:
    return ops.byteswap(word)


@kernel
def load64(data: U8, offset: int) -> int:
    return ops.load64(data, offset)


@kernel
def store64(data: U8, offset: int, word: int) -> None:
    ops.store64(data, offset, word)


@kernel
def copy(target: I32, at: int, source: I32, start: int, count: int) -> None:
    ops.copy(target, at, source, start, count)


@kernel
def fill(target: I32, byte: int) -> None:
    ops.fill(target, byte)


@kernel
def offset_in(whole: U8, part: U8) -> int:
    return ops.offset_in(whole, part)


@kernel
def find_byte(data: U8, byte: int, start: int, stop: int) -> int:
    return ops.find_byte(data, byte, start, stop)


@kernel
def byte_mask(data: U8, offset: int, set_bits: int, low: int, high: int) -> int:
    return ops.byte_mask(data, offset, set_bits, low, high)


@kernel
def prefetch(data: I32, position: int) -> None:
    ops.prefetch(data, position)


@kernel
def deposits_fast() -> int:
    return int(ops.deposits_fast())


@kernel
def deposit(bits: int, mask: int) -> int:
    return ops.deposit(bits, mask)


class Arrays(NamedTuple):
    u8: U8
    u16: U16
    u32: U32
    i32: I32
    f64: F64


@inline
def _square(word: int) -> int:
    return word * word


@kernel
def arithmetic(a: int, b: int, out: I64) -> None:
    out[0], out[1], out[2], out[3] = (a + b) >> 1, (a - b) >> 1, a * b >> 1, -a >> 1
    out[4], out[5], out[6] = a << (b & 63) >> 1, a >> (b & 63), _square(a) < 0
    out[7], out[8], out[9] = (a >> 1) // b, (a >> 1) % b, ~a
    out[10], out[11], out[12] = ~(a < b), (a < b) + (a != b), a / b > 1.5
    out[13] = total = a
    out[13] *= b
    total += b
    out[14] = total < 0


@kernel
def store_and_load(word: int, arrays: Arrays, out: I64) -> None:
    arrays.u8[0] = arrays.u16[0] = arrays.u32[0] = arrays.i32[0] = arrays.f64[0] = word
    arrays.u8[0] += 200
    out[0], out[1], out[2] = arrays.u8[0] << 20, -arrays.u16[0], arrays.u32[0] * arrays.u32[0]
    out[3], out[4] = arrays.i32[0] << 8, int(arrays.f64[0] / 4)


@kernel
def item_of_slice(table: Table[Arrays], entry: int, start: int, stop: int, position: int) -> int:
    part = table[entry].u16[start:stop]
    return len(part) if position == 99 else part[position]
