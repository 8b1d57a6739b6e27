"""The steps of `by_groups.py` as separate jobs, which exchange files."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path

from ..formats.array_files import damaged_work
from ..runtime.threads import ordered_map
from ..seqio.reads import Reads
from ..store.source import Source
from .by_groups import FoundHits, look_up_group, split_batch
from .finder import Lookup
from .frames import FrameFile
from .query_plan import QueryPlan
from .runner import Prepared, Recipient, query_batches, query_wants, run_query
from .scorer import Scorer


def split_reads(reads: Reads, plan: QueryPlan, groups: Sequence[range], target: Path, threads: int) -> None:
    batches = query_batches(reads, plan, query_wants(plan)._replace(notices=None))
    by_batch = ordered_map(lambda each: split_batch(each.batch.bases, plan, groups), batches, threads)
    FrameFile(target).write(itertools.chain.from_iterable(by_batch))


def look_up_partitions(
    source: Source,
    lookup: Lookup,
    split: Path,
    groups: Sequence[range],
    group: range,
    target: Path,
    threads: int,
) -> None:
    FrameFile(target).write(look_up_group(source, lookup, FrameFile(split), groups, group, threads))


def gather(
    reads: Reads, scorer: Scorer, lookups: Sequence[Path], recipient: Recipient[Prepared], threads: int
) -> None:
    """Read the sequences again, and answer them from the lookups."""
    found = FoundHits([FrameFile(path) for path in lookups])
    batches = query_batches(reads, scorer.plan, query_wants(scorer.plan))
    n_windows = run_query(batches, found, scorer, recipient, threads)
    for path in lookups:
        if len(FrameFile(path)) != n_windows:
            raise damaged_work(path)
