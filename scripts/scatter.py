"""Cut a batch of genomes into superkmers: a file for each, with a digest per partition."""

from array import array
from pathlib import Path

from obikmer_core.runtime.machine import LEAST_MEMORY
from obikmer_core.runtime.messages import Message, overhearing, say
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.superkmers.scatter_file import scatter_to_file, stream_sizes
from obikmer_core.workflow.build_jobs import for_each_genome, identify_samples
from obikmer_core.workflow.job import running
from obikmer_core.workflow.planning import costs
from obikmer_core.workflow.planning.genomes import ScatterPlan, sample_files
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import check_unchanged

with running(ScatterPlan) as (job, plan):
    reading = plan.reading
    inputs, keys = identify_samples(job, plan)
    files = [sample_files(job.folder, key) for key in keys]
    new = [n for n, (receipt, _) in enumerate(files) if job.is_forced or not job.folder.held(receipt)]

    # As many genomes side by side as the memory holds. They share the threads that are left.
    cost = costs.scatter(max((costs.bases_in(plan.reads[n]) for n in new), default=0), reading.params)
    n_fitting = int(job.memory / (LEAST_MEMORY + cost.thread_bytes + cost.shared_bytes))
    workers = max(min(job.threads, len(new), n_fitting), 1)
    budget = Budget.of(job.threads // workers, job.memory // workers, job.tmp_dir)

    def scatter(place: int) -> None:
        number = new[place]
        reads = plan.reads[number]
        receipt, superkmers = files[number]
        with overhearing() as heard:
            digests, all_read_stats = scatter_to_file(
                reads,
                reading.params,
                Path(superkmers),
                budget,
                lambda: check_unchanged(inputs[number]),
                reading.per_record,
                reading.dedup,
                reading.use_counts,
                is_genome=True,
            )
        messages = [each for each in heard if any(str(path) in each.text for path in reads.paths)]
        facts = {"all_read_stats": all_read_stats, "messages": messages}
        arrays = [array("q", digests), array("q", stream_sizes(Path(superkmers)))]
        job.folder.write_receipt(receipt, facts, [superkmers], arrays)
        job.log(f"scattered {plan.labels[number]!r}")

    for_each_genome(scatter, len(new), workers)
    for receipt, _ in files:
        for message in read_receipt(receipt).facts["messages"]:
            say(Message(*message))
    job.figures["scattered"] = len(new)
    facts = {"sample_keys": keys, "inputs": [file for of_sample in inputs for file in of_sample]}
    job.folder.write_receipt(job.output, facts, [file for pair in files for file in pair])
