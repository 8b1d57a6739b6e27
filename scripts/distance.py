"""Add the sums up into a matrix and its tree, or make a table of neighbours. New samples are compared here."""

import numpy as np

from obikmer_core.api.distance import NewSamples
from obikmer_core.distances.matrix_files import DistanceFile, write_distances
from obikmer_core.formats.output import open_output, write_file
from obikmer_core.runtime.messages import counted
from obikmer_core.workflow.distance_jobs import plan_of, square_of
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.distance_results import MatrixPlan


def headline(plan: MatrixPlan, n_indexed: int, written: DistanceFile) -> str:
    """Of what the file holds."""
    options = plan.options
    genomes = counted(n_indexed, "genome")
    if plan.new:
        genomes = f"{counted(len(plan.new.samples), 'new sample')} against {genomes}"
    largest = "none" if written.largest is None else f"up to {written.largest:.3g}"
    if options.nearest:
        return f"{options.metric} of {genomes}; nearest{' at' if written.n_pairs else ':'} {largest}"
    if options.is_table:
        return f"{options.metric} of {genomes}; {counted(written.n_pairs, 'pair')} within {options.within:g}"
    return f"{options.metric} of {genomes}, {largest}"


with running(MatrixPlan) as (job, plan), job.making(plan.files) as (table, *tree_files):
    options = plan.options
    source = plan.index.open()
    samples = plan.new.samples if plan.new else []
    new = NewSamples(dedup=plan.dedup, max_memory=job.memory, tmp_dir=job.tmp_dir)
    with (
        new.indexed(samples, source, options.metric, None, job.threads) as added,
        open_output(table) as output,
    ):
        steps = plan_of(job, source, plan.chosen, options, added)
        methods = [plan.tree_method] if tree_files else []
        format = table.suffix.lstrip(".")
        written = write_distances(output, steps, format, methods, square_of(job, steps), may_lack_trees=True)
    tree, text = written.trees.get(plan.tree_method, (None, ""))
    for file in tree_files:
        write_file(file, text)
    labels = steps.comparison.labels
    if plan.new:
        plan.new.check()
    if plan.new or options.is_table:
        job.values = written.neighbours
    elif written.matrix is not None:  # the report draws it
        job.values = labels, tree
        job.arrays = [np.add(written.matrix, 0.0, order="C")]  # floats, and none is -0.0
    job.figures["headline"] = headline(plan, len(labels) - len(samples), written)
