"""The jobs that read the genomes, up to the checkpoint that knows the key of each partition.

If they fit one job, that builds the partitions too. Otherwise batches are scattered to files, and then ordered.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...genomes import size_advice
from ...genomes.abundance_limits import LimitsByKind
from ...genomes.read_stats import ReadStats
from ...genomes.samples import Sample
from ...params import Abundance, Params
from ...seqio.reads import Reads
from ..job_inputs import ReadsInput
from ..receipts import Keyed, OutputFolder, key_of, read_receipt
from ..stamps import Checksummed, Stamp, inputs_of, is_current
from . import costs
from .job_sizes import fill_jobs, range_name
from .planner import PlannedJob, Planner

# So few genomes need no `order_columns` job. `partition/column_order.py` says so, but loads NumPy.
MOST_IN_ORDER = 64


@dataclass(frozen=True)
class ScatterSettings(Keyed):
    """All that decides a sample's superkmers, beside its files."""

    params: Params  # exact and without counts, so that changing either scatters nothing again
    per_record: bool
    dedup: bool
    use_counts: bool


@dataclass(frozen=True)
class ScatterPlan(Keyed):
    reading: ScatterSettings
    reads: list[Reads]  # by sample, like the next
    labels: list[str] = field(compare=False)  # for the log
    labelled_from: Sequence[Stamp] = field(compare=False)  # only to be checked


@dataclass(frozen=True)
class GenomesPlan(Keyed):
    """All the samples, and the settings of their index."""

    samples: ScatterPlan
    params: Params
    limits: list[LimitsByKind]  # by sample, like the next
    widths: list[int]  # how many genomes each is


@dataclass(frozen=True)
class WholeBuildPlan(Keyed):
    genomes: GenomesPlan
    place: str


class FoundGenomes(NamedTuple):
    """What the checkpoint finds."""

    sample_keys: list[str]
    widths: list[int]
    all_read_stats: list[ReadStats]  # by genome, like the next
    abundances: list[Abundance]
    column_order: list[int]
    partition_keys: list[str]
    sizes: list[int]  # by partition: the bytes of its superkmers
    distinct_share: float = 1  # of those

    @classmethod
    def of_json(cls, facts: dict[str, Any]) -> FoundGenomes:
        found = cls(*facts["found"])
        return found._replace(
            all_read_stats=list(map(ReadStats.of_json, found.all_read_stats)),
            abundances=list(map(Abundance._make, found.abundances)),
        )


def partition_keys(
    params: Params, abundances: Sequence[Abundance], widths: Sequence[int], column_order: Sequence[int]
) -> Callable[[int, int], str]:
    """Gives a partition's key from its number and its digest. Labels and metadata live in the manifest alone."""
    settings = key_of(params, abundances, widths, column_order)
    return lambda number, digest: key_of(settings, number, digest % (1 << 64))


def placed(place: str, key: str) -> str:
    """The key of a partition in the index at `place`."""
    return key_of(place, key)


def sample_files(folder: OutputFolder, key: str) -> tuple[str, str]:
    """The receipt of a scattered sample, and its superkmers."""
    return folder.work("genomes", key), folder.work("genomes", key, "superkmers")


class GenomeJobs:
    def __init__(self, planner: Planner) -> None:
        project = self._project = planner.project
        self._planner = planner
        self._folder = planner.folder
        self._is_current = functools.partial(is_current, folder=planner.folder)
        params = project.sample_params
        scattering = params.exact()._replace(with_counts=False)
        self._reading = ScatterSettings(scattering, project.per_record, project.dedup, project.use_counts)
        self._plan = GenomesPlan(self._scatter_plan(project.samples), params, project.limits, project.widths)
        self._whole_plan = WholeBuildPlan(self._plan, project.samples_index)
        self._bases = [costs.bases_in(sample.reads) for sample in project.samples]
        self.bases = sum(self._bases)

        self._batches: dict[str, tuple[range, ScatterPlan]] = {}  # by output
        seconds = (costs.scatter_seconds(count, params) for count in self._bases)
        for numbers in self._earlier_batches() or fill_jobs(seconds):
            plan = self._scatter_plan(project.samples[numbers.start : numbers.stop])
            output = planner.output_of("scatter", [range_name(numbers)], plan, self._is_current)
            self._batches[output] = numbers, plan
        keys_file = planner.output_of("partition_keys", [], self._plan, self._is_of_batches)
        built = planner.output_of("build", ["all"], self._whole_plan, self._is_current)
        # What is done stays so, although the sizes now say otherwise: a host's files had none in the first run.
        left = 0 if self._folder.is_sound(built) else costs.whole_index_seconds(self._bases, params)
        fits = planner.fits_one_job(left, "scatter", "order_columns", "partition_keys")
        self.is_one_job = fits and not self._folder.is_sound(keys_file)
        self.checkpoint = built if self.is_one_job else keys_file
        self.receipts = [built] if self.is_one_job else list(self._batches)  # they list the genomes' files

    def _scatter_plan(self, samples: Sequence[Sample]) -> ScatterPlan:
        reads = [sample.reads for sample in samples]
        labels = [sample.label for sample in samples]
        return ScatterPlan(self._reading, reads, labels, self._project.labelled_from)

    def _earlier_batches(self) -> list[range]:
        """The batches stay as they were while the sheet's files do, whatever their sizes."""
        for header in map(self._folder.held, self._planner.earlier_outputs("partition_keys", self._plan)):
            if header:
                return [range(*ends) for ends in header["facts"]["batches"]]
        return []

    def _is_of_batches(self, receipt: str) -> bool:
        header = self._folder.held(receipt)
        batches = [self._folder.held(output) for output in self._batches]
        if not (header and all(batches)):
            return False
        keys = [key for batch in batches if batch for key in batch["facts"]["sample_keys"]]
        return FoundGenomes(*header["facts"]["found"]).sample_keys == keys

    def inputs(self) -> list[Checksummed]:
        return [each for receipt in self.receipts for each in inputs_of(read_receipt(receipt).facts)]

    def as_input(self, sample: int) -> ReadsInput:
        """The files of one sample, for a later job."""
        in_batch = (output for output, (numbers, _) in self._batches.items() if sample in numbers)
        receipt = self.checkpoint if self.is_one_job else next(in_batch)
        content = self.found.sample_keys[sample] if self.found else ""
        return ReadsInput([Sample("", self._project.samples[sample].reads, {})], receipt, [content])

    def add_jobs(self) -> None:
        planner = self._planner
        params = self._plan.params
        facts = planner.found(self.checkpoint)
        self.found = FoundGenomes.of_json(facts) if facts else None
        if self.is_one_job:
            cost = functools.partial(costs.whole_index, self._bases, params)
            job = PlannedJob("build", "index the genomes", self._whole_plan, cost, _paths(self._plan.samples))
            planner.add_early(self.checkpoint, job)
            return
        for output, (numbers, plan) in self._batches.items():
            title = f"scatter genomes {range_name(numbers)}"
            cost = functools.partial(costs.scatter_batch, self._bases[numbers.start : numbers.stop], params)
            planner.add_early(output, PlannedJob("scatter", title, plan, cost, _paths(plan)))
        after = list(self._batches)
        if sum(self._plan.widths) > MOST_IN_ORDER:
            output = planner.output_of("order_columns", [], self._plan, self._is_of_batches)
            size = costs.superkmer_bytes(self.bases)
            cost = functools.partial(
                costs.order_columns, size, self._plan.widths, params, self._reading.per_record
            )
            planner.add_early(
                output, PlannedJob("order_columns", "order the columns", self._plan, cost, after=after)
            )
            after = [*after, output]
        title = "find the partitions that changed"
        planner.add_early(
            self.checkpoint, PlannedJob("partition_keys", title, self._plan, costs.Cost, after=after)
        )

    def advice(self) -> list[str]:
        """On the settings and the disk, while no genome has been read."""
        if any(map(self._folder.is_sound, self.receipts)):
            return []
        project = self._project
        bases = size_advice.likely_bases(sample.reads for sample in project.samples)
        needed = bases * (size_advice.SUPERKMER_BYTES_PER_BASE + size_advice.INDEX_BYTES_PER_BASE)
        keys = "index.n_bits:", "index.minimizer_size:"
        return [
            *size_advice.advice_on_settings(bases, project.sample_params, keys),
            *size_advice.advice_on_disks([(project.output, needed)]),
        ]


def _paths(plan: ScatterPlan) -> list[str]:
    return [path for reads in plan.reads for path in reads.all_files]
