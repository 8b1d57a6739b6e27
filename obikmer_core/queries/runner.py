"""The loop of every query: read, answer, write."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import NamedTuple, Protocol, TypeVar

from ..jit import U8
from ..runtime.threads import ordered_map
from ..seqio.batches import Pairing, ReadBatch, read_batches
from ..seqio.buffers import Wants
from ..seqio.file_notices import FileNotices
from ..seqio.reads import Reads
from .finder import Search
from .query_plan import QueryPlan
from .scorer import Scorer, Verdicts

Prepared = TypeVar("Prepared")


class Recipient(Protocol[Prepared]):
    """Where the answers go: to files, or to the arrays of a Python caller."""

    def prepare(self, reads: ReadBatch, verdicts: Verdicts) -> Prepared:
        """On any thread, in any order."""

    def take(self, prepared: Prepared) -> None:
        """In the order of the input."""


class _AskedBatch(NamedTuple):
    reads: ReadBatch
    searches: list[Search]  # one for each window of the batch: only a long record has several


def run_query(
    batches: Iterable[ReadBatch],
    searches_of: Callable[[U8], list[Search]],
    scorer: Scorer,
    recipient: Recipient[Prepared],
    threads: int,
) -> None:
    """`searches_of` gets each batch's letters in turn. Its searches run later, on any thread."""

    def answer(question: _AskedBatch) -> Prepared:
        reads, searches = question
        return recipient.prepare(reads, scorer.for_mates(reads.mates).verdicts(reads.batch.starts, searches))

    questions = (_AskedBatch(reads, searches_of(reads.batch.bases)) for reads in batches)
    with closing(ordered_map(answer, questions, threads, _n_windows)) as answers:
        for prepared in answers:
            recipient.take(prepared)


def _n_windows(question: _AskedBatch) -> int:
    return max(len(question.searches), 1)


def query_batches(
    reads: Reads, plan: QueryPlan, wants: Wants, *, share: float = 1.0
) -> Generator[ReadBatch, None, None]:
    """The same reads and plan always give the same batches, which have this `share` of their full size."""
    options = plan.options
    judges = options.selects or options.classifies or options.lca is not None
    return read_batches(
        reads,
        "querying",
        wants._replace(exact_titles=options.keep_titles),
        max(int(share * plan.block_bytes), 1),
        fastq_factor=plan.fastq_factor,
        pairing=Pairing.WHOLE if judges else Pairing.NEIGHBOURS,
    )


def query_wants(plan: QueryPlan) -> Wants:
    """Where the plan's format is settled."""
    return Wants(qualities=plan.options.format == "fastq", notices=FileNotices(writes_reads=True))
