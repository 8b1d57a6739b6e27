"""Cut those of a batch of genomes that the last index cannot give into superkmers, with a file for each."""

from obikmer_core.runtime.messages import say
from obikmer_core.workflow.build_jobs import identify_samples
from obikmer_core.workflow.job import running
from obikmer_core.workflow.last_index import LastIndex
from obikmer_core.workflow.planning.genomes import BatchPlan, is_scattered
from obikmer_core.workflow.update_jobs import sample_facts, scatter_to_files

with running(BatchPlan) as (job, plan):
    inputs, keys = identify_samples(job, plan.samples)
    last = LastIndex(job.folder, plan.params)
    new = [
        number
        for number, (key, limits) in enumerate(zip(keys, plan.limits, strict=True))
        if job.is_forced or not (last.is_likely_to_give(key, limits) or is_scattered(job.folder, key))
    ]
    scatter_to_files(job, plan.samples, inputs, keys, new)
    for key in keys:
        for message in sample_facts(job, last, key).messages:
            say(message)
    facts = {"sample_keys": keys, "inputs": [file for of_sample in inputs for file in of_sample]}
    job.folder.write_receipt(job.output, facts)
