"""Add the sums up, and group the genomes that are within a distance."""

from collections import Counter

from obikmer_core.distances.cluster_names import EarlierClusters
from obikmer_core.distances.clusters import write_clusters
from obikmer_core.distances.matrix_files import whole_matrix
from obikmer_core.formats.output import open_output
from obikmer_core.workflow.distance_jobs import plan_of, square_of
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.site_results import ClusterPlan

with running(ClusterPlan) as (job, plan), job.making(plan.files) as (sheet,):
    steps = plan_of(job, plan.index.open(), plan.chosen, plan.options)
    matrix = whole_matrix(steps, square_of(job, steps))
    earlier = EarlierClusters(plan.earlier_names, plan.last_number)
    with open_output(sheet) as output:
        rows = write_clusters(output, matrix, steps.comparison.labels, plan.rules, earlier, ",")
    job.figures["headline"] = job.messages.pop().text
    sizes = Counter((row.cluster, row.representative) for row in rows)
    job.values = [(name, size, representative) for (name, representative), size in sizes.most_common()]
