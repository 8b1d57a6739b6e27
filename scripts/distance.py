"""Add the sums up into a matrix and its tree, or a table of neighbours. New samples are compared here."""

import numpy as np

from obikmer_core.api.distance import NewSamples
from obikmer_core.distances.comparison import Comparison
from obikmer_core.distances.matrix_files import tree_text, write_distances
from obikmer_core.distances.metrics import check_comparable, distance_matrix
from obikmer_core.distances.sums import PairSums, sum_partitions
from obikmer_core.formats.output import open_output, write_file
from obikmer_core.runtime.messages import counted
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running
from obikmer_core.workflow.receipts import read_receipt

with running(snakemake) as job, job.staging(job.task.distance.files) as (table, *trees):
    distance, options = job.task.distance, job.task.distance.options
    source = Source(job.task.source, check_files=False)
    new = NewSamples(dedup=distance.dedup, max_memory=job.memory, tmp_dir=job.tmp_dir)
    with new.indexed(distance.samples, source, options.metric, None, job.threads) as added:
        comparison = Comparison(source, distance.chosen, added)
        check_comparable(options, comparison)
        if "sums" not in job.inputs:
            total = sum_partitions(comparison, distance.sums, options.presence_threshold, job.threads)
        else:
            total = PairSums(distance.sums, comparison, options.presence_threshold)
        for part in job.inputs.get("sums", ()):
            total.add_words(np.frombuffer(read_receipt(part).arrays[0], np.int64).reshape(total.words.shape))
        matrix = distance_matrix(options.metric, total, comparison)
    with open_output(table) as output:
        write_distances(output, matrix, comparison, options, table.suffix.lstrip("."), job.threads)
    for tree in trees:
        write_file(tree, tree_text(distance.tree_method, matrix, comparison, options))
    for checksums in job.inputs.get("checksums", ()):
        job.check_inputs(checksums)
    largest = f"{matrix.max():.3g}" if matrix.size else "none"
    job.figures["headline"] = (
        f"{options.metric} of {counted(len(comparison.genomes), 'genome')}, up to {largest}"
    )
