"""Write a profile: from each sample's tallies, or as `obikmer profile` does."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from obikmer_core.profiles.histograms import Histograms, add_histograms, load_histograms
from obikmer_core.profiles.profiler import ProfileOptions, Profiler
from obikmer_core.profiles.sample_counts import SampleCounter
from obikmer_core.runtime.messages import counted
from obikmer_core.store.source import Source
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.workflow.job import running

with running(snakemake) as job, job.staging(job.task.profile.files) as files:
    profile, source = job.task.profile, Source(job.task.source, check_files=False)
    profilers = [
        Profiler(source, ProfileOptions(**options), job.threads) for options in profile.options.values()
    ]
    counter = SampleCounter(source, profilers[0].skims, Budget.of(job.threads, job.memory, job.tmp_dir))

    def counted_samples() -> Iterator[Histograms]:
        for label, sample in profile.samples.items():
            if tallies := job.task.tallies.get(label):
                yield add_histograms(load_histograms(Path(tally).absolute()) for tally in tallies)
            else:
                yield counter.of_files(sample.reads, profile.dedup)

    samples: Iterable[Histograms] = counted_samples() if len(files) == 1 else list(counted_samples())
    for file, profiler in zip(files, profilers, strict=True):
        found = [
            row for row in profiler.write(list(profile.samples.values()), samples, file) if row.abundance
        ]
    job.check_inputs(job.inputs["checksums"][0])
    names = {row.genome for row in found}
    job.figures["headline"] = f"{counted(len(profile.samples), 'sample')}, in which {len(names):,} found"
    if found:
        top = max(found, key=lambda row: row.abundance)
        job.figures["headline"] += f"; most is {top.genome}, with {top.abundance:.0%} of {top.sample}"
