"""Count a sample's k-mers in a group of partitions, opening no others."""

from pathlib import Path

from obikmer_core.profiles.histograms import save_histograms
from obikmer_core.profiles.sample_counts import count_scattered
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running

with running(snakemake) as job:
    source = Source(job.task.source, check_files=False)
    superkmers = Path(job.inputs["superkmers"][0]).absolute()
    histograms = count_scattered(source, superkmers, job.task.numbers, job.threads)
    save_histograms(histograms, Path(job.output))
