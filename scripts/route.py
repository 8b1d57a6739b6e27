"""Cut one sample of a profile into counted superkmers, grouped by partition."""

from pathlib import Path

from obikmer_core.profiles.sample_counts import scatter_sample
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.profile_results import RoutePlan

with running(RoutePlan) as (job, plan):
    scatter_sample(plan.sample.reads, plan.params, Path(job.output), job.budget(), plan.dedup)
    plan.sample.check()
