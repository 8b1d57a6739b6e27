"""`obikmer filter`: keep the k-mers that pass quorums."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ..errors import UsageError
from ..formats.output import check_outputs
from ..genomes.quorums import FilterOptions
from ..options import catalogue
from ..options.option import record_of
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from .common import public
from .derived_index import derive, open_with_sequences
from .index import Index
from .kmer_choice import choosing_kmers


@public(catalogue.FILTER)
def filter(
    index: PathLike,
    output: PathLike,
    *,
    ingroup: str | Sequence[str] = (),
    outgroup: str | Sequence[str] = (),
    min_count: int | None = None,
    max_count: int | None = None,
    min_frac: float | None = None,
    max_frac: float | None = None,
    min_outgroup_count: int | None = None,
    max_outgroup_count: int | None = None,
    min_outgroup_frac: float | None = None,
    max_outgroup_frac: float | None = None,
    min_total_count: int | None = None,
    max_total_count: int | None = None,
    presence_threshold: int | str = 0,
    allow_unmatched: bool = False,
    explain: PathLike | None = None,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """Keep the k-mers that pass quorums, as `obikmer filter` does, and return the new index.

    A predicate is `*`, `key=a|b`, `key!=a|b`, `key~path`, `key!~path`, or a comparison such as `year>=2004`.
    Bounds are inclusive.

    Example:
        >>> filter("idx", "markers", ingroup="clade=alpha", outgroup="*").n_kmers > 0
        True
    """
    options = record_of(FilterOptions, locals())
    source, threads = open_with_sequences(index, "a filter"), thread_count(threads)
    check_outputs([explain], [index])
    if explain is not None and Path(os.path.realpath(explain)).is_relative_to(os.path.realpath(output)):
        raise UsageError("is the new index, or inside it", path=explain, remedy="put the table beside it")
    with choosing_kmers(source, options, explain, threads) as sifting:
        description = source.description().after_filter(options.as_flags())
        return derive(source, output, description, sifting=sifting, threads=threads, force=force)
