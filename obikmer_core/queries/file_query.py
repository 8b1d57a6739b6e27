"""A query from files to files, in one process."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from ..seqio.batches import ReadBatch, closing_input
from ..seqio.reads import Reads
from ..store.source import Source
from .answer_files import open_answer_files, settle_qualities, without_fastq
from .destinations import Destinations, Formats
from .finder import Finder, Lookup
from .memory_plan import MemoryPlan
from .query_plan import QueryPlan
from .runner import Prepared, Recipient, query_batches, query_wants, run_query
from .scorer import Scorer
from .totals import Totals


class SearchedIndex:
    """Opens the partitions once for all that it is asked, unless they do not fit and take turns."""

    def __init__(self, source: Source, lookup: Lookup, memory_plan: MemoryPlan) -> None:
        self.memory_plan = memory_plan
        self._source = source
        self._finder = (
            Finder(source.manifest, source.open_partition, lookup) if len(memory_plan.groups) == 1 else None
        )

    def answer(self, batches: Iterable[ReadBatch], scorer: Scorer, recipient: Recipient[Prepared]) -> None:
        if self._finder:
            run_query(batches, self._finder.searches, scorer, recipient, self.memory_plan.threads)
        else:
            from .rounds import query_in_rounds

            query_in_rounds(batches, self._source, scorer, recipient, self.memory_plan)


def query_files(
    reads: Reads,
    index: SearchedIndex,
    scorer: Scorer,
    destinations: Destinations,
    formats: Formats,
    *,
    is_format_asked: bool,
) -> Totals:
    plan = scorer.plan
    reading = _reading(reads, plan, formats, index.memory_plan.batch_share, is_format_asked=is_format_asked)
    with reading as (batches, formats), open_answer_files(plan, destinations, formats) as files:
        index.answer(batches, scorer, files)
    return files.totals


def answer_reads(reads: Reads, index: SearchedIndex, scorer: Scorer, recipient: Recipient[Prepared]) -> None:
    """Where the plan's format is settled."""
    wants = query_wants(scorer.plan)
    with closing_input(
        query_batches(reads, scorer.plan, wants, share=index.memory_plan.batch_share)
    ) as batches:
        index.answer(batches, scorer, recipient)


@contextmanager
def _reading(
    reads: Reads, plan: QueryPlan, formats: Formats, batch_share: float, *, is_format_asked: bool
) -> Iterator[tuple[Iterable[ReadBatch], Formats]]:
    """The batches, and the formats that they allow: an output that is only named as FASTQ may have to be FASTA."""
    if not is_format_asked and "fastq" in formats and (lacking := reads.without_qualities()):
        formats = without_fastq(formats, lacking)
    wants = query_wants(plan)._replace(
        qualities="fastq" in formats, tolerates_no_qualities=not is_format_asked
    )
    with closing_input(query_batches(reads, plan, wants, share=batch_share)) as batches:
        is_unsettled = wants.qualities and not is_format_asked
        yield settle_qualities(batches, formats) if is_unsettled else (batches, formats)
