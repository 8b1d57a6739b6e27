"""A query from files to files, in one process: of one sample, or of those of `--samples`."""

from __future__ import annotations

import threading
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from ..seqio.batches import ReadBatch, closing_input
from ..seqio.reads import Reads
from ..store.source import Source
from .answer_files import AnswerBlocks, AnswerFiles, open_answer_files, settle_qualities, without_fastq
from .destinations import AskedSample, Destinations, Formats
from .finder import Finder, Lookup
from .memory_plan import MemoryPlan
from .query_plan import QueryPlan
from .runner import Prepared, Recipient, query_batches, query_wants, run_query
from .scorer import Scorer, Verdicts
from .screening import HostScreen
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
            screen = HostScreen(scorer) if HostScreen.serves(scorer) else None
            run_query(
                batches,
                self._finder,
                scorer,
                recipient,
                self.memory_plan.threads,
                screen,
                self.memory_plan.window,
            )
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
        most = index.memory_plan.most_searched
        index.answer(
            (part for batch in batches for part in batch.parts(most)) if most else batches, scorer, recipient
        )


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


def query_samples(samples: Sequence[AskedSample], index: SearchedIndex, scorer: Scorer) -> dict[str, Totals]:
    """By label, in their order. Each gets files of its own, and all pass through one loop so that no thread waits."""
    with (
        _SampleFiles(samples, scorer.plan) as files,
        closing_input(_batches_in_turn(samples, scorer.plan, index.memory_plan.batch_share)) as batches,
    ):
        index.answer(batches, scorer, files)
        files.finish_before(len(samples))
    return files.totals


def _batches_in_turn(
    samples: Sequence[AskedSample], plan: QueryPlan, batch_share: float
) -> Generator[ReadBatch, None, None]:
    wants = query_wants(plan)
    for number, sample in enumerate(samples):
        with closing(query_batches(sample.reads, plan, wants, share=batch_share)) as batches:
            for batch in batches:
                yield batch._replace(sample=number)


class _SampleFiles:
    """A `Recipient`. A sample's files are open only while its batches are in hand."""

    def __init__(self, samples: Sequence[AskedSample], plan: QueryPlan) -> None:
        self.totals: dict[str, Totals] = {}  # of the samples that are finished
        self._samples = samples
        self._plan = plan
        self._open: dict[int, tuple[AnswerFiles, ExitStack]] = {}
        self._lock = threading.Lock()

    def __enter__(self) -> _SampleFiles:
        return self

    def __exit__(self, *failure: object) -> None:
        """Whatever is still open is incomplete, and learns of the failure."""
        for _, stack in self._open.values():
            stack.__exit__(*failure)  # type: ignore[arg-type]

    def _files_of(self, number: int) -> AnswerFiles:
        with self._lock:
            if number not in self._open:
                destinations, stack = self._samples[number].destinations, ExitStack()
                formats = destinations.formats(self._plan.options.format)
                files = stack.enter_context(open_answer_files(self._plan, destinations, formats))
                self._open[number] = files, stack
            return self._open[number][0]

    def prepare(self, reads: ReadBatch, verdicts: Verdicts) -> tuple[int, AnswerBlocks]:
        return reads.sample, self._files_of(reads.sample).prepare(reads, verdicts)

    def take(self, prepared: tuple[int, AnswerBlocks]) -> None:
        number, blocks = prepared
        self.finish_before(number)
        self._files_of(number).take(blocks)

    def finish_before(self, stop: int) -> None:
        """An empty sample has no batch, and gets its files here."""
        for number in range(len(self.totals), stop):
            files = self._files_of(number)
            self._open.pop(number)[1].close()
            self.totals[self._samples[number].label] = files.totals
