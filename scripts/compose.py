"""Add up each sample's tallies, and write the profile."""

from collections.abc import Iterator
from pathlib import Path

from obikmer_core.profiles.histograms import Histograms, add_histograms, load_histograms
from obikmer_core.profiles.profiler import ProfileOptions, Profiler
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running

profile = snakemake.params.profile
with running(snakemake) as job, job.staging(snakemake.output.staged, list(profile.files)) as files:
    source = Source(snakemake.params.source, check_files=False)

    def samples() -> Iterator[tuple[str, Histograms]]:
        for label, tallies in zip(profile.samples, snakemake.params.tallies.values(), strict=True):
            yield label, add_histograms(load_histograms(Path(tally).absolute()) for tally in tallies)

    for file, options in zip(files, profile.files.values(), strict=True):
        Profiler(source, ProfileOptions(**options), job.threads).write(samples(), file)
