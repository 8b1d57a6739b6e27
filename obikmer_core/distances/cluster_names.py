"""Names for clusters, which last from one run to the next. Nothing here loads NumPy."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import ObikmerError
from ..formats.streams import input_name
from ..genomes.sheets import read_metadata_sheet
from ..runtime.files import PathLike
from ..runtime.messages import listed, notice
from ..suggestions import suggest

_MOST_TOLD = 10


class EarlierClusters(NamedTuple):
    names: dict[str, str]  # by label
    last_number: int  # the highest that a name has ever had

    @classmethod
    def read(cls, path: PathLike | None, key: str) -> EarlierClusters:
        if path is None:
            return cls({}, 0)
        rows = read_metadata_sheet(path, [key])
        keys = next(iter(rows.values()), {key: None})
        headings = {heading.casefold(): heading for heading in keys} | {heading: heading for heading in keys}
        column = headings.get(key) or headings.get(key.casefold())
        if column is None:
            remedy = suggest(key, list(keys), "name its column of clusters with --key")
            raise ObikmerError(f"it has no column {key!r}", path=input_name(path), remedy=remedy)
        columns = column, headings.get(last_column(key).casefold(), "")
        used = [row.get(each) or "" for row in rows.values() for each in columns]
        numbers = [int(found[1]) for name in used if (found := re.fullmatch(r"([0-9]{1,18})(\.0+)?", name))]
        names = {label: name for label, row in rows.items() if (name := row[column])}
        return cls(names, max(numbers, default=0))


def last_column(key: str) -> str:
    """It is written only while no cluster bears the highest number that has been used."""
    return f"last_{key}"


def _age(name: str) -> tuple[list[str | int], str]:
    """A lower number is older, also in a name such as SC12."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], name


def _tell(changes: Sequence[str]) -> None:
    for change in changes[:_MOST_TOLD]:
        notice(change)
    if changes[_MOST_TOLD:]:
        notice(f"{len(changes) - _MOST_TOLD:,} more clusters were joined or split")


def name_clusters(clusters: Sequence[Sequence[str]], earlier: EarlierClusters) -> tuple[list[str], int]:
    """An old name goes to the cluster that has most of its members, unless an older name does. Also the last number."""
    places: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for number, labels in enumerate(clusters):
        for label in labels:
            if label in earlier.names:
                places[earlier.names[label]][number] += 1
    names: dict[int, str] = {}
    heirs = {name: places[name].most_common(1)[0][0] for name in sorted(places, key=_age)}
    for name, heir in heirs.items():
        names.setdefault(heir, name)
    last_number = earlier.last_number
    for number in range(len(clusters)):
        if number not in names:
            last_number += 1
            names[number] = str(last_number)
    changes = []
    for name, heir in heirs.items():
        if names[heir] != name:
            changes.append(f"cluster {name!r} is joined to the older {names[heir]!r}, and takes its name")
        if others := [repr(names[number]) for number in places[name] if number != heir]:
            changes.append(f"cluster {name!r} is split: some of its genomes are now in {listed(others, 5)}")
    _tell(changes)
    return [names[number] for number in range(len(clusters))], last_number
