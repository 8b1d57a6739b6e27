"""What the options of `distance` mean for an index's genomes. Nothing here loads NumPy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import UsageError
from ..options.choices import SET_METRICS
from ..options.option import as_list, record_of
from ..params import Params
from ..store.manifest import Genome


class DistanceOptions(NamedTuple):
    """Named after the flags of `obikmer distance`."""

    metric: str = "jaccard"
    presence_threshold: int = 1
    genomes: str | Sequence[str] = ()
    nearest: int | None = None
    by: str | None = None
    bare_labels: bool = False
    allow_unmatched: bool = False
    is_metric_named: bool = True

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> DistanceOptions:
        """From a function's arguments, in which the metric may be None."""
        options = record_of(cls, values)
        return options if options.metric else options._replace(metric="jaccard", is_metric_named=False)

    def check(self, params: Params, genomes: Sequence[Genome]) -> None:
        if self.metric not in SET_METRICS and not params.with_counts:
            raise UsageError(
                f"{self.metric} needs counts, and the index has none", remedy="build it --with-counts"
            )
        if self.presence_threshold > 1 and not params.with_counts:
            from ..genomes.unmatched import check_without_counts

            check_without_counts(self.presence_threshold, self.presence_threshold, self.allow_unmatched)
        if self.by is not None and self.nearest is None:
            raise UsageError("--by adds a column to the table of --nearest", remedy="add that, or drop it")
        if self.by is not None:
            from ..genomes.unmatched import classes_by_key

            classes_by_key(self.by, genomes, "--by")

    def chosen(self, genomes: Sequence[Genome]) -> list[int] | None:
        """Those that meet every predicate. None is all."""
        if not self.genomes:
            return None
        from ..genomes.unmatched import matching

        chosen = set(range(len(genomes)))
        for predicate in as_list(self.genomes):
            chosen.intersection_update(matching("--genomes", predicate, genomes, self.allow_unmatched))
        if not chosen:
            raise UsageError("no genome meets every --genomes", remedy="write alternatives as key=a|b")
        return sorted(chosen)
