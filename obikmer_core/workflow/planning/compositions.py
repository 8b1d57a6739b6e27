"""A profile's jobs: each sample is routed, then tallied by groups of partitions, and one job composes them all."""

from __future__ import annotations

from collections.abc import Mapping

from ..entries.profile_entries import Profile
from ..keys import scatter_settings
from ..layout import word_for
from ..receipts import PENDING, job_key
from . import costs
from .indexes import PlannedIndex
from .results import Staged
from .site import JOB_SECONDS, numbers_in


class ProfileSteps:
    """`checksums` are those of the reads by path, once they are known. Samples go by their wildcards."""

    def __init__(
        self, word: str, profile: Profile, index: PlannedIndex, checksums: Mapping[str, str] | None
    ) -> None:
        self.profile, self.index, work = profile, index, index.folder.work
        self.samples = {word_for(label): sample_reads for label, sample_reads in profile.samples.items()}
        self.routed: dict[str, str] = {}
        self.tallies: dict[str, list[str]] = {}
        contents = []
        for sample, sample_reads in self.samples.items():
            content = [checksums[path] for path in sample_reads.all_files] if checksums else PENDING
            reads = job_key(content, scatter_settings(index.params))
            groups = index.groups(self._tally_cost(sample, range(len(index.keys))).seconds / JOB_SECONDS)
            self.routed[sample] = work("route", word, sample, reads)
            self.tallies[sample] = [
                work("tally", word, sample, span, job_key(reads, key, index.portraits_key))
                for span, key in groups.items()
            ]
            contents.append(reads)
        names = list(profile.samples), [genome.label for genome in index.genomes], profile.groups
        key = job_key(*contents, index.state, index.keys, index.portraits_key, names, profile.files)
        self.staged = Staged(work("compose", word, key), list(profile.files))

    def route_cost(self, sample: str) -> costs.Cost:
        return costs.scatter(costs.bases_in(self.samples[sample]), self.index.params)

    def tally_cost(self, sample: str, span: str) -> costs.Cost:
        return self._tally_cost(sample, numbers_in(span))

    def _tally_cost(self, sample: str, numbers: range) -> costs.Cost:
        bases = costs.bases_in(self.samples[sample]) / len(self.index.keys)
        return costs.total(costs.tally(bases, self.index.sizes[number]) for number in numbers)

    def compose_cost(self) -> costs.Cost:
        return costs.total(
            [costs.compose(sum(self.index.sizes), len(self.samples)), *self._reference_costs()]
        )

    def _reference_costs(self) -> list[costs.Cost]:
        """Read sets among the references take a pass over the whole index."""
        index = self.index
        if not (index.params.with_counts and index.portraits_key):
            return []
        return [costs.compare(size, "products", len(index.genomes)) for size in index.sizes]
