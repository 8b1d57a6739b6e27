"""Make an index from sequences, or from several indexes."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..builder.from_sources import advise_on_layers, merge_partition
from ..builder.from_superkmers import build_from_pile, over_partitions
from ..builder.partition_results import finish_index
from ..errors import UsageError
from ..formats.output import PathLike
from ..genomes.columns import abundance_of, check_label, check_metadata, merged_genomes, merged_params
from ..params import Abundance, resolve_params
from ..partition.row_tables import Limits
from ..runtime.machine import thread_count
from ..runtime.messages import notice
from ..seqio.inputs import GenomeInput, genomes_from_files
from ..store.folder import check_output, writing_index
from ..store.manifest import Genome, Manifest
from ..store.source import Source
from ..superkmers.pile import Budget, Pile
from ..superkmers.scatter import scatter
from .common import Paths, as_paths, check_tmp_dir, named_options, reporting_errors
from .index import Index


def _genomes(
    inputs: Sequence[PathLike], samples: PathLike | None, label: str | None, meta: Mapping[str, str]
) -> list[GenomeInput]:
    if samples is None:
        check_metadata(meta)
        if label is not None:
            check_label(label, "--label")
        return genomes_from_files(inputs, label=label, meta={key: text for key, text in meta.items() if text})
    if inputs or label is not None or meta:
        raise UsageError("--samples cannot go with files, --label or --meta", remedy="put them in the sheet")
    from ..genomes.sheets import read_sample_sheet

    return read_sample_sheet(samples)


def finished(output: PathLike, manifest: Manifest) -> Index:
    count = len(manifest.genomes)
    notice(f"{os.fspath(output)}: {manifest.n_kmers:,} k-mers in {count:,} genome{'s' * (count != 1)}")
    return Index(output)


@reporting_errors
def build(
    inputs: Paths = (),
    output: PathLike | None = None,
    *,
    samples: PathLike | None = None,
    label: str | None = None,
    meta: Mapping[str, str] | None = None,
    min_abundance: int | None = None,
    max_abundance: int | None = None,
    reference: PathLike | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
    force: bool = False,
    **settings: Any,
) -> Index:
    """`obikmer index`. `settings` are those of `params.resolve_params`: `kmer_size`, `with_counts` and so on."""
    if output is None:
        raise UsageError("no output is given", remedy="name the folder of the index")
    params = named_options(resolve_params, settings)
    Abundance.of(min_abundance, max_abundance)
    budget = Budget.of(threads, max_memory, tmp_dir or output)
    check_tmp_dir(tmp_dir)
    check_output(output, force=force)
    genomes = _genomes(as_paths(inputs), samples, label, meta or {})
    limits = Limits.of([abundance_of(genome, min_abundance, max_abundance) for genome in genomes])
    with writing_index(output, force=force) as folder, Pile(params, budget) as pile:
        scatter([genome.paths for genome in genomes], params, pile, budget.threads, reference)
        columns = [Genome(genome.label, genome.meta) for genome in genomes]
        manifest = finish_index(folder, params, columns, build_from_pile(pile, params, limits, folder))
    return finished(output, manifest)


@reporting_errors
def merge(
    indexes: Sequence[PathLike],
    output: PathLike,
    *,
    mode: str = "presence",
    rename_duplicates: bool = False,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """`obikmer merge`: the first index keeps its layers, and gains one for the k-mers that it lacks."""
    paths, threads = as_paths(indexes), thread_count(threads)
    if len(paths) < 2:
        raise UsageError("a merge needs two indexes or more", remedy="`obikmer rebuild` rewrites one")
    sources = [Source(path) for path in paths]
    for source in sources:
        source.require_sequences("a merge")
    params = merged_params([(source.name, source.params) for source in sources], mode)
    genomes = merged_genomes([(source.name, source.genomes) for source in sources], rename_duplicates)
    spectra = [spectrum for source in sources for spectrum in source.spectra()]
    with writing_index(output, force=force, sources=paths) as folder:
        results = over_partitions(
            "merging", lambda n: merge_partition(sources, n, params, folder), params, threads
        )
        manifest = finish_index(folder, params, genomes, results, spectra)
    advise_on_layers(manifest, Path(output))
    return finished(output, manifest)
