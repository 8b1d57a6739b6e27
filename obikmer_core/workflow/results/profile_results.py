"""An entry of `profiles`. One job makes it or, if it is large, each sample is routed and tallied for that job."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any

from ...errors import UsageError
from ...genomes.unmatched import classes_by_key
from ...seqio.reads import Reads
from ..keys import scatter_settings
from ..layout import file_name, word_for
from ..planning import costs
from ..planning.indexes import IndexPlanner, PlannedIndex
from ..planning.site import JOB_SECONDS, numbers_in
from ..receipts import PENDING, job_key

if TYPE_CHECKING:
    from ..basis import Basis


def _tally_cost(reads: Reads, index: PlannedIndex, numbers: range) -> costs.Cost:
    bases = costs.bases_in(reads) / len(index.keys)
    return costs.total(costs.tally(bases, index.sizes[number]) for number in numbers)


class Profile:
    def __init__(self, name: str, entry: dict[str, Any], project: Basis) -> None:
        from ...profiles.profiler import ProfileOptions, warn_of_limits

        if project.params.evidence == "approx":
            raise UsageError("an approximate index cannot give a profile", remedy="use index.hybrid")
        options = {key: entry[key] for key in entry if key in ProfileOptions._fields}
        ProfileOptions(**options).check()
        self.name = name
        self.filter: str | None = entry.get("index")
        self._groups = classes_by_key(entry["by"], project.genomes, "by") if "by" in entry else {}
        samples = project.named.samples(entry)
        warn_of_limits(samples)
        self.samples = {sample.label: sample for sample in samples}
        self.dedup: bool | None = entry.get("dedup")
        self.paths = list(dict.fromkeys(path for sample in samples for path in sample.reads.all_files))
        # By file, the options of `obikmer profile` that give it. The table is written in any case, for the report.
        self.options = {f"profiles/{file_name(name)}.tsv": options | {"format": "tsv", "ranks": []}}
        ending = "wide.tsv" if entry.get("format") == "wide" else entry.get("format", "tsv")
        self.options.setdefault(f"profiles/{file_name(name)}.{ending}", options)
        self.files = list(self.options)

    def add_steps(self, plan: IndexPlanner) -> None:
        word, index = word_for(self.name), plan.indexes[self.filter]
        checkpoint, checksums = plan.checksums(f"profile.{word}", self.paths)
        contents = {
            label: job_key(
                [checksums[path] for path in sample.reads.all_files] if checksums else PENDING,
                scatter_settings(index.params),
                self.dedup,
                sample.reads.layout,
            )
            for label, sample in self.samples.items()
        }
        kinds = {label: sample.meta.get("kind") for label, sample in self.samples.items()}
        names = list(kinds.items()), [genome.label for genome in index.genomes], self._groups
        key = job_key(
            *contents.values(), index.state, index.keys, index.genome_stats_key, names, self.options
        )
        staged = plan.steps.name("compose", word, key)
        inputs, tallies = {"checksums": [checkpoint], "manifest": [index.target]}, {}
        is_one_job = plan.may_join("route", "tally") and plan.fits_one_job(self._cost(index, True).seconds)
        if is_one_job:
            inputs["reads"] = plan.as_inputs(self.paths)
        else:
            tallies = {
                label: self._add_pieces(plan, label, content, checkpoint, staged)
                for label, content in contents.items()
            }
            inputs["tallies"] = [file for files in tallies.values() for file in files]
        cost = functools.partial(self._cost, index, is_one_job)
        plan.steps.add(
            staged, f"compose profile {word}", inputs, cost, profile=self, source=index.path, tallies=tallies
        )
        plan.stage(staged, self.files, [checkpoint])

    def _add_pieces(
        self, plan: IndexPlanner, label: str, content: str, checkpoint: str, staged: str
    ) -> list[str]:
        words, reads, index = (
            (word_for(self.name), word_for(label)),
            self.samples[label].reads,
            plan.indexes[self.filter],
        )
        routed = plan.steps.add(
            plan.folder.work("route", *words, content),
            f"route sample {words[1]} of profile {words[0]}",
            {"checksums": [checkpoint, plan.genomes.checkpoint], "reads": plan.as_inputs(reads.all_files)},
            functools.partial(costs.scatter, costs.bases_in(reads), index.params),
            serves=staged,
            reads=reads,
            dedup=self.dedup,
            settings=index.params,
        )
        n_jobs = _tally_cost(reads, index, range(len(index.keys))).seconds / JOB_SECONDS
        return [
            plan.steps.add(
                plan.folder.work("tally", *words, span, job_key(content, key, index.genome_stats_key)),
                f"tally sample {words[1]} in partitions {span}",
                {"superkmers": [routed], "manifest": [index.target]},
                functools.partial(_tally_cost, reads, index, numbers_in(span)),
                serves=staged,
                source=index.path,
                numbers=numbers_in(span),
            )
            for span, key in index.groups(n_jobs).items()
        ]

    def _cost(self, index: PlannedIndex, reads_samples: bool) -> costs.Cost:
        parts = [costs.compose(sum(index.sizes), len(self.samples))]
        if index.params.with_counts and index.genome_stats_key:  # read sets take a pass over the whole index
            parts += [costs.compare(size, "products", len(index.genomes)) for size in index.sizes]
        for reads in (sample.reads for sample in self.samples.values()) if reads_samples else ():
            parts += [
                costs.scatter(costs.bases_in(reads), index.params),
                _tally_cost(reads, index, range(len(index.keys))),
            ]
        return costs.total(parts)
