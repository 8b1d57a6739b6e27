"""Load a kernel module's object code without LLVM, which takes as long to start as a small command takes to run.

That is simple on x86-64 Linux, where LLVM leaves only whole addresses to be filled in. Any other object is declined.
"""

from __future__ import annotations

import ctypes
import mmap
import struct
from contextlib import suppress
from typing import NamedTuple

from . import cache

_X86_64_OBJECT = b"\x7fELF\x02\x01", b"\x01\x00\x3e\x00"  # at bytes 0 and 16
_SECTION_TABLE = struct.Struct("<40xQ12xH")  # where it starts, and its length
_SECTION, _SYMBOL = struct.Struct("<4xIQ8xQQIIQ8x"), struct.Struct("<I2xHQ8x")
_RELOCATION, _ADDRESS = struct.Struct("<QIIq"), struct.Struct("<Q")
_PROGRAM, _SYMBOLS, _RELOCATIONS, _UNWINDING = 1, 2, 4, 0x70000001  # types of section
_WRITTEN, _LOADED = 1, 2  # flags of a section
_WHOLE_ADDRESS = 1  # a type of relocation
_RUNNABLE = mmap.PROT_READ | mmap.PROT_EXEC
_MAP_FIXED = 0x10  # on Linux

_process = ctypes.CDLL(None)
_process.mprotect.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
_process.mmap.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_int64]
_process.mmap.restype = ctypes.c_void_p
_images: list[mmap.mmap] = []  # they last as long as the process


class _SectionHeader(NamedTuple):
    type: int
    flags: int
    offset: int
    size: int
    link: int  # of symbols: the section with their names
    info: int  # of relocations: the section that they change
    alignment: int

    def content(self, code: bytes) -> bytes:
        return code[self.offset : self.offset + self.size]


def _lay_out(sections: list[_SectionHeader]) -> tuple[dict[int, int], int] | None:
    """By number, where each section that is needed starts in one image; and the size of that."""
    starts, size = {}, 0
    for number, section in enumerate(sections):
        if section.flags & _LOADED and section.type != _UNWINDING:
            if section.type != _PROGRAM or section.flags & _WRITTEN:
                return None
            starts[number] = size + -size % max(section.alignment, 1)
            size = starts[number] + section.size
    return starts, size


def _symbols(code: bytes, sections: list[_SectionHeader], addresses: dict[int, int]) -> list[tuple[str, int]]:
    """Their names and addresses. Those that the object lacks are Python's, or the C library's."""
    (table,) = (section for section in sections if section.type == _SYMBOLS)
    names, symbols = sections[table.link].content(code), []
    for name_start, section, value in _SYMBOL.iter_unpack(table.content(code)):
        name = names[name_start : names.index(0, name_start)].decode()
        if name and not section:
            symbols.append((name, ctypes.cast(getattr(_process, name), ctypes.c_void_p).value or 0))
        else:
            symbols.append((name, addresses.get(section, 0) + value))
    return symbols


def _map_from_file(image: mmap.mmap, base: int) -> bool:
    """For a host that runs code only from files, as under MemoryDenyWriteExecute. The file has no name."""
    import tempfile

    code = image[:]  # a mapping that fails may take the image with it
    for folder in cache.folders():
        with suppress(OSError), tempfile.TemporaryFile(dir=folder) as file:
            file.write(code)
            file.flush()
            if (
                _process.mmap(base, len(code), _RUNNABLE, mmap.MAP_PRIVATE | _MAP_FIXED, file.fileno(), 0)
                == base
            ):
                return True
    return False


def load_object(code: bytes) -> dict[str, int] | None:
    """The addresses of its functions by name, or None if it takes LLVM."""
    if (code[:6], code[16:20]) != _X86_64_OBJECT:
        return None
    start, count = _SECTION_TABLE.unpack_from(code)
    sections = [
        _SectionHeader._make(_SECTION.unpack_from(code, start + n * _SECTION.size)) for n in range(count)
    ]
    if not (layout := _lay_out(sections)):
        return None
    starts, size = layout
    image = mmap.mmap(-1, size, mmap.MAP_PRIVATE)
    base = ctypes.addressof(ctypes.c_char.from_buffer(image))
    try:
        symbols = _symbols(code, sections, {number: base + start for number, start in starts.items()})
    except AttributeError:  # a Python that does not export its functions to all
        return None
    for number, start in starts.items():
        image[start : start + sections[number].size] = sections[number].content(code)
    for section in sections:
        if section.type == _RELOCATIONS and section.info in starts:
            for place, kind, symbol, addend in _RELOCATION.iter_unpack(section.content(code)):
                if kind != _WHOLE_ADDRESS:
                    return None
                _ADDRESS.pack_into(image, starts[section.info] + place, symbols[symbol][1] + addend)
    if _process.mprotect(base, size, _RUNNABLE) and not _map_from_file(image, base):
        return None
    _images.append(image)
    return dict(symbols)
