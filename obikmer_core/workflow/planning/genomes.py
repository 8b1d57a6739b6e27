"""The jobs before the checkpoint `partition_keys`: batches of genomes to scatter, and their seating."""

from __future__ import annotations

from ...genomes import size_advice
from ...genomes.samples import Sample
from ..keys import reads_layout, scatter_settings
from ..project import Project
from ..receipts import OutputFolder, job_key
from ..stamps import is_current
from . import costs
from .site import fill_jobs, numbers_in

MOST_IN_ORDER = 64  # so few genomes need no `seat` job. `partition/seating.py` says so, but loads NumPy


class Batches:
    def __init__(self, project: Project, folder: OutputFolder) -> None:
        self._project, self._folder, params = project, folder, project.sample_params
        paths = [sample.reads.all_files for sample in project.samples]
        self.limits = project.limits
        self.widths = project.widths
        # All that decides a sample's superkmers, beside its files.
        self.settings = scatter_settings(params), project.per_record, project.dedup
        layouts = [reads_layout(sample.reads, project.dedup) for sample in project.samples]
        self.key = job_key(params, self.settings, paths, layouts, self.limits, self.widths)
        self.seat_files = [folder.work("seat", self.key)] if sum(self.widths) > MOST_IN_ORDER else []
        self.keys_file = folder.work("partition_keys", self.key)
        bases = [costs.bases_in(sample.reads) for sample in project.samples]
        self.bases = sum(bases)
        # The batches stay as they were while the sheet's files do: a host's had no size in the first run.
        earlier = folder.held(self.keys_file)
        each = (costs.scatter_seconds(count, params) for count in bases)
        self.receipts = {
            span: folder.work(
                "scatter", span, job_key(self.settings, [(paths[n], layouts[n]) for n in numbers_in(span)])
            )
            for span in (earlier["facts"]["batches"] if earlier else fill_jobs(each))
        }
        self.outdated = {span for span, receipt in self.receipts.items() if not is_current(receipt, folder)}
        self.are_keys_current = earlier is not None and not self.outdated
        self.are_seats_current = all(map(folder.held, self.seat_files)) and not self.outdated

    def advice(self) -> list[str]:
        """On the settings and the disk, while no batch has been scattered."""
        if self.outdated != self.receipts.keys():
            return []
        project = self._project
        bases = size_advice.likely_bases(sample.reads for sample in project.samples)
        needed = bases * (size_advice.SUPERKMER_BYTES_PER_BASE + size_advice.INDEX_BYTES_PER_BASE)
        keys = "index.n_bits:", "index.minimizer_size:"
        return [
            *size_advice.advice_on_settings(bases, project.sample_params, keys),
            *size_advice.advice_on_disks([(project.output, needed)]),
        ]

    def samples(self, span: str) -> list[Sample]:
        return [self._project.samples[number] for number in numbers_in(span)]

    def paths(self, span: str) -> list[str]:
        return [path for sample in self.samples(span) for path in sample.reads.all_files]

    def receipt_of(self, sample: int) -> str:
        return next(receipt for span, receipt in self.receipts.items() if sample in numbers_in(span))

    def seat_cost(self) -> costs.Cost:
        project, size = self._project, costs.superkmer_bytes(self.bases)
        return costs.seat(size, len(self.widths), sum(self.widths), project.sample_params, project.per_record)

    def cost(self, span: str) -> costs.Cost:
        params = self._project.sample_params
        return costs.total(costs.scatter(costs.bases_in(each.reads), params) for each in self.samples(span))
