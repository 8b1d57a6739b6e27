"""`obikmer distance`: compare the genomes of an index."""

from __future__ import annotations

from contextlib import ExitStack

from ..distances import trees
from ..distances.metrics import check_metric, distance_matrix, sums_needed
from ..distances.sums import check_room, sum_partitions
from ..errors import UsageError
from ..formats.matrices import write_matrix
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_format
from ..jit import F64, I64
from ..options import catalogue
from ..options.choices import MATRIX_FORMATS
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..runtime.messages import warn
from ..store.source import Source
from .common import public

_NAMED_FORMATS = (*MATRIX_FORMATS, "tsv")


@public(catalogue.DISTANCE)
def distance(
    index: PathLike,
    output: PathLike | None = None,
    *,
    metric: str = "jaccard",
    presence_threshold: int = 1,
    format: str | None = None,
    nj: PathLike | None = None,
    upgma: PathLike | None = None,
    shared_kmers: PathLike | None = None,
    bare_labels: bool = False,
    threads: int | None = None,
) -> F64 | I64:
    """Compare the genomes of an index, as `obikmer distance` does. The matrix is written, and returned too.

    `Index.distance` gives the matrix without writing anything.

    Example:
        >>> distance("idx", "mash.csv", metric="mash", nj="mash.nwk").shape
        (12, 12)
    """
    source, threads = Source(index), thread_count(threads)
    check_metric(metric, source.params)
    main_format = choose_format(output, _NAMED_FORMATS, format)
    shared_format = choose_format(shared_kmers, (main_format, *_NAMED_FORMATS), format)
    for tree in (nj, upgma):
        choose_format(tree, ["newick"])
    if metric == "containment" and (nj or upgma):
        raise UsageError(
            "containment is not symmetric, so it gives no tree", remedy="choose another --metric"
        )
    if bare_labels and not (nj or upgma):
        warn("--bare-labels has nothing to apply to: neither --nj nor --upgma is given")
    check_outputs(["-" if output is None else output, nj, upgma, shared_kmers], [index])
    labels = source.manifest.labels
    kinds = {sums_needed(metric), "shared"} if shared_kmers else {sums_needed(metric)}
    check_room(list(kinds), len(labels), source.name)
    with ExitStack() as stack:
        out = stack.enter_context(open_output(output))
        nj_out, upgma_out, shared_out = (
            stack.enter_context(open_output(path)) if path else None for path in (nj, upgma, shared_kmers)
        )
        sums = {kind: sum_partitions(source, kind, presence_threshold, threads) for kind in kinds}
        matrix = distance_matrix(metric, sums[sums_needed(metric)], source.manifest)
        write_matrix(out, matrix, labels, main_format, threads)
        if nj_out:
            nj_out.write(trees.neighbour_joining(matrix, labels, bare_labels))
        if upgma_out:
            upgma_out.write(trees.upgma(matrix, labels, bare_labels))
        if shared_out:
            write_matrix(shared_out, sums["shared"].matrix, labels, shared_format, threads)
    return matrix
