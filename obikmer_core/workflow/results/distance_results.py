"""An entry of `distances`. `compare` jobs add up groups of partitions, unless one job does all."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from ...distances.distance_options import DistanceOptions
from ...errors import ObikmerError, UsageError
from ...options.choices import METRIC_SUMS, METRICS
from ...options.option import record_of
from ...suggestions import suggest
from ..layout import file_name, word_for
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..planning.site import JOB_SECONDS, numbers_in
from ..receipts import PENDING, job_key, key_of

if TYPE_CHECKING:
    from ..basis import Basis

_MOST_COMPARE_JOBS = 32  # each leaves a whole matrix
_OF_SHARES = ("least_shares", "mean_shares")  # these divide by totals, to which every partition adds
_FOR_NEW_SAMPLES = ("label", "interleaved", "dedup", "reference")


class Distance:
    def __init__(self, name: str, entry: dict[str, Any], project: Basis) -> None:
        if "metric" not in entry and name not in METRICS:
            raise UsageError(
                "the key 'metric' is missing", remedy=suggest(name, METRICS, "add it, as in `metric: mash`")
            )
        options = self.options = record_of(DistanceOptions, {"metric": name} | entry)
        options.check(project.params, project.genomes)
        self.samples = []
        if entry.keys() & {"files", "paired", "samples"}:
            self.samples = project.named.samples(entry | {"raw": entry.get("raw") or project.is_raw})
        if self.samples and project.params.evidence == "approx":
            raise UsageError(
                "an approximate index cannot be compared with new samples", remedy="use index.hybrid"
            )
        if not self.samples and (idle := [key for key in _FOR_NEW_SAMPLES if entry.get(key)]):
            raise UsageError(
                f"{idle[0]} is for new samples", remedy="add `files: [FILE]` or `samples: SHEET`"
            )
        has_tree = options.nearest is None and options.metric != "containment"
        if not has_tree and (entry.get("upgma") or options.bare_labels):
            raise UsageError("nearest and containment give no tree", remedy="drop upgma and bare_labels")
        self.name = name
        self.chosen = options.chosen(project.genomes)  # of the index's genomes; None is all
        self.dedup = entry.get("dedup", False)
        self.tree_method = "upgma" if entry.get("upgma") else "nj"
        self.sums = METRIC_SUMS[options.metric]
        self.is_square = not self.samples and options.nearest is None
        self.paths = list(dict.fromkeys(path for sample in self.samples for path in sample.reads.all_files))
        endings = ["csv" if options.nearest is None else "tsv", *(["nwk"] if has_tree else [])]
        self.files = [f"distances/{file_name(name)}.{ending}" for ending in endings]

    def _n_genomes(self, n_indexed: int) -> int:
        return (n_indexed if self.chosen is None else len(self.chosen)) + len(self.samples)

    def check_room(self, project: Basis) -> None:
        """On this machine."""
        from ...distances.sums import check_room

        with project.config.about("distances"):
            try:
                check_room([self.sums], self._n_genomes(len(project.genomes)), self.name)
            except ObikmerError as error:
                error.remedy = "drop it, compare fewer `genomes`, or use a cluster's profile"
                raise

    def add_steps(self, plan: IndexPlanner) -> None:
        word, index = word_for(self.name), plan.indexes[None]
        inputs, content = {"manifest": [index.target]}, ""
        n_jobs = costs.compare_seconds(sum(index.sizes), self._n_genomes(len(index.genomes))) / JOB_SECONDS
        if self.samples:
            checkpoint, checksums = plan.checksums(f"distance.{word}", self.paths)
            content = job_key([checksums[path] for path in self.paths] if checksums else PENDING)
            inputs |= {"checksums": [checkpoint], "reads": plan.as_inputs(self.paths)}
        elif n_jobs > 1 or not plan.may_join("compare"):
            inputs["sums"] = self._add_sums(plan, index, min(n_jobs, _MOST_COMPARE_JOBS))
        staged = plan.steps.name(
            "distance", word, job_key(index.state, content, index.keys, self._facts(index))
        )
        cost = functools.partial(self._cost, index, "sums" not in inputs)
        plan.steps.add(staged, f"compute {word} distances", inputs, cost, distance=self, source=index.path)
        plan.stage(staged, self.files, inputs.get("checksums", []))

    def _facts(self, index: PlannedIndex) -> Any:
        """All that decides it, beside the k-mers. An assembly's unbroken share counts for `divergence` too."""
        new = [
            (
                each.label,
                each.meta,
                each.limits(None, None),
                each.reads.layout,
            )
            for each in self.samples
        ]
        by = self.options.by
        names = [(genome.label, genome.meta.get(by) if by else None) for genome in index.genomes]
        genome_stats = index.genome_stats_key, index.all_input_facts if self.sums == "damped" or new else None
        return new, self.dedup, names, genome_stats, self.options, self.chosen, self.tree_method, self.files

    def _add_sums(self, plan: IndexPlanner, index: PlannedIndex, n_jobs: float) -> list[str]:
        """Entries that compare the same genomes share their sums, as related metrics do."""
        how = self.chosen, self.options.presence_threshold
        word = self.sums if how == (None, 1) else f"{self.sums}-{key_of(how)[:8]}"
        of_whole = None
        if self.sums in _OF_SHARES:
            of_whole = key_of(index.keys)
        elif self.sums == "damped":
            of_whole = index.genome_stats_key
        return [
            plan.steps.add(
                plan.steps.name("compare", word, span, job_key(key, of_whole)),
                f"sum {word} over partitions {span}",
                {"manifest": [index.target]},
                functools.partial(self._sums_cost, index, numbers_in(span)),
                distance=self,
                source=index.path,
                numbers=numbers_in(span),
            )
            for span, key in index.groups(n_jobs).items()
        ]

    def _sums_cost(self, index: PlannedIndex, numbers: range) -> costs.Cost:
        n_genomes = self._n_genomes(len(index.genomes))
        return costs.total(costs.compare(index.sizes[number], self.sums, n_genomes) for number in numbers)

    def _cost(self, index: PlannedIndex, makes_sums: bool) -> costs.Cost:
        parts = [costs.distance(self.sums, self._n_genomes(len(index.genomes)))]
        parts += [costs.scatter(costs.bases_in(each.reads), index.params) for each in self.samples]
        if makes_sums:
            parts.append(self._sums_cost(index, range(len(index.keys))))
        if self.samples:
            parts.append(costs.Cost(costs.rewrite_seconds(sum(index.sizes))))
        return costs.total(parts)
