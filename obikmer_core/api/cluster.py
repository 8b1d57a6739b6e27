"""`obikmer cluster`: group the genomes that are within a distance."""

from __future__ import annotations

from collections.abc import Sequence

from ..distances.cluster_names import EarlierClusters
from ..distances.clusters import ClusterRow, write_clusters
from ..distances.comparison import Comparison
from ..distances.distance_options import ClusterRules, DistanceOptions
from ..distances.distance_plan import DistancePlan
from ..distances.matrix_files import whole_matrix
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_delimiter
from ..options import catalogue
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..store.source import Source
from .common import public
from .distance import NewSamples


@public(catalogue.CLUSTER)
def cluster(
    index: PathLike,
    output: PathLike | None = None,
    *,
    within: float,
    metric: str = "core",
    linkage: str = "single",
    previous: PathLike | None = None,
    key: str = "cluster",
    genomes: str | Sequence[str] = (),
    allow_unmatched: bool = False,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
) -> list[ClusterRow]:
    """Group the genomes, as `obikmer cluster` does. The sheet is written, and its rows are returned too.

    Example:
        >>> cluster("idx", "clusters.csv", within=0.02)[0].label
        'alpha_1'
    """
    rules = ClusterRules(within, linkage, key)
    rules.check()
    options = DistanceOptions(metric, genomes=genomes, allow_unmatched=allow_unmatched)
    source = Source(index)
    options.check(source.params, source.genomes)
    delimiter = choose_delimiter(output, "csv")
    check_outputs(["-" if output is None else output], [index, previous])
    earlier = EarlierClusters.read(previous, key)
    resources = NewSamples(tmp_dir=tmp_dir).resources(output, thread_count(threads))
    comparison = Comparison(source, options.chosen(source.genomes))
    with open_output(output) as out:
        matrix = whole_matrix(DistancePlan(comparison, options, resources))
        return write_clusters(out, matrix, comparison.labels, rules, earlier, delimiter)
