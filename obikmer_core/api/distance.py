"""`obikmer distance`: compare the genomes of an index."""

from __future__ import annotations

from contextlib import ExitStack

from ..distances import trees
from ..distances.metrics import check_metric, distance_matrix, sum_partitions, sums_needed
from ..errors import UsageError
from ..formats.matrices import format_matrix
from ..formats.output import Output, check_outputs, open_output
from ..jit import F64, I64
from ..options import MATRIX_FORMATS, check_choice
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..store.source import Source
from .common import reporting_errors


@reporting_errors
def distance(
    index: PathLike,
    output: PathLike | None = None,
    *,
    metric: str = "jaccard",
    presence_threshold: int = 1,
    format: str = "csv",
    nj: PathLike | None = None,
    upgma: PathLike | None = None,
    shared_kmers: PathLike | None = None,
    threads: int | None = None,
) -> F64 | I64:
    """`obikmer distance`. It returns the matrix too."""
    source, threads = Source(index), thread_count(threads)
    check_metric(metric, source.params, presence_threshold)
    check_choice("--format", format, MATRIX_FORMATS)
    if metric == "containment" and (nj or upgma):
        raise UsageError(
            "containment is not symmetric, so it gives no tree", remedy="choose another --metric"
        )
    check_outputs(["-" if output is None else output, nj, upgma, shared_kmers], [index])
    labels = source.manifest.labels
    kinds = {sums_needed(metric), *["shared"] * bool(shared_kmers)}
    with ExitStack() as stack:
        out, *extras = (
            p and stack.enter_context(open_output(p)) for p in (output or "-", nj, upgma, shared_kmers)
        )
        sums = {kind: sum_partitions(source, kind, presence_threshold, threads) for kind in kinds}
        matrix = distance_matrix(metric, sums[sums_needed(metric)], source.manifest)
        texts = (
            lambda: format_matrix(matrix, labels, format),
            lambda: [trees.neighbour_joining(matrix, labels)],
            lambda: [trees.upgma(matrix, labels)],
            lambda: format_matrix(sums["shared"].matrix(), labels, format),
        )
        for stream, text in zip((out, *extras), texts, strict=True):
            if isinstance(stream, Output):
                stream.write("".join(text()))
    return matrix
