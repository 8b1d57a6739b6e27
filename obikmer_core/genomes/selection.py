"""The genomes that `select` keeps or makes of groups, worked out before anything is written."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import UsageError
from ..runtime.messages import listed, notice
from ..store.manifest import Genome
from .metadata import (
    check_label,
)
from .predicates import describe_metadata
from .unmatched import (
    classes_by_key,
    matching,
    unknown_label,
)


class Selected(NamedTuple):
    """A genome of a selection, and the source's genomes that make it."""

    genome: Genome
    members: list[int]


def _labels(given: str | Sequence[str], known: dict[str, int], flag: str) -> list[int]:
    """Each text is a label, or else several with commas between them."""
    texts = [given] if isinstance(given, str) else given
    labels = [label for text in texts for label in ([text] if text in known else text.split(","))]
    labels = [label if label in known else label.strip() for label in labels]
    for label in labels:
        if label not in known:
            raise unknown_label(label, known, flag)
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise UsageError(f"{flag} names {repeated[0]!r} twice", remedy="name each genome once")
    return [known[label] for label in labels]


def _named_groups(
    texts: Sequence[str], genomes: Sequence[Genome], kept: Sequence[int], allow_unmatched: bool
) -> dict[str, list[int]]:
    """Their members are places in `kept`."""
    groups: dict[str, list[int]] = {}
    for text in texts:
        name, colon, predicate = text.partition(":")
        if not name or not colon:
            raise UsageError(f"--group {text!r} is malformed", remedy="write NAME:PREDICATE")
        check_label(name, "--group")
        if name in groups:
            raise UsageError(f"--group {name!r} is given twice", remedy="give each group its own name")
        found = set(matching("--group", predicate, genomes, allow_unmatched))
        groups[name] = [place for place, number in enumerate(kept) if number in found]
        if not groups[name]:
            remedy = describe_metadata([genomes[number] for number in kept])
            raise UsageError(f"--group {text!r} matches no genome", remedy=remedy)
    return groups


def selected_genomes(
    genomes: Sequence[Genome],
    select: str | Sequence[str],
    drop: str | Sequence[str],
    group: Sequence[str],
    aggregate_by: str | None,
    allow_unmatched: bool,
) -> list[Selected]:
    """`select` or `drop` chooses among the genomes, and those that remain may then be grouped."""
    if not (select or drop or group or aggregate_by):
        raise UsageError("nothing to select", remedy="give --select, --drop, --group or --aggregate-by")
    if select and drop:
        raise UsageError("--select and --drop cannot go together", remedy="choose one")
    if group and aggregate_by:
        raise UsageError("--group and --aggregate-by cannot go together", remedy="choose one")
    known = {genome.label: number for number, genome in enumerate(genomes)}
    dropped = set(_labels(drop, known, "--drop") if drop else ())
    kept = _labels(select, known, "--select") if select else [c for c in known.values() if c not in dropped]
    if not kept:
        raise UsageError("--drop leaves no genome", remedy="keep at least one")
    chosen = [genomes[number] for number in kept]
    if not (group or aggregate_by):
        return [Selected(genomes[number], [number]) for number in kept]
    groups = (
        classes_by_key(aggregate_by, chosen, "--aggregate-by")
        if aggregate_by
        else _named_groups(group, genomes, kept, allow_unmatched)
    )
    grouped = {place for members in groups.values() for place in members}
    if left_out := [genome.label for place, genome in enumerate(chosen) if place not in grouped]:
        notice(f"{len(left_out)} in no group, and left out: {listed(left_out, 10)}")
    return [
        Selected(
            Genome(name, _shared_meta([chosen[place] for place in members])),
            [kept[place] for place in members],
        )
        for name, members in groups.items()
    ]


def _shared_meta(members: Sequence[Genome]) -> dict[str, str]:
    return {
        key: value for key, value in members[0].meta.items() if all(m.meta.get(key) == value for m in members)
    }
