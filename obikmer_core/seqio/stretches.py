"""Read named sequences in stretches, so that a chromosome of FASTA is never held whole."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ..kernels.common.batch import Batch
from ..kernels.parse.parser_state import BASES, HELD, RECORD_START, TITLES
from ..runtime.files import PathLike
from .buffers import Collector, Wants
from .sequences import OnRead, SequenceFile
from .signatures import FASTA, GFF


class RecordStretch(NamedTuple):
    """Records, of which the first may have begun earlier: `batch.starts[0]` is then below 0."""

    batch: Batch
    is_open: bool  # whether the last goes on in the next stretch. It then has no newline


class _StretchCollector(Collector):
    def __init__(self, overlap: int) -> None:
        super().__init__(Wants())
        self._overlap = overlap

    def take_stretch(self, may_cut: bool) -> RecordStretch | None:
        """The finished records or, if there is none, what has come of the open one."""
        if self.state[HELD] or not may_cut:
            batch = self.take_records()
            return None if batch is None else RecordStretch(batch, False)
        end, start = int(self.state[BASES]), int(self.state[RECORD_START])
        if end <= self._overlap:
            return None
        title = self._titles[: self.state[TITLES]].copy()
        starts, title_starts = np.array([start, end + 1]), np.array([0, len(title)])
        batch = Batch(self._bases[:end], starts, self._qualities, title, title_starts)
        self._keep_from(end - self._overlap)
        self._starts[0] = self.state[RECORD_START]
        return RecordStretch(batch, True)


def read_stretches(
    path: PathLike, *, overlap: int, reference: PathLike | None = None, on_read: OnRead = None
) -> Generator[RecordStretch, None, None]:
    """A record that is cut repeats its last `overlap` letters at the start of the next stretch."""
    collector, file = _StretchCollector(overlap), SequenceFile(path, Wants(), None, reference, on_read)
    return file.blocks(collector, lambda _: collector.take_stretch(may_cut=file.format in (FASTA, GFF)))
