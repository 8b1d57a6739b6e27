"""Predicates on a genome's metadata, such as `species=a|b` or `taxon!~/A/B`. They are true, false or NA."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..errors import UsageError, one_line
from ..store.manifest import Genome

TAXONOMY_PREFIX = "taxonomy:"
_OPERATOR = re.compile(r"!?[=~]")
_UNESCAPED_BAR = re.compile(r"(?<!\\)\|")
_KEYS_SHOWN, _VALUES_SHOWN, _CHARACTERS_SHOWN = 8, 6, 48


class PathPattern(NamedTuple):
    segments: tuple[str, ...]
    from_root: bool
    to_end: bool

    def matches(self, path: Sequence[tuple[str, ...]]) -> bool:
        """`path` has, for each of its segments, the spellings that name it."""
        last_start = len(path) - len(self.segments)
        if last_start < 0:
            return False
        starts = range(last_start if self.to_end else 0, 1 if self.from_root else last_start + 1)
        return any(
            all(segment in path[start + offset] for offset, segment in enumerate(self.segments))
            for start in starts
        )


class Predicate(NamedTuple):
    key: str | None = None  # None holds for every genome
    negated: bool = False
    values: frozenset[str] = frozenset()
    patterns: tuple[PathPattern, ...] = ()

    def evaluate(self, genome: Genome) -> bool | None:
        """None is NA: the genome lacks the key."""
        if self.key is None:
            return True
        value = value_of(self.key, genome)
        if value is None:
            return None
        path = _spellings(value.strip()) if self.patterns else []
        found = value.strip() in self.values or any(pattern.matches(path) for pattern in self.patterns)
        return found != self.negated


def value_of(key: str, genome: Genome) -> str | None:
    """The genome's value for the key as typed, or else for the key in another letter case."""
    if key == "label":
        return genome.label
    if key in genome.meta:
        return genome.meta[key]
    folded = key.casefold()
    entries = [("label", genome.label), *genome.meta.items()]
    return next((value for name, value in entries if name.casefold() == folded), None)


def _segments(path: str) -> tuple[str, ...]:
    return tuple(filter(None, (segment.strip() for segment in path.split("/"))))


def _spellings(value: str) -> list[tuple[str, ...]]:
    """In a taxonomy, `name@rank` also goes by `name`. In any other path, `@` is a letter like the rest."""
    if not value.startswith(TAXONOMY_PREFIX):
        return [(segment,) for segment in _segments(value)]
    return [(segment, segment.rsplit("@", 1)[0]) for segment in _segments(value[len(TAXONOMY_PREFIX) :])]


def parse_predicate(text: str) -> Predicate:
    """The first operator ends the key, so values may hold `=`, `~` and `!`. `\\|` is a bar within a value."""
    if text.strip() in ("*", "all"):
        return Predicate()
    operator = _OPERATOR.search(text)
    if not operator:
        raise _malformed(text, "has no operator")
    key = text[: operator.start()].strip()
    if not key:
        raise _malformed(text, f"has no key before {operator[0]}")
    choices = [part.replace("\\|", "|").strip() for part in _UNESCAPED_BAR.split(text[operator.end() :])]
    if not all(choices):
        raise _malformed(text, "has an empty value")
    negated = operator[0].startswith("!")
    if operator[0].endswith("="):
        return Predicate(key, negated, values=frozenset(choices))
    patterns = tuple(map(_parse_pattern, choices))
    if not all(pattern.segments or pattern.from_root for pattern in patterns):
        raise _malformed(text, "has a pattern with no segment")
    return Predicate(key, negated, patterns=patterns)


def _parse_pattern(text: str) -> PathPattern:
    path = text.removeprefix(TAXONOMY_PREFIX)
    return PathPattern(_segments(path.removesuffix("$")), path.startswith("/"), path.endswith("$"))


def _malformed(text: str, cause: str) -> UsageError:
    return UsageError(
        f"the predicate '{_shortened(text, 200)}' {cause}",
        remedy="write *, KEY=A|B, KEY!=A|B, KEY~PATH or KEY!~PATH",
    )


def matching(text: str, genomes: Sequence[Genome]) -> list[int]:
    """The columns of the genomes for which the predicate is true."""
    predicate = parse_predicate(text)
    return [column for column, genome in enumerate(genomes) if predicate.evaluate(genome)]


def groups_by_key(key: str, genomes: Sequence[Genome]) -> dict[str, list[int]]:
    """The columns that have each value, in order of first appearance. Genomes without the key are in none."""
    groups: dict[str, list[int]] = {}
    for column, genome in enumerate(genomes):
        if (value := value_of(key, genome)) is not None:
            groups.setdefault(value, []).append(column)
    return groups


def describe_metadata(genomes: Sequence[Genome]) -> str:
    """One line of bounded length, such as `species: a, b; label: x, y, z`."""
    values: dict[str, dict[str, None]] = {}
    for genome in genomes:
        for key, value in genome.meta.items():
            values.setdefault(key, {})[value] = None
    values["label"] = dict.fromkeys(genome.label for genome in genomes)
    keys = [
        f"{_shortened(key)}: {_listed(map(_shortened, found), _VALUES_SHOWN, ', ', 'more')}"
        for key, found in values.items()
    ]
    return _listed(keys, _KEYS_SHOWN, "; ", "more keys")


def _listed(items: Iterable[str], limit: int, separator: str, others: str) -> str:
    texts = list(items)
    return separator.join(texts[:limit]) + (f" and {len(texts) - limit} {others}" if texts[limit:] else "")


def _shortened(text: str, limit: int = _CHARACTERS_SHOWN) -> str:
    """Cut out the middle, as paths and accessions differ at their ends."""
    text = one_line(text)
    return text if len(text) <= limit else f"{text[: limit // 3]}...{text[limit // 3 + 3 - limit :]}"
