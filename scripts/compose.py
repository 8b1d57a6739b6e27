"""Write a profile: from the rows that `fit` jobs have found, from a sample's counts, or as `obikmer profile` does."""

import functools
from pathlib import Path

from obikmer_core.profiles.composition import Profile
from obikmer_core.profiles.histograms import add_histograms, load_histograms
from obikmer_core.profiles.profile_output import open_damage, open_profile
from obikmer_core.profiles.profiler import Profiler
from obikmer_core.profiles.sample_counts import CountedSample, scattered_fragments
from obikmer_core.runtime.messages import counted, warn
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.results.profile_results import ComposePlan
from obikmer_core.workflow.sample_records import SampleRecord, SampleWork, records_in, work_on_samples


def fit(profiler: Profiler, plan: ComposePlan, job: Job) -> Profile:
    """The plan has one sample."""
    (sample,) = plan.samples.samples
    if counts := job.inputs["counts"]:
        histograms = add_histograms(load_histograms(Path(part).absolute()) for part in counts)
        fragments = scattered_fragments(Path(job.inputs["scattered"][0]).absolute())
        profile = profiler.fit(sample, CountedSample(histograms, fragments), with_damage=True)
    else:
        with profiler.counter.of_files(sample.reads, plan.dedup) as whole:
            profile = profiler.fit(sample, whole, with_damage=True)
    profiler.repeat_warnings()  # for the record of each sample, which may outlast the others
    return profile


def sample_records(job: Job, plan: ComposePlan, profiler: Profiler) -> list[SampleRecord]:
    if fitted := records_in(job.inputs.get("fitted", ())):
        records = [fitted[sample.label] for sample in plan.samples.samples]
        for warning in dict.fromkeys(warning for record in records for warning in record.warnings):
            warn(warning)
        return records
    counts = job.inputs["counts"]
    samples = [
        SampleWork(
            sample.label, None if counts else alone.key, [], functools.partial(fit, profiler, alone, job)
        )
        for sample, alone in zip(plan.samples.samples, plan.by_sample(), strict=True)
    ]
    return work_on_samples(job, samples, ["fit", "compose"])


with running(ComposePlan) as (job, plan), job.making([*plan.options, *filter(None, [plan.damage])]) as files:
    options_by_file = list(plan.options.values())
    profiler = Profiler(plan.index.open(), options_by_file[0], job.budget())
    job.values = records = sample_records(job, plan, profiler)
    profiles = [Profile.of_lists(*record.values) for record in records]
    labels = [record.label for record in records]
    outputs = [
        open_profile(file, options, profiler.groups, labels)
        for file, options in zip(files, options_by_file, strict=False)
    ]
    for output in [*outputs, *map(open_damage, files[len(outputs) :])]:
        with output as write:
            for profile in profiles:
                write(profile)
    plan.samples.check()
    found = [row for profile in profiles for row in profile.rows if row.abundance]
    names = {row.genome for row in found}
    job.figures["headline"] = f"{counted(len(records), 'sample')}, in which {len(names):,} found"
    if found:
        top = max(found, key=lambda row: row.abundance)
        job.figures["headline"] += f"; most is {top.genome}, with {top.abundance:.0%} of {top.sample}"
