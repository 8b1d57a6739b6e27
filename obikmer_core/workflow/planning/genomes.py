"""The jobs that read the genomes, up to the checkpoint that knows the key of each partition.

If they fit one job, that builds the partitions too. Otherwise batches are scattered to files, and then ordered.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

from ...genomes import size_advice
from ..keys import scatter_settings
from ..receipts import job_key, read_receipt
from ..stamps import Checksummed, inputs_of, is_current
from . import costs
from .planner import Planner
from .site import fill_jobs, numbers_in

MOST_IN_ORDER = (
    64  # so few genomes need no `order_columns` job. `partition/column_order.py` says so, but loads NumPy
)


class GenomeSteps:
    def __init__(self, plan: Planner) -> None:
        project = self._project = plan.project
        self._folder, self._steps, params = plan.folder, plan.steps, project.sample_params
        self._paths = [sample.reads.all_files for sample in project.samples]
        self._layouts = [sample.reads.layout for sample in project.samples]
        # All that decides a sample's superkmers, beside its files.
        self._how = scatter_settings(params), project.per_record, project.dedup, project.use_counts
        self._key = job_key(params, self._how, self._paths, self._layouts, project.limits, project.widths)
        self._bases = [costs.bases_in(sample.reads) for sample in project.samples]
        self.bases = sum(self._bases)
        self._batches = self._earlier_batches() or fill_jobs(
            costs.scatter_seconds(n, params) for n in self._bases
        )
        self.receipts = {span: self._batch_receipt(span) for span in self._batches}
        self._keys_file = self._steps.name("partition_keys", self._key, holds=self._is_of_batches)
        self._built = self._steps.name(
            "build", "all", job_key(self._key, project.samples_index), holds=self._is_current
        )
        self.is_one_job = self._chooses_one_job(plan)
        self.checkpoint = self._built if self.is_one_job else self._keys_file

    def _chooses_one_job(self, plan: Planner) -> bool:
        """What is done stays so, although the sizes now say otherwise: a host's files had none in the first run."""
        if not plan.may_join("scatter", "order_columns", "partition_keys") or self._folder.is_sound(
            self._keys_file
        ):
            return False
        seconds = costs.whole_index_seconds(self._bases, self._project.sample_params)
        return self._folder.is_sound(self._built) or plan.fits_one_job(seconds)

    def _earlier_batches(self) -> list[str] | None:
        """The batches stay as they were while the sheet's files do, for the same reason."""
        earlier = map(self._folder.held, self._steps.there("partition_keys", self._key))
        return next((header["facts"]["batches"] for header in earlier if header), None)

    def _is_current(self, receipt: str) -> bool:
        return is_current(receipt, self._folder)

    def _batch_receipt(self, span: str) -> str:
        key = job_key(self._how, [(self._paths[n], self._layouts[n]) for n in numbers_in(span)])
        return self._steps.name("scatter", span, key, holds=self._is_current)

    def _is_of_batches(self, receipt: str) -> bool:
        header, batches = (
            self._folder.held(receipt),
            [self._folder.held(each) for each in self.receipts.values()],
        )
        if not (header and all(batches)):
            return False
        return bool(
            header["facts"]["genomes"]
            == [key for each in batches if each for key in each["facts"]["genomes"]]
        )

    @property
    def with_inputs(self) -> list[str]:
        """The receipts that list the genomes' files."""
        return [self._built] if self.is_one_job else list(self.receipts.values())

    def inputs(self) -> list[Checksummed]:
        return [each for receipt in self.with_inputs for each in inputs_of(read_receipt(receipt).facts)]

    def receipt_of(self, sample: int) -> str:
        spans = (receipt for span, receipt in self.receipts.items() if sample in numbers_in(span))
        return self._built if self.is_one_job else next(spans)

    def add(self, plan: Planner) -> None:
        project, params = self._project, self._project.sample_params
        counting: dict[str, Any] = {
            "settings": params,
            "limits": project.limits,
            "widths": project.widths,
            "how": self._how,
        }
        cost: Callable[[], costs.Cost]
        if self.is_one_job:
            title, cost = "index the genomes", functools.partial(costs.whole_index, self._bases, params)
            self._add_reading(plan, self._built, title, range(len(self._paths)), cost, counting)
            return
        for span, receipt in self.receipts.items():
            cost = functools.partial(costs.scatter_batch, [self._bases[n] for n in numbers_in(span)], params)
            self._add_reading(plan, receipt, f"scatter genomes {span}", numbers_in(span), cost, counting)
        inputs = {"batches": list(self.receipts.values())}
        if sum(project.widths) > MOST_IN_ORDER:
            columns = self._steps.name("order_columns", self._key, holds=self._is_of_batches)
            size = costs.superkmer_bytes(self.bases)
            cost = functools.partial(costs.column, size, project.widths, params, project.per_record)
            self._steps.add(
                columns, "column the genomes", inputs, cost, follows_inputs=plan.has_host, **counting
            )
            inputs = inputs | {"columns": [columns]}
        title = "find the partitions that changed"
        self._steps.add(
            self._keys_file,
            title,
            inputs,
            costs.Cost,
            follows_inputs=plan.has_host,
            spans=self._batches,
            **counting,
        )

    def _add_reading(
        self,
        plan: Planner,
        output: str,
        title: str,
        numbers: range,
        cost: Callable[[], costs.Cost],
        counting: dict[str, Any],
    ) -> None:
        project = self._project
        self._steps.add(
            output,
            title,
            {"genomes": plan.as_inputs([path for number in numbers for path in self._paths[number]])},
            cost,
            follows_inputs=plan.has_host,
            samples=[project.samples[number] for number in numbers],
            labelled_from=project.labelled_from,
            place=project.samples_index,
            **counting,
        )

    def advice(self) -> list[str]:
        """On the settings and the disk, while no genome has been read."""
        if any(map(self._folder.is_sound, self.with_inputs)):
            return []
        project = self._project
        bases = size_advice.likely_bases(sample.reads for sample in project.samples)
        needed = bases * (size_advice.SUPERKMER_BYTES_PER_BASE + size_advice.INDEX_BYTES_PER_BASE)
        keys = "index.n_bits:", "index.minimizer_size:"
        return [
            *size_advice.advice_on_settings(bases, project.sample_params, keys),
            *size_advice.advice_on_disks([(project.output, needed)]),
        ]
