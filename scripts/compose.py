"""Write a profile: from the counts of each sample, or as `obikmer profile` does."""

from pathlib import Path

from obikmer_core.profiles.histograms import add_histograms, load_histograms
from obikmer_core.profiles.profile_output import open_profile
from obikmer_core.profiles.profiler import Profiler
from obikmer_core.runtime.messages import counted
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.profile_results import ComposePlan

with running(ComposePlan) as (job, plan), job.making(list(plan.options)) as files:
    samples = plan.samples.samples
    options_by_file = list(plan.options.values())
    profiler = Profiler(plan.index.open(), options_by_file[0], job.budget())
    rows_by_sample = []
    for sample in samples:
        if parts := plan.counts.get(sample.label):
            histograms = add_histograms(load_histograms(Path(part).absolute()) for part in parts)
        else:
            histograms = profiler.counter.of_files(sample.reads, plan.dedup)
        rows_by_sample.append(profiler.fit(sample, histograms))
    for file, options in zip(files, options_by_file, strict=True):
        with open_profile(file, options, profiler.groups, [sample.label for sample in samples]) as write:
            for rows in rows_by_sample:
                write(rows)
    plan.samples.check()
    job.values = [row for rows in rows_by_sample for row in rows]
    found = [row for row in job.values if row.abundance]
    names = {row.genome for row in found}
    job.figures["headline"] = f"{counted(len(samples), 'sample')}, in which {len(names):,} found"
    if found:
        top = max(found, key=lambda row: row.abundance)
        job.figures["headline"] += f"; most is {top.genome}, with {top.abundance:.0%} of {top.sample}"
