"""A query from files to files, in one process."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from ..seqio.batches import ReadBatch
from ..seqio.buffers import Wants
from ..seqio.reads import Reads
from ..store.source import Source
from .answer_files import open_answer_files, settle_qualities, without_fastq
from .destinations import Destinations, Formats
from .finder import Finder
from .query_plan import QueryPlan
from .room import Room
from .runner import query_batches, run_query
from .scorer import Scorer
from .totals import Totals


def query_files(
    reads: Reads,
    source: Source,
    scorer: Scorer,
    destinations: Destinations,
    formats: Formats,
    room: Room,
    *,
    is_format_asked: bool,
) -> Totals:
    plan = scorer.plan
    with (
        _reading(reads, plan, formats, room.batch_share, is_format_asked=is_format_asked) as (
            batches,
            formats,
        ),
        open_answer_files(plan, destinations, formats) as files,
    ):
        if len(room.groups) > 1:
            from .rounds import query_in_rounds

            totals = query_in_rounds(batches, source, scorer, files, room)
        else:
            finder = Finder(source.manifest, source.open_partition, scorer.lookup)
            totals = run_query(batches, finder.searches, scorer, files, room.threads)
        files.write_totals(totals)
    return totals


@contextmanager
def _reading(
    reads: Reads, plan: QueryPlan, formats: Formats, batch_share: float, *, is_format_asked: bool
) -> Iterator[tuple[Iterable[ReadBatch], Formats]]:
    """The batches, and the formats that they allow: an output that is only named as FASTQ may have to be FASTA."""
    if not is_format_asked and "fastq" in formats and (lacking := reads.without_qualities()):
        formats = without_fastq(formats, lacking)
    wants = Wants(qualities="fastq" in formats, tolerates_no_qualities=not is_format_asked)
    batches = query_batches(reads, plan, wants, share=batch_share)
    try:
        is_unsettled = wants.qualities and not is_format_asked
        yield settle_qualities(batches, formats) if is_unsettled else (batches, formats)
    finally:
        with suppress(ValueError):  # after a failure, a thread may still be waiting in it for input
            batches.close()
