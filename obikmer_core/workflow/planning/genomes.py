"""The jobs that read the genomes, up to the checkpoint that knows the key of each partition.

If they fit one job, that builds the partitions too. Otherwise batches are scattered to files, and then ordered.
Either way, a sample is read only if the last index cannot give it.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from ...genomes import size_advice
from ...genomes.abundance_limits import LimitsByKind
from ...genomes.samples import Sample
from ...params import Abundance, Params
from ...seqio.reads import Reads
from ..job_inputs import ReadsInput
from ..last_index import FoundGenomes, LastIndex, inventory_file, inventory_files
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
class BatchPlan(Keyed):
    """The rest tells which samples the last index gives. That is asked again before the output is trusted."""

    samples: ScatterPlan
    params: Params = field(compare=False)
    limits: list[LimitsByKind] = field(compare=False)


@dataclass(frozen=True)
class GenomesPlan(Keyed):
    """All the samples, and the settings of their index."""

    samples: ScatterPlan
    place: str
    params: Params
    limits: list[LimitsByKind]  # by sample, like the next
    widths: list[int]  # how many genomes each is

    def inventory_key(self, sample_keys: Sequence[str]) -> str:
        return key_of(self.place, self.params, self.limits, sample_keys)


def partition_keys(
    params: Params, abundances: Sequence[Abundance], widths: Sequence[int], column_order: Sequence[int]
) -> Callable[[int, int], str]:
    """Gives a partition's key from its number and its digest. Labels and metadata live in the manifest alone."""
    settings = key_of(params, abundances, widths, column_order)
    return lambda number, digest: key_of(settings, number, digest % (1 << 64))


def placed(place: str, key: str) -> str:
    """The key of a partition in the index at `place`."""
    return key_of(place, key)


def sample_receipt(folder: OutputFolder, key: str) -> str:
    """That of a scattered sample. It lists the file of superkmers, which small samples share."""
    return folder.work("genomes", key)


def is_scattered(folder: OutputFolder, key: str) -> bool:
    return folder.held(sample_receipt(folder, key)) is not None


class _EarlierWork:
    """Which outputs of earlier runs still hold. Until its index is written, each sample's k-mers must be at hand."""

    def __init__(self, folder: OutputFolder, plan: GenomesPlan) -> None:
        self._folder = folder
        self._plan = plan
        self._keys: dict[str, list[str] | None] = {}
        self.is_indexed = False

    @functools.cached_property
    def _last(self) -> LastIndex:
        return LastIndex(self._folder, self._plan.params)

    def sample_keys(self, batch: str) -> list[str] | None:
        """None if a file has changed."""
        if batch not in self._keys:
            holds = is_current(batch, self._folder)
            self._keys[batch] = read_receipt(batch).facts["sample_keys"] if holds else None
        return self._keys[batch]

    def found(self, output: str, batches: Iterable[str]) -> FoundGenomes | None:
        """That in the output of `order_columns` or `partition_keys`, if it is about these batches as they are."""
        header = self._folder.held(output)
        keys = [key for batch in batches for key in self.sample_keys(batch) or ()]
        found = FoundGenomes.of_json(header["facts"]) if header else None
        return found if found and found.sample_keys == keys else None

    def batch_holds(self, limits: Sequence[LimitsByKind], batch: str) -> bool:
        keys = self.sample_keys(batch)
        if keys is None or self.is_indexed:
            return keys is not None
        return all(
            self._last.is_likely_to_give(key, each) or is_scattered(self._folder, key)
            for key, each in zip(keys, limits, strict=True)
        )

    def found_holds(self, batches: Iterable[str], output: str) -> bool:
        found = self.found(output, batches)
        if found is None or self.is_indexed:
            return found is not None
        return all(
            self._last.gives(key, each) or is_scattered(self._folder, key)
            for key, each in zip(found.sample_keys, found.sample_abundances(), strict=True)
        )


class GenomeJobs:
    def __init__(self, planner: Planner) -> None:
        project = self._project = planner.project
        self._planner = planner
        self._folder = planner.folder
        params = project.sample_params
        place = project.samples_index
        scattering = params.exact()._replace(with_counts=False)
        self._reading = ScatterSettings(scattering, project.per_record, project.dedup, project.use_counts)
        samples = self._scatter_plan(project.samples)
        self._plan = GenomesPlan(samples, place, params, project.limits, project.widths)
        self._bases = [costs.bases_in(sample.reads) for sample in project.samples]
        self.bases = sum(self._bases)

        seconds = (costs.scatter_seconds(count, params) for count in self._bases)
        batches = {
            numbers: self._batch_plan(numbers) for numbers in self._earlier_batches() or fill_jobs(seconds)
        }
        earlier = _EarlierWork(self._folder, self._plan)
        earlier.is_indexed = self._is_indexed(earlier, batches)
        self._batches: dict[str, tuple[range, BatchPlan]] = {}  # by output
        for numbers, plan in batches.items():
            holds = functools.partial(earlier.batch_holds, plan.limits)
            self._batches[planner.output_of("scatter", [range_name(numbers)], plan, holds)] = numbers, plan
        holds = functools.partial(earlier.found_holds, self._batches)
        self._ordered = planner.output_of("order_columns", [], self._plan, holds)
        keys_file = planner.output_of("partition_keys", [], self._plan, holds)
        built = planner.output_of(
            "build", ["all"], self._plan, functools.partial(is_current, folder=self._folder)
        )
        # What is done stays so, although the sizes now say otherwise: a host's files had none in the first run.
        left = 0 if self._folder.is_sound(built) else costs.whole_index_seconds(self._bases, params)
        fits = planner.fits_one_job(left, "scatter", "order_columns", "partition_keys")
        self.is_one_job = fits and not self._folder.is_sound(keys_file)
        self.checkpoint = built if self.is_one_job else keys_file
        self.receipts = [built] if self.is_one_job else list(self._batches)  # they list the genomes' files

    def _batch_plan(self, numbers: range) -> BatchPlan:
        part = slice(numbers.start, numbers.stop)
        samples = self._scatter_plan(self._project.samples[part])
        return BatchPlan(samples, self._plan.params, self._plan.limits[part])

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

    def _is_indexed(self, earlier: _EarlierWork, batches: dict[range, BatchPlan]) -> bool:
        """Whether separate jobs have written all partitions of the files as they are, and none is to be forced."""
        planner = self._planner
        if planner.names_any("order_columns", "partition_keys", "build"):
            return False
        outputs = (planner.earlier_outputs("scatter", plan, [range_name(n)]) for n, plan in batches.items())
        current = [next(filter(earlier.sample_keys, of_batch), "") for of_batch in outputs]
        all_found = (
            earlier.found(each, current) for each in planner.earlier_outputs("partition_keys", self._plan)
        )
        return any(
            found and self._folder.held(inventory_file(self._folder, found.inventory)) for found in all_found
        )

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
            job = PlannedJob("build", "index the genomes", self._plan, cost, _paths(self._plan.samples))
            planner.add_early(self.checkpoint, job)
            return
        for output, (numbers, plan) in self._batches.items():
            title = f"scatter genomes {range_name(numbers)}"
            cost = functools.partial(costs.scatter_batch, self._bases[numbers.start : numbers.stop], params)
            planner.add_early(output, PlannedJob("scatter", title, plan, cost, _paths(plan.samples)))
        after = list(self._batches)
        if sum(self._plan.widths) > MOST_IN_ORDER:
            output = self._ordered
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
        if inventory_files(self._folder) or any(map(self._folder.is_sound, self.receipts)):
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
