"""Words that match nothing, and thresholds that an index cannot meet. Both are wrong calls, unless allowed."""

from __future__ import annotations

from collections.abc import Iterable

from ..errors import UsageError
from ..params import MAX_COUNT
from ..runtime.messages import warn
from ..store.source import Source


def refuse_unless(is_allowed: bool, cause: str, remedy: str) -> None:
    """`is_allowed` is `--allow-unmatched`."""
    if not is_allowed:
        raise UsageError(cause, remedy=remedy)
    warn(f"{cause}; {remedy}")


def highest_counts(source: Source) -> list[int]:
    """By genome of a count index: a value that none of its k-mers exceeds. A pool may have no spectrum."""
    return [
        min(column.spectrum[-1][0] if column.spectrum else MAX_COUNT, column.origin.max_abundance)
        for column in source.description().columns
    ]


def check_without_counts(least: int, threshold: int, is_allowed: bool) -> None:
    """For a presence index, where `--presence-threshold` asks for a value of at least `least`."""
    if least > 1:
        refuse_unless(
            is_allowed,
            f"no k-mer can meet --presence-threshold {threshold}, as the index has no counts",
            "drop it, or index --with-counts",
        )


def check_reached(least: int, threshold: int, highest: Iterable[int], whose: str, is_allowed: bool) -> None:
    """Likewise for a count index. `highest` is by genome, of those that `whose` names."""
    most = max(highest, default=least)
    if least > max(most, 1):
        refuse_unless(
            is_allowed,
            f"no k-mer of {whose} can meet --presence-threshold {threshold}, as no count there is above {most}",
            f"give at most {max(most, 1) + threshold - least}",
        )
