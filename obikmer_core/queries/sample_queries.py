"""`query --samples`: each sample gets files of its own, and all pass through one loop so that no thread waits."""

from __future__ import annotations

import threading
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing

from ..seqio.batches import ReadBatch, closing_input
from .answer_files import AnswerBlocks, AnswerFiles, open_answer_files
from .asked_samples import AskedSample
from .file_query import SearchedIndex
from .query_plan import QueryPlan
from .runner import query_batches, query_wants
from .scorer import Scorer, Verdicts
from .totals import Totals


def query_samples(samples: Sequence[AskedSample], index: SearchedIndex, scorer: Scorer) -> dict[str, Totals]:
    """By label, in their order."""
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
