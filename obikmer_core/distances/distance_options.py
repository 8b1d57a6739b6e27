"""What the options of `distance` mean for an index's genomes. Nothing here loads NumPy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import UsageError
from ..options.choices import SET_METRICS
from ..options.option import as_list, record_of
from ..params import Params
from ..runtime.messages import warn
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
        if self.by is not None and self.nearest is None:
            raise UsageError("--by adds a column to the table of --nearest", remedy="add that, or drop it")
        if self.by is not None:
            from ..genomes.columns import classes_by_key

            classes_by_key(self.by, genomes, "--by")

    def chosen(self, genomes: Sequence[Genome]) -> list[int] | None:
        """Those that meet every predicate. None is all."""
        if not self.genomes:
            return None
        from ..genomes.predicates import advice_on, idle_values, matching, parse_predicate

        chosen = set(range(len(genomes)))
        for predicate in as_list(self.genomes):
            found = set(matching(predicate, genomes))
            if not found:
                remedy = advice_on(parse_predicate(predicate), genomes)
                raise UsageError(f"--genomes {predicate!r} matches no genome", remedy=remedy)
            for warning in idle_values("--genomes", predicate, genomes):
                warn(warning)
            chosen &= found
        if not chosen:
            raise UsageError("no genome meets every --genomes", remedy="write alternatives as key=a|b")
        return sorted(chosen)
