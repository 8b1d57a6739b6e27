"""The loop of every query: read, look up, score, write."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from typing import NamedTuple, Protocol, TypeVar

from ..kernels.common.batch import Batch
from ..kernels.query.hit_scores import Hits
from ..runtime.threads import ordered_map, shared_map
from ..seqio.batches import Pairing, ReadBatch, read_batches
from ..seqio.buffers import Wants
from ..seqio.file_notices import FileNotices
from ..seqio.reads import Reads
from ..superkmers.scan import windows
from .finder import QueryWindow
from .query_plan import QueryPlan
from .scorer import Scorer, Verdicts
from .screening import HostScreen

Prepared = TypeVar("Prepared")


class Recipient(Protocol[Prepared]):
    """Where the answers go: to files, or to the arrays of a Python caller."""

    def prepare(self, reads: ReadBatch, verdicts: Verdicts) -> Prepared:
        """On any thread, in any order."""

    def take(self, prepared: Prepared) -> None:
        """In the order of the input."""


class HitSource(Protocol):
    """A `Finder`, or the hits that were found beforehand."""

    def look_up(self, window: QueryWindow) -> tuple[Hits, Hits]:
        """Its hits, and those that are one substitution away. On any thread, in any order."""


class _WindowedBatch(NamedTuple):
    reads: ReadBatch
    windows: list[QueryWindow]  # only a long record has several


def run_query(
    batches: Iterable[ReadBatch],
    index: HitSource,
    scorer: Scorer,
    recipient: Recipient[Prepared],
    threads: int,
    screen: HostScreen | None = None,
    window: int | None = None,
) -> int:
    """Returns the number of windows. A `screen` looks up others, and so needs a `Finder`."""
    window_numbers = itertools.count()
    k = scorer.plan.params.stored_kmer_size

    def read() -> Iterator[_WindowedBatch]:
        for reads in batches:
            cut = windows(reads.batch.bases, k, window)
            yield _WindowedBatch(reads, [QueryWindow(next(window_numbers), *each) for each in cut])

    def judge(mates: int, batch: Batch, own_windows: list[QueryWindow] | None = None) -> Verdicts:
        scores = scorer.for_mates(mates).new_scores(batch.starts)
        own_windows = own_windows or [QueryWindow(0, *each) for each in windows(batch.bases, k)]
        with closing(_look_up(index, own_windows)) as found:
            for hits, near in found:
                scores.add(hits, near)
        return scores.verdicts()

    def answer(batch: _WindowedBatch) -> Prepared:
        reads = batch.reads
        if screen:
            return recipient.prepare(
                reads, screen.verdicts(reads.batch, functools.partial(judge, reads.mates))
            )
        return recipient.prepare(reads, judge(reads.mates, reads.batch, batch.windows))

    with closing(ordered_map(answer, read(), threads, _n_windows)) as answers:
        for prepared in answers:
            recipient.take(prepared)
    return next(window_numbers)


def _look_up(index: HitSource, batch_windows: list[QueryWindow]) -> Generator[tuple[Hits, Hits], None, None]:
    """From the last to the first. With a long record other threads help, and keep only a few windows ahead."""
    mapped = shared_map if len(batch_windows) > 1 else map
    yield from mapped(index.look_up, reversed(batch_windows))


def _n_windows(batch: _WindowedBatch) -> int:
    return max(len(batch.windows), 1)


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
