"""Write the one table of a query's samples, from the totals of each."""

import numpy as np

from obikmer_core.formats.output import write_file
from obikmer_core.queries.totals import summary_of_samples
from obikmer_core.runtime.messages import counted
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.query_results import AnswerCounts, CollatePlan
from obikmer_core.workflow.sample_records import records_in

with running(CollatePlan) as (job, plan), job.making([plan.file]) as (table,):
    records = records_in(job.inputs["answers"])
    counts = [AnswerCounts(*records[label].values) for label in plan.answers]
    by_class = {label: np.array(each.by_class) for label, each in zip(plan.answers, counts, strict=True)}
    write_file(table, summary_of_samples(by_class, plan.query, "\t"))
    n_read = sum(each.n_read for each in counts)
    job.figures["headline"] = f"{counted(len(counts), 'sample')}, with {counted(n_read, 'sequence')}"
