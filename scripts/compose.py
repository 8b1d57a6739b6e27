"""Write a profile: from each sample's tallies, or as `obikmer profile` does."""

from pathlib import Path

from obikmer_core.profiles.histograms import add_histograms, load_histograms
from obikmer_core.profiles.profile_output import open_profile
from obikmer_core.profiles.profiler import ProfileOptions, Profiler
from obikmer_core.runtime.messages import counted
from obikmer_core.store.source import Source
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.workflow.job import running

with running(snakemake) as job, job.staging(job.task.profile.files) as files:
    profile = job.task.profile
    options_by_file = [ProfileOptions(**options) for options in profile.options.values()]
    source = Source(job.task.source, check_files=False)
    profiler = Profiler(source, options_by_file[0], Budget.of(job.threads, job.memory, job.tmp_dir))
    rows_by_sample = []
    for label, sample in profile.samples.items():
        if tallies := job.task.tallies.get(label):
            histograms = add_histograms(load_histograms(Path(tally).absolute()) for tally in tallies)
        else:
            histograms = profiler.counter.of_files(sample.reads, profile.dedup)
        rows_by_sample.append(profiler.fit(sample, histograms))
    for file, options in zip(files, options_by_file, strict=True):
        with open_profile(file, options, profiler.groups, list(profile.samples)) as write:
            for rows in rows_by_sample:
                write(rows)
    found = [row for rows in rows_by_sample for row in rows if row.abundance]
    job.check_inputs(job.inputs["checksums"][0])
    names = {row.genome for row in found}
    job.figures["headline"] = f"{counted(len(profile.samples), 'sample')}, in which {len(names):,} found"
    if found:
        top = max(found, key=lambda row: row.abundance)
        job.figures["headline"] += f"; most is {top.genome}, with {top.abundance:.0%} of {top.sample}"
