"""Count a sample's k-mers in a group of partitions, opening no others."""

from pathlib import Path

from obikmer_core.profiles.histograms import save_histograms
from obikmer_core.profiles.sample_counts import count_scattered
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.profile_results import CountKmersPlan

with running(CountKmersPlan) as (job, plan):
    superkmers = Path(job.inputs["superkmers"][0]).absolute()
    histograms = count_scattered(plan.index.open(), superkmers, plan.partitions, job.threads)
    save_histograms(histograms, Path(job.output))
