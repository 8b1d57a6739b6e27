"""Write a profile: from the rows that `fit` jobs have found, from a sample's counts, or as `obikmer profile` does."""

import functools
from pathlib import Path

from obikmer_core.profiles.composition import ProfileRow
from obikmer_core.profiles.histograms import add_histograms, load_histograms
from obikmer_core.profiles.profile_output import open_profile
from obikmer_core.profiles.profiler import Profiler
from obikmer_core.runtime.messages import counted, warn
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.results.profile_results import ComposePlan
from obikmer_core.workflow.sample_records import SampleRecord, SampleWork, records_in, work_on_samples


def fit(profiler: Profiler, plan: ComposePlan, counts: list[str]) -> list[ProfileRow]:
    """The plan has one sample."""
    (sample,) = plan.samples.samples
    if counts:
        histograms = add_histograms(load_histograms(Path(part).absolute()) for part in counts)
    else:
        histograms = profiler.counter.of_files(sample.reads, plan.dedup)
    rows = profiler.fit(sample, histograms)
    profiler.repeat_warnings()  # for the record of each sample, which may outlast the others
    return rows


def sample_records(job: Job, plan: ComposePlan, profiler: Profiler) -> list[SampleRecord]:
    if fitted := records_in(job.inputs.get("fitted", ())):
        records = [fitted[sample.label] for sample in plan.samples.samples]
        for warning in dict.fromkeys(warning for record in records for warning in record.warnings):
            warn(warning)
        return records
    counts = job.inputs["counts"]
    samples = [
        SampleWork(
            sample.label, None if counts else alone.key, [], functools.partial(fit, profiler, alone, counts)
        )
        for sample, alone in zip(plan.samples.samples, plan.by_sample(), strict=True)
    ]
    return work_on_samples(job, samples, ["fit", "compose"])


with running(ComposePlan) as (job, plan), job.making(list(plan.options)) as files:
    options_by_file = list(plan.options.values())
    profiler = Profiler(plan.index.open(), options_by_file[0], job.budget())
    job.values = records = sample_records(job, plan, profiler)
    rows_by_sample = [list(map(ProfileRow._make, record.values)) for record in records]
    for file, options in zip(files, options_by_file, strict=True):
        with open_profile(file, options, profiler.groups, [record.label for record in records]) as write:
            for rows in rows_by_sample:
                write(rows)
    plan.samples.check()
    found = [row for rows in rows_by_sample for row in rows if row.abundance]
    names = {row.genome for row in found}
    job.figures["headline"] = f"{counted(len(records), 'sample')}, in which {len(names):,} found"
    if found:
        top = max(found, key=lambda row: row.abundance)
        job.figures["headline"] += f"; most is {top.genome}, with {top.abundance:.0%} of {top.sample}"
