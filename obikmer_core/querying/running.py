"""Stream batches of sequences through scoring and into the output files."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..errors import UsageError
from ..jit import I64
from ..kernels.records import Batch
from ..kernels.scoring import Hits
from ..messages import progress
from ..options import QueryOptions
from ..output import Bytes, Output, PathLike, open_output
from ..parallel import ordered_map
from ..seqio.sequences import default_block_bytes, read_pairs, read_records
from ..seqio.titles import title_heads
from ..stages.scatter import total_size
from .formatting import Formatter, count_classes, summary_text
from .plan import QueryPlan
from .scoring import Scorer

HitFinder = Callable[[], tuple[Hits, Hits]]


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


def answer_all(
    work: Iterable[tuple[Work, HitFinder]], plan: QueryPlan, destinations: Destinations, threads: int
) -> None:
    """Write the answers in input order. Each batch comes with a function that gives its hits."""
    scorer, formatter = Scorer(plan), Formatter(plan)

    def answer(item: tuple[Work, HitFinder]) -> tuple[list[Bytes], I64]:
        (batch, path, first_record), find = item
        heads = title_heads(batch, formatter.keys, path=path, first_record=first_record)
        answers, is_counted, is_kept = scorer.score(batch.starts, *find())
        blocks = []
        for sink in sinks:
            chosen = np.flatnonzero(is_counted & (is_kept == sink.is_kept))
            chosen = chosen if sink.mate is None else chosen[chosen % 2 == sink.mate]
            blocks.append(sink.output.encode(formatter.text(batch, heads, answers, chosen)))
        return blocks, count_classes(answers, is_counted, plan)

    with ExitStack() as stack:
        summary = (
            None if destinations.summary is None else stack.enter_context(open_output(destinations.summary))
        )
        sinks = _open_sinks(destinations, stack)
        for sink in sinks:
            sink.output.write(formatter.header())
        counts = np.zeros(len(plan.classes) + 2, np.int64)
        for blocks, batch_counts in stack.enter_context(closing(ordered_map(answer, work, threads))):
            counts += batch_counts
            for sink, block in zip(sinks, blocks, strict=True):
                sink.output.write_encoded(block)
        if summary:
            summary.write(summary_text(counts, plan))
