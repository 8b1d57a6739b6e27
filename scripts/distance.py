"""Add the sums up into a matrix and its tree, or a table of neighbours. New samples are compared here."""

import numpy as np

from obikmer_core.api.distance import NewSamples
from obikmer_core.distances.comparison import Comparison
from obikmer_core.distances.matrix_files import joined_tree, tree_text, write_distances
from obikmer_core.distances.metrics import check_comparable, distance_matrix, sums_needed
from obikmer_core.distances.sums import PairSums, sum_partitions
from obikmer_core.formats.output import open_output, write_file
from obikmer_core.runtime.messages import counted
from obikmer_core.workflow.job import running
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.results.distance_results import DistancePlan

with running(DistancePlan) as (job, plan), job.making(plan.files) as (table, *tree_files):
    options = plan.options
    kind = sums_needed(options.metric)
    source = plan.index.open()
    new = NewSamples(dedup=plan.dedup, max_memory=job.memory, tmp_dir=job.tmp_dir)
    with new.indexed(
        plan.new.samples if plan.new else [], source, options.metric, None, job.threads
    ) as added:
        comparison = Comparison(source, plan.chosen, added)
        check_comparable(options, comparison)
        if job.inputs["sums"]:
            total = PairSums(kind, comparison, options.presence_threshold)
            for part in map(read_receipt, job.inputs["sums"]):
                total.add_words(np.frombuffer(part.arrays[0], np.int64).reshape(total.words.shape))
        else:
            total = sum_partitions(comparison, kind, options.presence_threshold, job.threads)
        matrix = distance_matrix(options.metric, total, comparison)
    with open_output(table) as output:
        write_distances(output, matrix, comparison, options, table.suffix.lstrip("."), job.threads)
    tree = joined_tree(plan.tree_method, matrix) if tree_files else None
    if tree:
        write_file(tree_files[0], tree_text(tree, comparison, options))
    if plan.new:
        plan.new.check()
    elif options.nearest is None:  # the report draws it
        job.values = comparison.labels, tree
        job.arrays = [np.add(matrix, 0.0, order="C")]  # floats, and none is -0.0
    largest = f"{matrix.max():.3g}" if matrix.size else "none"
    job.figures["headline"] = (
        f"{options.metric} of {counted(len(comparison.genomes), 'genome')}, up to {largest}"
    )
