"""What the options of `search` mean for an index's settings and genomes. The index need not be built yet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import UsageError
from ..genomes.unmatched import classes_by_key, warn_of_keyless
from ..options.query_options import QueryOptions
from ..params import Params
from ..store.manifest import Genome
from .query_plan import QueryPlan


class SearchOptions(NamedTuple):
    """Named after the flags of `obikmer search`."""

    min_share: float = 0.8
    by: str | None = None
    presence_threshold: int = 1
    format: str | None = None  # None leaves it to the output's name
    allow_unmatched: bool = False


class SearchPlan:
    """A search is a query for the positions that each genome holds. Its *columns* are the genomes, or groups."""

    def __init__(self, params: Params, genomes: Sequence[Genome], options: SearchOptions) -> None:
        self.options = options
        self.is_wide = options.format == "wide"
        if self.is_wide and options.min_share != SearchOptions().min_share:
            raise UsageError("--format wide has every share, whatever --min-share", remedy="drop one")
        asked = QueryOptions(
            findere_z=1,
            strict=True,
            force_presence=True,
            presence_threshold=options.presence_threshold,
            sparse=True,
            allow_unmatched=options.allow_unmatched,
        )
        self.query = QueryPlan(params, genomes, asked)
        self.has_medians = params.with_counts and not self.is_wide
        self.groups: list[list[int]] = []
        self.names = self.query.labels
        if options.by is not None:
            groups = classes_by_key(options.by, genomes, "--by")
            warn_of_keyless(options.by, groups, genomes, "--by", "they are not searched")
            self.names = list(groups)
            self.groups = list(groups.values())

    @property
    def header(self) -> list[str]:
        if self.is_wide:
            return ["sequence", *self.names]
        names = ["sequence", "genome", "kmers", "found", "share"]
        if self.has_medians:
            names.append("count")
        if self.groups:
            names += ["genomes", "of"]
        return [*names, "corrected_share"]
