"""Map a file read-only without keeping it open, which `mmap.mmap` cannot do before Python 3.13."""

from __future__ import annotations

import ctypes
import mmap
import os
import weakref

import numpy as np

from ..jit import U8
from ..runtime.files import PathLike

_SMALL = 32 << 10  # a smaller file is simply read

_libc = ctypes.CDLL(None, use_errno=True)
_libc.mmap.restype = ctypes.c_ssize_t
_libc.mmap.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_int64]
_libc.madvise.argtypes = [ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int]
_libc.munmap.argtypes = [ctypes.c_void_p, ctypes.c_size_t]


class _Mapping:
    def __init__(self, descriptor: int, size: int) -> None:
        # Pages that are never written are shared all the same, and some FUSE mounts refuse MAP_SHARED.
        address = _libc.mmap(None, size, mmap.PROT_READ, mmap.MAP_PRIVATE, descriptor, 0)
        if address == -1:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
        weakref.finalize(self, _libc.munmap, address, size).atexit = False
        self.__array_interface__ = {"version": 3, "shape": (size,), "typestr": "|u1", "data": (address, True)}


def map_file(path: PathLike) -> U8:
    """The file's bytes. The mapping lasts as long as any view of them."""
    with open(path, "rb", buffering=0) as stream:
        size = os.fstat(stream.fileno()).st_size
        if size < _SMALL:
            return np.frombuffer(stream.readall(), np.uint8)
        return np.asarray(_Mapping(stream.fileno(), size))


def _advise(part: U8, advice: int) -> None:
    before = part.ctypes.data % mmap.PAGESIZE
    _libc.madvise(part.ctypes.data - before, before + len(part), advice)


def read_at_random(content: U8) -> None:
    """From now on a page comes from the disk without its neighbours."""
    _advise(content, mmap.MADV_RANDOM)


def read_in_order(content: U8) -> None:
    _advise(content, mmap.MADV_NORMAL)


def fetch(part: U8) -> None:
    """Start to read it from the disk, without waiting."""
    _advise(part, mmap.MADV_WILLNEED)
