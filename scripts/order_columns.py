"""Put related genomes side by side, and derive each partition's key, which depends on the columns."""

from obikmer_core.builder.from_superkmers import order_by_superkmers
from obikmer_core.partition.superkmer_counts import Streams, count_superkmers
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.superkmers.scatter_file import scattered_streams
from obikmer_core.workflow.job import running
from obikmer_core.workflow.keys import Scattered, derive_keys

with running(snakemake) as job:
    params, settings = job.task, job.task.settings
    samples = Scattered.of(job.inputs["batches"], params.limits, params.widths, job.folder)
    files, budget = samples.files(job.folder), Budget.of(job.threads, job.memory, job.tmp_dir)

    def streams_of(number: int) -> Streams:
        return scattered_streams(files, number, samples.widths)

    limits = samples.abundances(samples.all_read_stats(job.folder))
    column_order = order_by_superkmers(streams_of, budget, settings, limits, is_steady=not params.how[1])
    facts = derive_keys(job.folder, settings, samples, column_order.genome_at.tolist())
    # Related genomes share most superkmers, so their partitions are far smaller than what they are built from.
    pieces, rows = count_superkmers(streams_of(0), 0, settings, column_order.columns, budget.memory)
    distinct_share = (pieces.superkmers.nbytes + rows.run_starts.nbytes + 1) / (facts["sizes"][0] + 1)
    job.folder.write_receipt(job.output, facts | {"distinct_share": distinct_share})
