"""Stream batches of sequences through scoring and into the output files."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import UsageError
from ..formats.output import Output, open_output
from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.query.hit_scores import Hits
from ..options import QueryOptions
from ..runtime.files import Bytes, PathLike
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.heads import title_heads
from ..seqio.inputs import total_size
from ..seqio.sequences import default_block_bytes, read_pairs, read_records
from .finder import NO_HITS, Search
from .formatter import Formatter, count_classes, summary_text
from .query_plan import QueryPlan
from .scorer import Scorer, Scoresheet


class Destinations(NamedTuple):
    """Without a second file, mates are interleaved in the first."""

    output: PathLike | None = None  # standard output by default
    output2: PathLike | None = None
    rejected: PathLike | None = None
    rejected2: PathLike | None = None
    summary: PathLike | None = None

    def named(self) -> list[PathLike]:
        return ["-" if self.output is None else self.output, *(path for path in self[1:] if path is not None)]

    def check(self, options: QueryOptions, paired: bool) -> None:
        if not paired and (self.output2 or self.rejected2):
            raise UsageError("--output2 and --rejected2 are for second mates", remedy="add --paired R1 R2")
        if self.rejected2 and not self.rejected:
            raise UsageError("--rejected2 takes only second mates", remedy="add --rejected for the first")
        if self.rejected and not options.selects:
            raise UsageError("--rejected has nothing to receive", remedy="add --whitelist or --blacklist")


class Work(NamedTuple):
    batch: Batch
    path: Path
    first_record: int


def read_work(paths: Sequence[Path], plan: QueryPlan, reference: PathLike | None) -> Iterator[Work]:
    """The same files and plan always give the same batches. A paired plan takes the files two by two."""
    size = default_block_bytes() if "OBIKMER_BLOCK_BYTES" in os.environ else plan.block_bytes // plan.mates
    read: Callable[..., Iterator[Batch]] = read_pairs if plan.mates == 2 else read_records
    with progress("querying", total_size(paths), "bytes") as advance:
        for start in range(0, len(paths), plan.mates):
            files, count = paths[start : start + plan.mates], 0
            qualities = plan.options.format == "fastq"
            for batch in read(
                *files, qualities=qualities, block_bytes=size, reference=reference, on_read=advance
            ):
                yield Work(batch, files[0], count)
                count += len(batch.starts) - 1


class _Sink(NamedTuple):
    output: Output
    is_kept: bool
    mate: int | None  # None takes both


def _open_sinks(destinations: Destinations, stack: ExitStack) -> list[_Sink]:
    sinks = []
    output, output2, rejected, rejected2, _ = destinations
    for first, second, is_kept in ((output or "-", output2, True), (rejected, rejected2, False)):
        for mate, path in enumerate((first, second)):
            if path is not None:
                sinks.append(_Sink(stack.enter_context(open_output(path)), is_kept, mate if second else None))
    return sinks


class _Step(NamedTuple):
    work: Work
    search: Search
    is_first: bool  # of its batch
    is_last: bool


def _steps(batches: Iterable[tuple[Work, list[Search]]]) -> Iterator[_Step]:
    for work, searches in batches:
        steps = searches[::-1] or [lambda: (NO_HITS, NO_HITS)]
        for number, search in enumerate(steps, 1):
            yield _Step(work, search, number == 1, number == len(steps))


class _Answered(NamedTuple):
    blocks: list[Bytes]  # by sink
    class_counts: I64


def _answers(
    batches: Iterable[tuple[Work, list[Search]]], plan: QueryPlan, sinks: list[_Sink], threads: int
) -> Generator[_Answered, None, None]:
    """A batch of reads is one thread's work. The windows of a long record are shared out, and scored here."""
    scorer, formatter = Scorer(plan), Formatter(plan)
    yield _Answered(
        [sink.output.encode(formatter.header().encode()) for sink in sinks], np.zeros(1, np.int64)
    )

    def finish(work: Work, sheet: Scoresheet) -> _Answered:
        heads = title_heads(work.batch, formatter.keys, path=work.path, first_record=work.first_record)
        answers, is_counted, is_kept = sheet.verdicts()
        blocks = []
        for sink in sinks:
            chosen = np.flatnonzero(is_counted & (is_kept == sink.is_kept))
            chosen = chosen if sink.mate is None else chosen[chosen % 2 == sink.mate]
            blocks.append(sink.output.encode(formatter.text(work.batch, heads, answers, chosen)))
        return _Answered(blocks, count_classes(answers, is_counted, plan))

    def take(step: _Step) -> _Answered | tuple[_Step, tuple[Hits, Hits]]:
        if not (step.is_first and step.is_last):
            return step, step.search()
        sheet = scorer.sheet(step.work.batch.starts)
        sheet.add(*step.search())
        return finish(step.work, sheet)

    with closing(ordered_map(take, _steps(batches), threads)) as results:
        for result in results:
            if isinstance(result, _Answered):
                yield result
                continue
            step, found = result
            if step.is_first:
                sheet = scorer.sheet(step.work.batch.starts)
            sheet.add(*found)
            if step.is_last:
                yield finish(step.work, sheet)


def answer_all(
    batches: Iterable[tuple[Work, list[Search]]], plan: QueryPlan, destinations: Destinations, threads: int
) -> None:
    """Write the answers in input order. Each batch comes with a search for each of its windows."""
    with ExitStack() as stack:
        summary = (
            None if destinations.summary is None else stack.enter_context(open_output(destinations.summary))
        )
        sinks = _open_sinks(destinations, stack)
        counts = np.zeros(len(plan.classes) + 2, np.int64)
        for answered in stack.enter_context(closing(_answers(batches, plan, sinks, threads))):
            counts += answered.class_counts
            for sink, block in zip(sinks, answered.blocks, strict=True):
                sink.output.write_encoded(block)
        if summary:
            summary.write(summary_text(counts, plan))
