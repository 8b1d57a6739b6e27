"""`obikmer merge`: join indexes."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ..builder.derivation import advise_on_layers, merge_partition
from ..builder.partition_map import over_partitions
from ..builder.partition_results import finish_index
from ..errors import UsageError
from ..genomes.earlier_filters import tell_of_filters
from ..genomes.merging import merged_genomes, merged_params
from ..genomes.metadata import warn_of_near_values
from ..options import catalogue
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..runtime.messages import notice
from ..store.description import Description
from ..store.folder import writing_index
from ..store.source import Source
from .common import as_paths, public
from .index import Index, finished


@public(catalogue.MERGE)
def merge(
    indexes: Sequence[PathLike],
    output: PathLike,
    *,
    mode: str | None = None,
    rename_duplicates: bool = False,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """Join indexes, as `obikmer merge` does, and return the new one.

    The first keeps its layers, and gains one for the k-mers that it lacks.

    Example:
        >>> added = build("data/reads.fastq.gz", "added", n_bits=4)
        >>> merge(["idx", added], "all").labels[-1]
        'reads'
    """
    paths, threads = as_paths(indexes), thread_count(threads)
    if len(paths) < 2:
        raise UsageError("a merge needs two indexes or more", remedy="`obikmer rebuild` rewrites one")
    sources = [Source(path) for path in paths]
    for source in sources:
        source.require_sequences("a merge")
    params = merged_params([(source.name, source.params) for source in sources], mode or "presence")
    genomes = merged_genomes([(source.name, source.genomes) for source in sources], rename_duplicates)
    if mode is None and all(source.params.with_counts for source in sources):
        notice("the sources have counts, but a merge keeps only presence; give --mode count to keep them")
    for source in sources:
        tell_of_filters(source, "the other genomes will seem to have k-mers that these lack")
    warn_of_near_values(genome.meta for genome in genomes)
    description = Description.side_by_side(params, (source.description() for source in sources), genomes)
    with writing_index(output, force=force, sources=paths) as folder:
        results = over_partitions(
            "merging", lambda n: merge_partition(sources, n, params, folder), params, threads
        )
        manifest = finish_index(folder, description, results)
    advise_on_layers(manifest, Path(output))
    return finished(output, manifest)
