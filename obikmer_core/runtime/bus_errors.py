"""A mapped file that another program cuts short kills its reader with SIGBUS. Say why, and exit with 1."""

from __future__ import annotations

import os
import signal
import threading
from typing import Any

from ..errors import ObikmerError

_is_ours = False
_handler: Any = None  # the C library holds only its address
_indexes: dict[str, None] = {}  # those that have had a file mapped, in order
_lock = threading.Lock()


def report_bus_errors() -> None:
    """For a process that is obikmer's own. Another program may have a handler."""
    global _is_ours
    _is_ours = True


def note_mapped(index: str) -> None:
    import ctypes

    global _handler
    _indexes[index] = None
    with _lock:
        if _is_ours and _handler is None:
            _handler = ctypes.CFUNCTYPE(None, ctypes.c_int)(_stop)
            ctypes.CDLL(None).signal(int(signal.SIGBUS), _handler)


def _stop(number: int) -> None:
    """A handler of Python's own would never run: the instruction that failed is tried again at once."""
    _lock.acquire()  # the other threads that fail wait here for the exit
    error = ObikmerError(
        "the index changed while it was read, or its disk failed",
        path=" or ".join(_indexes),
        remedy="wait until it has been copied, and run again",
    )
    os.write(2, f"obikmer: error: {error}\n".encode(errors="replace"))
    os._exit(error.exit_code)
