"""Write the unitigs of a filtered index."""

from obikmer_core.api.unitig import unitig
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.filter_results import UnitigsPlan

with running(UnitigsPlan) as (job, plan), job.making([plan.file]) as (file,):
    unitig(
        plan.index.path, file, **plan.options, max_memory=job.memory, tmp_dir=job.tmp_dir, threads=job.threads
    )
    job.headline_last_notice()
