"""`obikmer filter`: keep the k-mers that pass quorums."""

from __future__ import annotations

from typing import Any

from ..builder.passing_kmers import Sieve
from ..runtime.files import PathLike
from .common import reporting_errors
from .derived_index import derive, open_with_sequences
from .index import Index, quorum_of


@reporting_errors
def filter(
    index: PathLike, output: PathLike, *, threads: int | None = None, force: bool = False, **options: Any
) -> Index:
    """`obikmer filter`. `options` are the fields of `FilterOptions`: `ingroup`, `min_frac` and so on."""
    source = open_with_sequences(index, "a filter")
    return derive(source, output, threads, force, sieve=Sieve(quorum_of(source, options), source.manifest))
