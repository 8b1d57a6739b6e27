"""Cut a batch of genomes into superkmers: a file for each, with a digest per partition."""

from pathlib import Path

from obikmer_core.runtime.machine import LEAST_MEMORY
from obikmer_core.runtime.messages import Message, overhearing, say
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.superkmers.scatter_file import scatter_to_file, stream_sizes
from obikmer_core.workflow.genome_jobs import for_each_genome, identify_genomes
from obikmer_core.workflow.job import running
from obikmer_core.workflow.keys import genome_files, write_genome_receipt
from obikmer_core.workflow.planning import costs
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.stamps import check_unchanged

with running(snakemake) as job:
    settings, samples, folder = job.task.settings, job.task.samples, job.folder
    inputs, keys = identify_genomes(job)
    _, per_record, *counting = job.task.how
    is_forced = job.site.is_forced("scatter")
    new = [n for n, key in enumerate(keys) if is_forced or not folder.held(genome_files(folder, key)[0])]

    # As many genomes side by side as the memory holds. They share the threads that are left.
    cost = costs.scatter(max((costs.bases_in(samples[n].reads) for n in new), default=0), settings)
    room = int(job.memory / (LEAST_MEMORY + cost.thread_bytes + cost.shared_bytes))
    workers = max(min(job.threads, len(new), room), 1)
    budget = Budget.of(job.threads // workers, job.memory // workers, job.tmp_dir)

    def scatter(place: int) -> None:
        sample, key, files = samples[new[place]], keys[new[place]], inputs[new[place]]
        target = Path(genome_files(folder, key)[1])
        with overhearing() as heard:
            scattered = scatter_to_file(
                sample.reads,
                settings,
                target,
                budget,
                lambda: check_unchanged(files),
                per_record,
                *counting,
                is_genome=True,
            )
        messages = [each for each in heard if any(str(path) in each.text for path in sample.reads.paths)]
        write_genome_receipt(folder, key, scattered, stream_sizes(target), messages)
        job.log(f"scattered {sample.label!r}")

    for_each_genome(scatter, len(new), workers)
    for key in keys:
        for message in read_receipt(genome_files(folder, key)[0]).facts["messages"]:
            say(Message(*message))
    job.figures["scattered"] = len(new)
    facts = {"genomes": keys, "inputs": [file for files in inputs for file in files]}
    folder.write_receipt(job.output, facts, [file for key in keys for file in genome_files(folder, key)])
