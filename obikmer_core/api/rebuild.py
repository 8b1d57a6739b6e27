"""`obikmer rebuild`: rewrite an index in one layer, or repartition it."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from ..builder.from_superkmers import SeatedLimits, build_from_pile
from ..builder.partition_results import finish_index
from ..builder.repartition import scatter_index
from ..builder.traits import choose_seating, traits_of_index
from ..options import catalogue
from ..partition.row_tables import no_limits
from ..partition.seating import reseating
from ..runtime.files import PathLike
from ..store.folder import writing_index
from ..superkmers.pile import Budget, Pile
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
    seating = choose_seating(traits_of, source.params, n_genomes, budget.threads, is_steady=False)
    reseat = reseating(seating.seats[source.manifest.seating])
    description = source.description()._replace(params=params, seating=seating.genome_at.tolist())
    if params == source.params:
        largest = max(partition.file.size for partition in source.manifest.partitions)
        return derive(
            source,
            output,
            description,
            rewrite=reseat,
            threads=budget.threads_for(_FILES_PER_PARTITION * largest),
            force=force,
        )
    with (
        writing_index(output, force=force, sources=[index]) as folder,
        Pile(params, budget) as pile,
    ):
        scatter_index(source, reseat, params, pile, budget.threads)
        as_scattered = SeatedLimits(np.arange(n_genomes), no_limits(n_genomes))
        results = build_from_pile(pile, pile.close_input(), params, as_scattered, folder)
        manifest = finish_index(folder, description, results)
    return finished(output, manifest)
