"""The `obikmer` command. Only here does an error become a line of text and an exit status."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

from ..errors import ObikmerError, from_os_error
from ..runtime.bus_errors import report_bus_errors
from ..runtime.messages import set_quiet
from ..runtime.processes import allow_forking
from .parser import parse


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        options = parse(sys.argv[1:] if arguments is None else list(arguments))
        set_quiet(options.pop("quiet", False))
        status = options.pop("handler")(**options)
        sys.stdout.flush()
    except BrokenPipeError:  # as after `| head`: the reader has all that it wants
        return 0
    except KeyboardInterrupt:
        return 130
    except MemoryError:
        return report(ObikmerError("out of memory", remedy="use fewer --threads, or a lower --max-memory"))
    except OSError as error:
        return report(from_os_error(error))
    except ObikmerError as error:
        return report(error)
    return status if isinstance(status, int) else 0


def report(error: ObikmerError) -> int:
    print(f"obikmer: error: {error}", file=sys.stderr)
    return error.exit_code


class _ForgivingStream(io.FileIO):
    """A message that cannot be shown is no reason to give up the work."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data) or len(data)
        except OSError:
            return len(data)


def _prepare_streams() -> None:
    """They may have been closed, or their reader may have gone."""
    # A closed stream's number would go to the next file opened. Opened the wrong way round, it fails when used.
    for descriptor, wrong_way in enumerate((os.O_WRONLY, os.O_RDONLY, os.O_RDONLY)):
        try:
            os.fstat(descriptor)
        except OSError:
            os.open(os.devnull, wrong_way)
    sys.stdout = sys.stdout or open(1, "w", closefd=False)
    messages = io.BufferedWriter(_ForgivingStream(2, "w", closefd=False))
    encoding = sys.stdout.encoding
    sys.stderr = io.TextIOWrapper(messages, encoding, "backslashreplace", line_buffering=True)


def _terminate(number: int, frame: object) -> NoReturn:
    raise SystemExit(128 + number)


def run() -> NoReturn:
    """Run as a process of its own, which may be tuned for one command and need not tidy up its memory."""
    import signal

    signal.signal(signal.SIGTERM, _terminate)  # so that unfinished outputs are removed
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no linear algebra here, and idle BLAS threads spin
    _prepare_streams()
    allow_forking()
    report_bus_errors()
    try:
        status = main()
    except SystemExit as stop:
        # The interpreter's own exit could wait for a thread that is blocked on its input.
        if not isinstance(stop.code, int):
            raise
        status = stop.code
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    if sys.gettrace() or sys.getprofile():
        sys.exit(status)
    os._exit(status)
