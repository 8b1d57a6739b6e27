"""Write the one table of a query's samples, from the totals of each."""

import os

import numpy as np

from obikmer_core.formats.output import write_file
from obikmer_core.queries.totals import summary_of_samples
from obikmer_core.runtime.messages import counted
from obikmer_core.workflow.job import running
from obikmer_core.workflow.receipts import STAGED_RECEIPT, read_receipt

with running(snakemake) as job, job.staging([job.task.query.summary]) as (table,):
    query = job.task.query
    totals = [read_receipt(os.path.join(answer, STAGED_RECEIPT)).facts for answer in job.inputs["answers"]]
    by_class = {
        sample.label: np.array(its["by_class"]) for sample, its in zip(query.samples, totals, strict=True)
    }
    write_file(table, summary_of_samples(by_class, query.plan, "\t"))
    n_read = sum(its["n_read"] for its in totals)
    job.figures = {
        "headline": f"{counted(len(totals), 'sample')}, with {counted(n_read, 'sequence')}",
        "n_read": n_read,
        "n_written": sum(its["n_written"] for its in totals),
    }
