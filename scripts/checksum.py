"""Take the checksums of the reads of a query or a profile."""

from obikmer_core.workflow.job import running
from obikmer_core.workflow.stamps import Checksummed

with running(snakemake) as job:
    inputs = [Checksummed.of(path, job.folder) for path in job.task.reads]
    job.folder.write_receipt(job.output, {"inputs": inputs})
