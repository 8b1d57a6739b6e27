"""Write records as FASTA or FASTQ, with the titles that they came with."""

from ...jit import I64, U8, inline, kernel
from ..common.batch import Batch
from ..common.text import write_byte, write_slice
from .characters import NEWLINE

FRAME_BYTES = 4  # that a record has beside its title and the two arrays of its batch
_FASTA_MARK, _FASTQ_MARK, _PLUS = b">@+"


@inline
def write_body(out: U8, at: int, batch: Batch, record: int, is_fastq: bool) -> int:
    """End the title line, and write what follows it."""
    start, stop = batch.starts[record], batch.starts[record + 1]
    at = write_slice(out, write_byte(out, at, NEWLINE), batch.bases, start, stop)
    if is_fastq:
        at = write_byte(out, write_byte(out, at, _PLUS), NEWLINE)
        at = write_slice(out, at, batch.qualities, start, stop)
    return at


@kernel
def write_records(batch: Batch, chosen: I64, is_fastq: bool, out: U8) -> int:
    """Write the `chosen` records, and return the number of bytes."""
    at = 0
    for place in range(len(chosen)):
        record = chosen[place]
        at = write_byte(out, at, _FASTQ_MARK if is_fastq else _FASTA_MARK)
        at = write_slice(out, at, batch.titles, batch.title_starts[record], batch.title_starts[record + 1])
        at = write_body(out, at, batch, record, is_fastq)
    return at
