"""The groups within which genomes are expected to be alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..genomes.predicates import groups_by_key
from ..store.manifest import Genome

_KEYS_OF_KINSHIP = ("species", "lineage", "clade", "taxon", "taxonomy", "genus", "group")


class Groups(NamedTuple):
    key: str | None  # without one, all genomes are one group
    members: dict[str, list[Genome]]  # by the key's value


def choose_groups(genomes: Sequence[Genome], by: str | None = None) -> Groups:
    """By default by a key whose name speaks of kinship, or else the first, that puts most genomes in company."""
    if by is not None:
        groups = groups_by_key(by, genomes)
        return Groups(
            by, {value: [genomes[column] for column in columns] for value, columns in groups.items()}
        )
    keys = Counter(key for genome in genomes for key in genome.meta)
    named = [key for name in _KEYS_OF_KINSHIP for key in keys if key.lower() == name]
    for key in (*named, *keys):
        members: dict[str, list[Genome]] = {}
        for genome in genomes:
            if key in genome.meta:
                members.setdefault(genome.meta[key], []).append(genome)
        in_company = sum(len(group) for group in members.values() if len(group) > 1)
        if len(members) > 1 and 2 * in_company > len(genomes):
            return Groups(key, members)
    return Groups(None, {"": list(genomes)})
