"""`obikmer select`: keep, order, drop or group genomes."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import UsageError
from ..genomes.columns import selected_columns
from ..options import AGGREGATE_OPERATIONS, as_list, check_choice
from ..partition.seating import Seating, selecting
from ..runtime.files import PathLike
from .common import reporting_errors
from .derived_index import derive, open_with_sequences
from .index import Index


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
    source = open_with_sequences(index, "a selection")
    columns = selected_columns(source.genomes, select, drop, as_list(group), aggregate_by)
    if aggregate_op is not None and not (group or aggregate_by):
        raise UsageError("--aggregate-op has no groups to apply to", remedy="add --group or --aggregate-by")
    operation = aggregate_op or ("sum" if source.params.with_counts else "any")
    check_choice("--aggregate-op", operation, AGGREGATE_OPERATIONS)
    with_counts = operation == "sum" or (source.params.with_counts and operation in ("min", "max"))
    members = [column.members for column in columns]
    is_grouped = bool(group or aggregate_by)
    seating, rewrite = selecting(
        members, Seating.of(source.manifest.seating), operation if is_grouped else None
    )
    old_spectra = source.spectra()
    spectra = [old_spectra[genomes[0]] if len(genomes) == 1 else [] for genomes in members]
    genomes = [column.genome for column in columns], spectra
    params = source.params._replace(with_counts=with_counts)
    return derive(
        source, output, threads, force, genomes, seating, params=params, columns=(len(columns), rewrite)
    )
