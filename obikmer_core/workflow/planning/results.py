"""Queries and distances: jobs over groups of partitions, and then one that stages the results."""

from __future__ import annotations

import os
from typing import NamedTuple

from ...errors import ObikmerError
from ...options.choices import METRIC_SUMS
from ...runtime.machine import GIB
from ..entries.query_entries import Query
from ..layout import word_for
from ..project import Project
from ..receipts import job_key, key_of
from . import costs
from .indexes import PlannedIndex
from .site import JOB_SECONDS, numbers_in

_MOST_BYTES_OPEN = 4 * GIB  # in one lookup job
_MOST_COMPARE_JOBS = 32  # each leaves a whole matrix
_OF_SHARES = ("least_shares", "mean_shares")  # these divide by totals, to which every partition adds


class Staged(NamedTuple):
    """A job's output folder, and the results that wait in it. Its key covers all that they hold."""

    path: str
    results: list[str]  # their places under the output folder


class QuerySteps:
    """`content` is the key of the reads' checksums."""

    def __init__(self, name: str, query: Query, index: PlannedIndex, content: str) -> None:
        self.query, self.index, plan, work, word = query, index, query.plan, index.folder.work, word_for(name)
        batches = plan.mates, plan.block_bytes, plan.fastq_factor, os.environ.get("OBIKMER_BLOCK_BYTES")
        reading = plan.options.format, plan.options.interleaved, plan.options.keep_titles, plan.has_mismatches
        reads = job_key(content, plan.params, batches, reading)
        self.split = work("split", word, reads)
        # Metadata reaches a lookup only when it finds rows over the sets of genomes.
        taxa = plan.classes if plan.taxonomy else None  # their tree orders the groups
        how = key_of(plan.options, (plan.groups, plan.lists, taxa) if plan.is_projected else None)
        seconds = costs.look_up(self.bases, 1, sum(index.sizes), has_mismatches=False).seconds
        groups = index.groups(max(seconds / JOB_SECONDS, sum(index.sizes) / _MOST_BYTES_OPEN))
        self.hits = [work("lookup", word, span, job_key(reads, key, how)) for span, key in groups.items()]
        answers = plan.options, plan.mates, plan.labels, plan.classes, plan.groups, plan.lists, query.files
        key = job_key(content, index.state, index.keys, answers)
        self.staged = Staged(work("gather", word, key), list(query.files.values()))

    @property
    def bases(self) -> float:
        return costs.bases_in(self.query.reads)

    def lookup_cost(self, span: str) -> costs.Cost:
        share = len(numbers_in(span)) / len(self.index.keys)
        return costs.look_up(self.bases, share, self.index.size_in(span), self.query.plan.has_mismatches)

    def gather_cost(self) -> costs.Cost:
        plan = self.query.plan
        return costs.gather(self.bases, len(plan.classes if plan.is_projected else plan.labels))


def pair_sums(index: PlannedIndex, kind: str) -> list[str]:
    """The outputs of `compare`. They are exact sums, which related metrics share."""
    seconds = costs.compare_seconds(sum(index.sizes), len(index.genomes))
    totals = key_of(index.keys) if kind in _OF_SHARES else None
    groups = index.groups(min(seconds / JOB_SECONDS, _MOST_COMPARE_JOBS))
    return [index.folder.work("compare", kind, span, job_key(key, totals)) for span, key in groups.items()]


def compare_cost(index: PlannedIndex, kind: str, span: str) -> costs.Cost:
    return costs.total(costs.compare(index.sizes[n], kind, len(index.genomes)) for n in numbers_in(span))


def check_room_for_matrices(project: Project) -> None:
    """On this machine."""
    for metric in project.distances:
        from ...distances.sums import check_room

        with project.config.about("distances"):
            try:
                check_room([METRIC_SUMS[metric]], len(project.genomes), metric)
            except ObikmerError as error:
                error.remedy = "drop it, compare groups made by `obikmer select`, or use a cluster's profile"
                raise
