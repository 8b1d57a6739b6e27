"""Regions of sequences as BED or FASTA."""

from typing import NamedTuple

from ...jit import I64, U8, kernel
from ...jit.ops import choose
from ..common.batch import Batch
from ..common.text import write_byte, write_number, write_slice

_TAB, _NEWLINE, _SPACE, _FASTA_MARK, _COLON, _DASH = b"\t\n >:-"


class Spans(NamedTuple):
    """Half-open, as places in the bases of a batch."""

    records: I64
    starts: I64
    stops: I64


@kernel
def measure_identifiers(batch: Batch, records: I64, lengths: I64) -> None:
    """An identifier is a title up to its first blank."""
    for i in range(len(records)):
        start = at = batch.title_starts[records[i]]
        while at < batch.title_starts[records[i] + 1] and batch.titles[at] > _SPACE:
            at += 1
        lengths[i] = at - start


@kernel
def write_regions(batch: Batch, spans: Spans, id_lengths: I64, as_fasta: bool, out: U8) -> int:
    """Lines of `ID START STOP`, or records titled `ID:START-STOP`."""
    at = 0
    for i in range(len(spans.records)):
        title, origin = batch.title_starts[spans.records[i]], batch.starts[spans.records[i]]
        if as_fasta:
            at = write_byte(out, at, _FASTA_MARK)
        at = write_slice(out, at, batch.titles, title, title + id_lengths[i])
        at = write_number(out, write_byte(out, at, choose(as_fasta, _COLON, _TAB)), spans.starts[i] - origin)
        at = write_number(out, write_byte(out, at, choose(as_fasta, _DASH, _TAB)), spans.stops[i] - origin)
        at = write_byte(out, at, _NEWLINE)
        if as_fasta:
            at = write_byte(out, write_slice(out, at, batch.bases, spans.starts[i], spans.stops[i]), _NEWLINE)
    return at
