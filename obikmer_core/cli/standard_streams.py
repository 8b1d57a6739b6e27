"""Standard streams that were closed, or whose reader has gone."""

from __future__ import annotations

import io
import os
import sys
from typing import Any


class _ForgivingStream(io.FileIO):
    """A message that cannot be shown is no reason to give up the work."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data) or len(data)
        except OSError:
            return len(data)


def prepare_streams() -> None:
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
