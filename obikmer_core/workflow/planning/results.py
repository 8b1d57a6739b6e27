"""Queries and distances: jobs over groups of partitions, and then one that stages the results."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

from ...errors import ObikmerError
from ...runtime.machine import GIB
from ..entries.distance_entries import Distance
from ..entries.query_entries import Query
from ..keys import reads_layout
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
        # Metadata reaches a lookup only when it finds rows over the sets of genomes.
        taxa = plan.classes if plan.taxonomy else None  # their tree orders the groups
        how = key_of(plan.options, (plan.groups, plan.lists, taxa) if plan.is_projected else None)
        seconds = costs.look_up(self.bases, 1, sum(index.sizes), has_mismatches=False).seconds
        groups = index.groups(max(seconds / JOB_SECONDS, sum(index.sizes) / _MOST_BYTES_OPEN))
        self.groups = [numbers_in(span) for span in groups]
        self.split = work("split", word, job_key(reads, list(groups)))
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


class DistanceSteps:
    """`compare` jobs add up groups of partitions, unless there are new samples: then one job does all.

    `content` is the key of the new samples' checksums.
    """

    def __init__(self, word: str, distance: Distance, index: PlannedIndex, content: str) -> None:
        self.distance = distance
        self.index = index
        self.n_genomes = len(distance.chosen or index.genomes) + len(distance.samples)
        # Entries that compare the same genomes share their sums, as related metrics do.
        how = distance.chosen, distance.options.presence_threshold
        self.sums_word = distance.sums if how == (None, 1) else f"{distance.sums}-{key_of(how)[:8]}"
        self.sums = [] if distance.samples else self._sums_files()
        new = [
            (
                each.label,
                each.meta,
                each.limits(None, None),
                len(each.reads.paths),
                reads_layout(each.reads, distance.dedup),
            )
            for each in distance.samples
        ]
        by = distance.options.by
        names = [(genome.label, genome.meta.get(by) if by else None) for genome in index.genomes]
        key = job_key(
            index.state, content, index.keys, self._portraits(), names, distance._replace(samples=[]), new
        )
        self.staged = Staged(index.folder.work("distance", word, key), distance.files)

    def _portraits(self) -> Any:
        """An assembly's unbroken share counts for `divergence` too."""
        return self.index.portraits_key, self.index.origins if self.distance.sums == "damped" else None

    def _sums_files(self) -> list[str]:
        index = self.index
        seconds = costs.compare_seconds(sum(index.sizes), self.n_genomes)
        of_whole = None
        if self.distance.sums in _OF_SHARES:
            of_whole = key_of(index.keys)
        elif self.distance.sums == "damped":
            of_whole = index.portraits_key
        groups = index.groups(min(seconds / JOB_SECONDS, _MOST_COMPARE_JOBS))
        return [
            index.folder.work("compare", self.sums_word, span, job_key(key, of_whole))
            for span, key in groups.items()
        ]

    def compare_cost(self, span: str) -> costs.Cost:
        sizes = (self.index.sizes[number] for number in numbers_in(span))
        return costs.total(costs.compare(size, self.distance.sums, self.n_genomes) for size in sizes)

    def cost(self) -> costs.Cost:
        parts = [costs.distance(self.distance.sums, self.n_genomes)]
        if self.distance.samples:
            parts += [
                costs.scatter(costs.bases_in(each.reads), self.index.params) for each in self.distance.samples
            ]
            parts += [costs.compare(size, self.distance.sums, self.n_genomes) for size in self.index.sizes]
            parts.append(costs.Cost(costs.rewrite_seconds(sum(self.index.sizes))))
        return costs.total(parts)


def check_room_for_matrices(project: Project) -> None:
    """On this machine."""
    for name, distance in project.distances.items():
        from ...distances.sums import check_room

        with project.config.about("distances"):
            try:
                check_room(
                    [distance.sums], len(distance.chosen or project.genomes) + len(distance.samples), name
                )
            except ObikmerError as error:
                error.remedy = "drop it, compare fewer `genomes`, or use a cluster's profile"
                raise
