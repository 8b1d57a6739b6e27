"""`query --samples`: each sample gets files of its own, and all pass through one loop so that no thread waits."""

from __future__ import annotations

import threading
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing

from ..seqio.batches import ReadBatch, closing_input
from ..seqio.buffers import Wants
from .answer_files import AnswerBlocks, AnswerFiles, open_answer_files
from .asked_samples import AskedSample
from .file_query import SearchedIndex
from .query_plan import QueryPlan
from .runner import query_batches
from .scorer import Scorer, Verdicts
from .totals import Totals


def query_samples(samples: Sequence[AskedSample], index: SearchedIndex, scorer: Scorer) -> dict[str, Totals]:
    """By label, in their order. The samples of single reads are answered first, and then those of pairs."""
    totals: dict[str, Totals] = {}
    for mates in (1, 2):
        if chosen := [sample for sample in samples if sample.reads.n_mates == mates]:
            plan = scorer.plan.with_mates(mates)
            with (
                _SampleFiles(chosen, plan) as files,
                closing_input(_batches_in_turn(chosen, plan, index.room.batch_share)) as batches,
            ):
                index.answer(batches, Scorer(plan, scorer.manifest), files)
                files.finish_before(len(chosen))
            totals |= files.totals
    return {sample.label: totals[sample.label] for sample in samples}


def _batches_in_turn(
    samples: Sequence[AskedSample], plan: QueryPlan, batch_share: float
) -> Generator[ReadBatch, None, None]:
    wants = Wants(qualities=plan.options.format == "fastq")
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
