"""Take the checksums of the sequences that an entry of the config names."""

from obikmer_core.workflow.job import running
from obikmer_core.workflow.job_inputs import ChecksumPlan
from obikmer_core.workflow.stamps import Checksummed

with running(ChecksumPlan) as (job, plan):
    inputs = [Checksummed.of(path, job.folder) for path in plan.paths]
    job.folder.write_receipt(job.output, {"inputs": inputs})
