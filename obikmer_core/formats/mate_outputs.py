"""The two outputs of mates, which one process may be reading in step."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import BinaryIO, cast

from ..runtime.files import Bytes, PathLike, naming, write_all
from .output import Output, is_stdout, open_output, open_stream, output_name
from .pipes import BACKLOG_BYTES, Backlog, is_pipe

_AHEAD_BYTES = BACKLOG_BYTES // 4  # that may wait for a reader that is merely slow
_PATIENCE_SECONDS = 0.1  # before a reader is taken to be waiting for the other pipe. It bears on speed alone


class _Feeder:
    """Opens and writes one pipe on a thread of its own, so that neither pipe can hold up the other."""

    def __init__(self, path: PathLike, pair: list[_Feeder], changed: threading.Condition) -> None:
        self._path, self._pair, self._changed = path, pair, changed
        self._backlog = Backlog(BACKLOG_BYTES // 2)
        self._is_idle = self._is_complete = self._is_abandoned = self.is_done = False
        self.error: BaseException | None = None
        threading.Thread(target=self._serve, daemon=True).start()

    def write(self, block: Bytes) -> int:
        with self._changed:
            self._backlog.put(bytes(block))
            self._is_idle = False
            self._changed.notify_all()
            self.raise_error()
            while self._backlog.size > _AHEAD_BYTES:
                has_moved = self._changed.wait(_PATIENCE_SECONDS)
                self.raise_error()
                if not has_moved and any(feeder._is_idle for feeder in self._pair):
                    break
        return len(block)

    def flush(self) -> None:
        with self._changed:
            self._is_complete = True
            self._changed.notify_all()

    def abandon(self) -> None:
        with self._changed:
            self._is_abandoned = True
            self._backlog.close()
            self._changed.notify_all()

    def raise_error(self) -> None:
        for feeder in self._pair:
            if feeder.error:
                raise feeder.error

    def _next_chunk(self) -> bytes:
        with self._changed:
            self._is_idle = not self._backlog.size
            self._changed.wait_for(lambda: self._backlog.size or self._is_complete or self._is_abandoned)
            self._changed.notify_all()
            return self._backlog.take() if self._backlog.size and not self._is_abandoned else b""

    def _serve(self) -> None:
        try:
            with open_stream(self._path) as stream, naming(output_name(self._path)):
                while chunk := self._next_chunk():
                    write_all(stream, chunk)
                    stream.flush()
        except BaseException as error:
            self.error = error
        with self._changed:
            self.is_done = True
            self._changed.notify_all()


@contextmanager
def open_mate_outputs(first: PathLike, second: PathLike) -> Iterator[list[Output]]:
    if not all(is_pipe(1 if is_stdout(path) else path) for path in (first, second)):
        with open_output(first) as first_output, open_output(second) as second_output:
            yield [first_output, second_output]
        return
    changed = threading.Condition()
    pair: list[_Feeder] = []
    pair += [_Feeder(path, pair, changed) for path in (first, second)]
    try:
        names = map(output_name, (first, second))
        outputs = [Output(cast(BinaryIO, feeder), name) for feeder, name in zip(pair, names, strict=True)]
        yield outputs
        for output in outputs:
            output.finish()
        with changed:
            changed.wait_for(lambda: all(each.is_done for each in pair) or any(each.error for each in pair))
        pair[0].raise_error()
    finally:
        for feeder in pair:
            feeder.abandon()
