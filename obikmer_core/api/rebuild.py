"""`obikmer rebuild`: rewrite an index in one layer, or repartition it."""

from __future__ import annotations

import functools
from typing import Any

from ..builder.building import BuildPlan, build_from_buffers
from ..builder.partition_results import finish_index
from ..builder.repartition import scatter_index
from ..builder.traits import choose_column_order, traits_of_index
from ..options import catalogue
from ..partition.column_order import ColumnOrder, reordering
from ..partition.row_tables import no_limits
from ..runtime.files import PathLike
from ..store.folder import writing_index
from ..superkmers.partition_buffers import Budget, PartitionBuffers
from .common import check_tmp_dir, public
from .derived_index import derive, open_with_sequences
from .index import Index, finished

_FILES_PER_PARTITION = 14  # rewriting one takes so many times the size of its file


@public(catalogue.REBUILD)
def rebuild(
    index: PathLike,
    output: PathLike,
    *,
    minimizer_size: int | None = None,
    n_bits: int | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """Write the same content in one layer per partition, as `obikmer rebuild` does, and return the new index.

    With `minimizer_size` or `n_bits` it is partitioned anew, so that it can merge with others.

    Example:
        >>> rebuild("idx", "coarse", n_bits=1).params.n_bits
        1
    """
    source = open_with_sequences(index, "a rebuild")
    given: dict[str, Any] = {"minimizer_size": minimizer_size, "n_bits": n_bits}
    params = source.params._replace(
        **{name: value for name, value in given.items() if value is not None}
    ).checked()
    check_tmp_dir(tmp_dir)
    n_genomes = len(source.genomes)
    budget = Budget.of(threads, max_memory, tmp_dir or output).less_genomes(n_genomes, index)
    traits_of = functools.partial(traits_of_index, source)
    column_order = choose_column_order(traits_of, source.params, n_genomes, budget.threads, is_steady=False)
    reorder = reordering(column_order.columns[source.manifest.column_order])
    description = source.description()._replace(params=params, column_order=column_order.genome_at.tolist())
    if params == source.params:
        largest = max(partition.file.size for partition in source.manifest.partitions)
        return derive(
            source,
            output,
            description,
            rewrite=reorder,
            threads=budget.threads_for(_FILES_PER_PARTITION * largest),
            force=force,
        )
    with (
        writing_index(output, force=force, sources=[index]) as folder,
        PartitionBuffers(params, budget) as buffers,
    ):
        scatter_index(source, reorder, params, buffers, budget.threads)
        as_scattered = BuildPlan(params, ColumnOrder.in_order(n_genomes), no_limits(n_genomes))
        results = build_from_buffers(as_scattered, buffers, buffers.close_input(), folder)
        manifest = finish_index(folder, description, results)
    return finished(output, manifest)
