"""`obikmer rebuild`: rewrite an index in one layer, or repartition it."""

from __future__ import annotations

from typing import Any

from ..builder.from_superkmers import build_from_pile
from ..builder.partition_results import finish_index
from ..builder.repartition import scatter_index
from ..partition.row_tables import Limits
from ..runtime.files import PathLike
from ..store.folder import writing_index
from ..superkmers.pile import Budget, Pile
from .common import check_tmp_dir, reporting_errors
from .derived_index import derive, open_with_sequences
from .index import Index, finished


@reporting_errors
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
    """`obikmer rebuild`: the same content in one layer per partition."""
    source = open_with_sequences(index, "a rebuild")
    given: dict[str, Any] = {"minimizer_size": minimizer_size, "n_bits": n_bits}
    params = source.params._replace(
        **{name: value for name, value in given.items() if value is not None}
    ).checked()
    check_tmp_dir(tmp_dir)
    budget, spectra = Budget.of(threads, max_memory, tmp_dir or output), source.spectra()
    if params == source.params:
        return derive(source, output, budget.threads, force)
    with (
        writing_index(output, force=force, sources=[index]) as folder,
        Pile(params, budget) as pile,
    ):
        scatter_index(source, params, pile, budget.threads)
        results = build_from_pile(pile, params, Limits.none(len(source.genomes)), folder)
        manifest = finish_index(folder, params, source.genomes, results, spectra)
    return finished(output, manifest)
