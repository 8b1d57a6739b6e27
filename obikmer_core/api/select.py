"""`obikmer select`: keep, order, drop or group genomes."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import UsageError
from ..genomes.columns import Selected, selected_columns
from ..genomes.portraits import Portrait, pooled_origin
from ..options import catalogue
from ..options.option import as_list
from ..partition.seating import Seating, selecting
from ..runtime.files import PathLike
from ..store.description import Column, Description
from .common import public
from .derived_index import derive, open_with_sequences
from .index import Index


@public(catalogue.SELECT)
def select(
    index: PathLike,
    output: PathLike,
    *,
    select: str | Sequence[str] = (),
    drop: str | Sequence[str] = (),
    group: str | Sequence[str] = (),
    aggregate_by: str | None = None,
    aggregate_op: str | None = None,
    allow_unmatched: bool = False,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """Keep, order, drop or group genomes, as `obikmer select` does, and return the new index.

    With the operation `any` or `all`, the result is a presence index.

    Example:
        >>> select("idx", "clades", aggregate_by="clade").labels
        ['alpha', 'beta', 'gamma']
    """
    source = open_with_sequences(index, "a selection")
    selected = selected_columns(source.genomes, select, drop, as_list(group), aggregate_by, allow_unmatched)
    if aggregate_op is not None and not (group or aggregate_by):
        raise UsageError("--aggregate-op has no groups to apply to", remedy="add --group or --aggregate-by")
    operation = aggregate_op or ("sum" if source.params.with_counts else "any")
    with_counts = operation == "sum" or (source.params.with_counts and operation in ("min", "max"))
    members = [each.members for each in selected]
    is_grouped = bool(group or aggregate_by)
    seating, rewrite = selecting(
        members, Seating.of(source.manifest.seating), operation if is_grouped else None
    )
    old_columns = source.description().columns
    description = Description(
        source.params._replace(with_counts=with_counts),
        [_column_of(each, old_columns, operation, source.params.stored_kmer_size) for each in selected],
        seating.genome_at.tolist(),
    )
    return derive(source, output, description, rewrite=rewrite, threads=threads, force=force)


def _column_of(selected: Selected, old_columns: Sequence[Column], operation: str, k: int) -> Column:
    """A group has a spectrum only if it adds up all the counts of genomes of one kind."""
    members = [old_columns[member] for member in selected.members]
    if len(members) == 1:
        return members[0]._replace(genome=selected.genome)
    portraits = [Portrait.of(member, k) for member in members]
    is_whole_sum = operation == "sum" and all(portrait.has_all_counts for portrait in portraits)
    has_spectrum = is_whole_sum and len({portrait.kind for portrait in portraits}) == 1
    origin = pooled_origin(portraits, is_union=operation in ("any", "sum", "max"))
    filters = dict.fromkeys(options for member in members for options in member.origin.filters)
    return Column(selected.genome, origin._replace(filters=tuple(filters)), None if has_spectrum else [])
