"""List the superkmers of sequences, as FASTA."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..formats.phrases import phrases_of
from ..jit import U8
from ..kernels.common.batch import Batch, Heads
from ..kernels.common.text import SLACK
from ..kernels.layer import kmer_text
from ..params import Params
from ..partition.assembly import shape_of
from ..superkmers.scan import find_superkmers, windows

_SUPERKMER_WORDS = ("_", ' {"minimizer":"', '","partition":', "}\n")


def superkmer_lines(batch: Batch, heads: Heads, params: Params) -> Iterator[U8]:
    """FASTA. A superkmer that crosses from one window of a long record into the next is written whole."""
    shape, words, written = shape_of(params), phrases_of(_SUPERKMER_WORDS), 0
    for origin, letters in windows(batch.bases, shape.k):
        stop = origin + len(letters) - shape.k + 1
        extended = batch.bases[written : stop + shape.k - 1 + shape.w]
        if len(extended) < shape.k:
            return
        found = find_superkmers(extended, params, filtered=True, origin=written, most_repeats=0)
        positions = np.empty_like(found.anchors)
        kmer_text.list_positions(found, shape, positions)
        count = int(np.searchsorted(positions, stop))
        written = int(positions[count]) if count < len(positions) else stop + shape.w
        owners = np.searchsorted(batch.starts, positions[:count], side="right") - 1
        out = np.empty(int(heads.id_lengths[owners].sum()) + count * (3 * shape.k + 64) + SLACK, np.uint8)
        yield out[: kmer_text.write_superkmers(batch, heads, found, owners, shape, words, out)]
