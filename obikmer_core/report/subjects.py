"""What the caller tells the report about a filter, a query or a search."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

NOTHING: Mapping[str, Any] = MappingProxyType({})


class FilterReport(NamedTuple):
    index: Path  # type: ignore[assignment]  # the filtered index's folder; this hides tuple.index
    options: Mapping[str, Any]  # its entry in the config
    explanation: Path | None = None  # the TSV of `--explain`
    regions: Mapping[str, Path] = NOTHING  # a BED file by genome label
    files: Sequence[Path] = ()  # its other results, to link to


class QueryReport(NamedTuple):
    summary: Path  # the TSV of `--summary`
    reads: Sequence[str] = ()  # its input files, as the user knows them
    filter: str | None = None  # the filter whose index was asked, if not the whole index
    files: Sequence[Path] = ()  # its other results, to link to
    n_read: int | None = None  # sequences
    n_written: int | None = None  # of those, if it chooses among them
    samples: Sequence[str] = ()  # the columns of the summary, if it is that of `--samples`


class SearchReport(NamedTuple):
    table: Path
    headline: str
