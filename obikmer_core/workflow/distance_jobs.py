"""What the jobs that compare genomes share."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..distances.comparison import Comparison
from ..distances.distance_options import DistanceOptions
from ..distances.distance_plan import DistanceLines, DistancePlan, Resources
from ..store.source import Source
from .job import Job
from .receipts import read_receipt


def plan_of(
    job: Job, source: Source, chosen: list[int] | None, options: DistanceOptions, added: Source | None = None
) -> DistancePlan:
    resources = Resources(job.threads, job.memory, Path(job.tmp_dir))
    return DistancePlan(Comparison(source, chosen, added), options, resources)


def square_of(job: Job, plan: DistancePlan) -> DistanceLines | None:
    """From the sums of earlier jobs. None if this one is to make them."""
    if not job.inputs["sums"]:
        return None
    sums = plan.new_sums()
    for part in map(read_receipt, job.inputs["sums"]):
        for total, words in zip(sums.values(), part.arrays, strict=True):
            total.add_words(np.frombuffer(words, np.int64).reshape(total.words.shape))
    if not plan.sites:
        return plan.finish(sums)
    site_sums = plan.new_site_sums()
    for part in map(read_receipt, job.inputs["site_sums"]):
        site_sums.add_words(np.frombuffer(part.arrays[0], np.int64).reshape(site_sums.words.shape))
    return plan.finish(sums, site_sums)
