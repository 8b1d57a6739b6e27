"""Derive each partition's key from the genomes' digests, unless `order_columns` has."""

from obikmer_core.errors import ObikmerError
from obikmer_core.workflow.job import running
from obikmer_core.workflow.keys import Scattered, derive_keys
from obikmer_core.workflow.receipts import read_receipt

with running(snakemake) as job:
    params = job.task
    samples = Scattered.of(job.inputs["batches"], params.limits, params.widths, job.folder)
    if "columns" not in job.inputs:
        facts = derive_keys(job.folder, params.settings, samples, list(range(sum(samples.widths))))
    elif (facts := read_receipt(job.inputs["columns"][0]).facts)["genomes"] != samples.genomes:
        cause = "this working file is out of date"
        raise ObikmerError(cause, path=job.inputs["columns"][0], remedy="delete it and run again")
    job.folder.write_receipt(job.output, facts | {"batches": params.spans})
