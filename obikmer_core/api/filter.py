"""`obikmer filter`: keep the k-mers that pass quorums."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..formats.output import check_outputs
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from .common import reporting_errors
from .derived_index import derive, open_with_sequences
from .index import Index
from .kmer_choice import choosing_kmers


@reporting_errors
def filter(
    index: PathLike,
    output: PathLike,
    *,
    explain: PathLike | None = None,
    threads: int | None = None,
    force: bool = False,
    **options: Any,
) -> Index:
    """`obikmer filter`. `options` are the fields of `FilterOptions`: `ingroup`, `min_frac` and so on."""
    source, threads = open_with_sequences(index, "a filter"), thread_count(threads)
    check_outputs([explain], [index])
    if explain is not None and Path(os.path.realpath(explain)).is_relative_to(os.path.realpath(output)):
        raise UsageError("is the new index, or inside it", path=explain, remedy="put the table beside it")
    with choosing_kmers(source, options, explain, threads) as sifting:
        return derive(source, output, threads, force, sifting=sifting)
