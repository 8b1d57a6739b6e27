"""`obikmer select`: keep, order, drop or group genomes."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import UsageError
from ..genomes.genome_stats import GenomeStats, pooled_input_facts
from ..genomes.selection import Selected, selected_genomes
from ..options import catalogue
from ..options.option import as_list
from ..partition.column_order import ColumnOrder, selecting
from ..runtime.files import PathLike
from ..store.description import Description, GenomeEntry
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
    selected = selected_genomes(source.genomes, select, drop, as_list(group), aggregate_by, allow_unmatched)
    if aggregate_op is not None and not (group or aggregate_by):
        raise UsageError("--aggregate-op has no groups to apply to", remedy="add --group or --aggregate-by")
    operation = aggregate_op or ("sum" if source.params.with_counts else "any")
    with_counts = operation == "sum" or (source.params.with_counts and operation in ("min", "max"))
    members = [each.members for each in selected]
    is_grouped = bool(group or aggregate_by)
    column_order, rewrite = selecting(
        members, ColumnOrder.of(source.manifest.column_order), operation if is_grouped else None
    )
    old_entries = source.description().entries
    description = Description(
        source.params._replace(with_counts=with_counts),
        [_entry_of(each, old_entries, operation, source.params.stored_kmer_size) for each in selected],
        column_order.genome_at.tolist(),
    )
    return derive(source, output, description, rewrite=rewrite, threads=threads, force=force)


def _entry_of(selected: Selected, old_entries: Sequence[GenomeEntry], operation: str, k: int) -> GenomeEntry:
    """A group has a spectrum only if it adds up all the counts of genomes of one kind."""
    members = [old_entries[member] for member in selected.members]
    if len(members) == 1:
        return members[0]._replace(genome=selected.genome)
    genome_stats = [GenomeStats.of(member, k) for member in members]
    is_whole_sum = operation == "sum" and all(stats.has_all_counts for stats in genome_stats)
    has_spectrum = is_whole_sum and len({stats.kind for stats in genome_stats}) == 1
    input_facts = pooled_input_facts(genome_stats, is_union=operation in ("any", "sum", "max"))
    filters = dict.fromkeys(options for member in members for options in member.input_facts.filters)
    return GenomeEntry(
        selected.genome, input_facts._replace(filters=tuple(filters)), None if has_spectrum else []
    )
