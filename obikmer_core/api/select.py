"""Make an index from another one."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..builder.derivation import derive_partition
from ..builder.from_superkmers import build_from_pile, over_partitions
from ..builder.partition_results import finish_index
from ..builder.repartition import scatter_index
from ..errors import UsageError
from ..formats.output import PathLike
from ..genomes.columns import selected_columns
from ..options import AGGREGATE_OPERATIONS, as_list, check_choice
from ..params import EVIDENCE_KINDS, evidence_settings
from ..partition.row_tables import Limits, combine_columns
from ..queries.finder import sets_by_column
from ..runtime.machine import thread_count
from ..store.folder import writing_index
from ..store.manifest import Genome, Spectrum
from ..store.source import Source
from ..superkmers.pile import Budget, Pile
from .build import finished
from .common import check_tmp_dir, reporting_errors
from .index import Index, quorum_of


def _open(index: PathLike, purpose: str) -> Source:
    source = Source(index)
    source.require_sequences(purpose)
    return source


def _derive(
    source: Source,
    output: PathLike,
    threads: int | None,
    force: bool,
    genomes: tuple[list[Genome], list[Spectrum]] | None = None,
    **changes: Any,
) -> Index:
    """`changes` are for `derive_partition`."""
    params, threads = changes.get("params", source.params), thread_count(threads)
    columns, spectra = genomes or (source.genomes, source.spectra())
    with writing_index(output, force=force, sources=[source.name]) as folder:
        results = over_partitions(
            "writing", lambda n: derive_partition(source, n, folder, **changes), params, threads
        )
        manifest = finish_index(folder, params, columns, results, spectra)
    return finished(output, manifest)


@reporting_errors
def filter(
    index: PathLike, output: PathLike, *, threads: int | None = None, force: bool = False, **options: Any
) -> Index:
    """`obikmer filter`. `options` are the fields of `FilterOptions`: `ingroup`, `min_frac` and so on."""
    source = _open(index, "a filter")
    return _derive(source, output, threads, force, quorum=quorum_of(source, options))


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
    source = _open(index, "a rebuild")
    given: dict[str, Any] = {"minimizer_size": minimizer_size, "n_bits": n_bits}
    params = source.params._replace(
        **{name: value for name, value in given.items() if value is not None}
    ).checked()
    check_tmp_dir(tmp_dir)
    budget, spectra = Budget.of(threads, max_memory, tmp_dir or output), source.spectra()
    if params == source.params:
        return _derive(source, output, budget.threads, force)
    with (
        writing_index(output, force=force, sources=[index]) as folder,
        Pile(params, budget) as pile,
    ):
        scatter_index(source, params, pile, budget.threads)
        results = build_from_pile(pile, params, Limits.none(len(source.genomes)), folder)
        manifest = finish_index(folder, params, source.genomes, results, spectra)
    return finished(output, manifest)


@reporting_errors
def reindex(
    index: PathLike,
    output: PathLike,
    evidence: str,
    *,
    findere_z: int | None = None,
    evidence_bits: int | None = None,
    fp: float | None = None,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """`obikmer reindex`, to `exact`, `hybrid` or `approx` evidence. A hybrid source's z and b are the defaults."""
    check_choice("the evidence", evidence, EVIDENCE_KINDS)
    source = _open(index, "a change of evidence")
    if evidence != "exact" and fp is None and source.params.evidence == "hybrid":
        findere_z = source.params.z if findere_z is None else findere_z
        evidence_bits = source.params.evidence_bits if evidence_bits is None else evidence_bits
    _, z, bits = evidence_settings(evidence == "approx", evidence == "hybrid", evidence_bits, findere_z, fp)
    params = source.params._replace(evidence=evidence, z=z, evidence_bits=bits).checked()
    return _derive(source, output, threads, force, params=params)


@reporting_errors
def select(
    index: PathLike,
    output: PathLike,
    *,
    select: str | Sequence[str] = (),
    drop: str | Sequence[str] = (),
    group: str | Sequence[str] = (),
    aggregate_by: str | None = None,
    aggregate_op: str | None = None,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """`obikmer select`. With `any` or `all`, the result is a presence index."""
    source = _open(index, "a selection")
    columns = selected_columns(source.genomes, select, drop, as_list(group), aggregate_by)
    if aggregate_op is not None and not (group or aggregate_by):
        raise UsageError("--aggregate-op has no groups to apply to", remedy="add --group or --aggregate-by")
    operation = aggregate_op or ("sum" if source.params.with_counts else "any")
    check_choice("--aggregate-op", operation, AGGREGATE_OPERATIONS)
    with_counts = operation == "sum" or (source.params.with_counts and operation in ("min", "max"))
    members = [column.members for column in columns]
    combine = functools.partial(
        combine_columns,
        groups=sets_by_column(members, len(source.genomes)),
        sizes=np.array([len(genomes) for genomes in members]),
        operation=operation,
    )
    old_spectra = source.spectra()
    spectra = [old_spectra[genomes[0]] if len(genomes) == 1 else [] for genomes in members]
    genomes = [column.genome for column in columns], spectra
    params = source.params._replace(with_counts=with_counts)
    return _derive(source, output, threads, force, genomes, params=params, columns=(len(columns), combine))
