"""Predicates on a genome's metadata, such as `species=a|b` or `taxon!~/A/B`. They are true, false or NA."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from ..errors import UsageError, one_line
from ..store.manifest import Genome
from ..suggestions import closest
from .lineages import ROOT_NUMBER, TAXONOMY_PREFIX, Spelling, own_number, path_hash

_OPERATOR = re.compile(r"!?[=~]")
_UNESCAPED_BAR = re.compile(r"(?<!\\)\|")
_KEYS_SHOWN, _VALUES_SHOWN, _CHARACTERS_SHOWN = 8, 6, 48

# A value as a path: for each step, the names that it goes by. A name with slashes is cut at them, as a pattern is.
Reading: TypeAlias = list[list[tuple[str, ...]]]


class PathPattern(NamedTuple):
    segments: tuple[str, ...]
    from_root: bool
    to_end: bool

    def matches(self, value: str) -> bool:
        names = (segment.rsplit("@", 1)[0] for segment in self.segments if not segment.startswith("#"))
        has_names = all(name in value for name in names)
        return has_names and any(
            self._matches_from(path, start)
            for path in _readings(value)
            for start in range(1 if self.from_root else len(path))
        )

    def _matches_from(self, path: Reading, place: int) -> bool:
        rest = self.segments
        while rest:
            names = path[place] if place < len(path) else ()
            name = next((name for name in names if name and rest[: len(name)] == name), None)
            if name is None:
                return False
            rest, place = rest[len(name) :], place + 1
        return place == len(path) or not self.to_end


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
        value = value.strip()
        found = value in self.values or any(pattern.matches(value) for pattern in self.patterns)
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


@functools.lru_cache(1024)
def _readings(value: str) -> list[Reading]:
    """Any value is a path with slashes, even if it holds a semicolon. A lineage also has the names of its taxa."""
    spelling = Spelling.of(value)
    parts = _segments(value.removeprefix(TAXONOMY_PREFIX))
    if spelling.has_at_ranks:
        return [[[(part,), (part.rsplit("@", 1)[0],)] for part in parts], _taxon_names(spelling)]
    return [[[(part,)] for part in parts], _taxon_names(spelling)]


def _taxon_names(spelling: Spelling) -> Reading:
    """Each taxon goes by its text, its bare name, `name@rank` and `#number`. A plain path's are not taken apart."""
    path = []
    hashed = 0
    for place, part in enumerate(spelling.parts):
        name, rank, number = spelling.segment(place)
        if name:
            hashed = path_hash(name, hashed)
        if name or (spelling.has_at_ranks and part.strip()):
            texts = [part, f"#{number or own_number(hashed)}"]
            if not spelling.is_plain_path:
                texts += [name, f"{name}@{rank}" if rank else ""]
            path.append([_segments(text) for text in texts])
    return path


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
    choices = alternatives(text[operator.end() :])
    if not all(choices):
        raise _malformed(text, "has an empty value")
    negated = operator[0].startswith("!")
    if operator[0].endswith("="):
        return Predicate(key, negated, values=frozenset(choices))
    by_choice = list(map(path_patterns, choices))
    if not all(by_choice):
        raise _malformed(text, "has a pattern with no segment")
    return Predicate(key, negated, patterns=tuple(itertools.chain(*by_choice)))


def alternatives(text: str) -> list[str]:
    return [part.replace("\\|", "|").strip() for part in _UNESCAPED_BAR.split(text)]


def path_patterns(text: str) -> list[PathPattern]:
    """A pattern is a path with slashes, and may be read as a lineage too. None is left if it has no segment."""
    as_path = _parse_pattern(text)
    if not (as_path.segments or as_path.from_root):
        return []
    parts = text.split(";") if ";" in text else Spelling.of(text).parts
    as_lineage = _parse_pattern("/".join(parts))
    is_another = as_lineage.segments not in ((), as_path.segments)
    return [as_path, as_lineage] if is_another else [as_path]


def _parse_pattern(text: str) -> PathPattern:
    path = re.sub(rf"^/?#{ROOT_NUMBER}(?![^/$])", "/", text.removeprefix(TAXONOMY_PREFIX))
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


def likely_meaning(predicates: Iterable[Predicate], genomes: Sequence[Genome]) -> str | None:
    """A question that names the key or value nearest to the first one that no genome has."""
    for predicate in predicates:
        if predicate.key is None:
            continue
        if by_number := _as_taxon_number(predicate, genomes):
            return f"did you mean {by_number!r}?"
        if values := [value.strip() for value in groups_by_key(predicate.key, genomes)]:
            typed, known = sorted(predicate.values.difference(values)), values
            if predicate.patterns:
                known = list(dict.fromkeys(name for value in values for name in _names_in(value)))
                typed = [name for name in predicate.patterns[-1].segments if name not in known]
        else:
            typed, known = [predicate.key], ["label", *{key: None for each in genomes for key in each.meta}]
        if typed and (meant := closest(typed[0], known)):
            return f"did you mean {_shortened(meant, 200)!r}?"
    return None


def _names_in(value: str) -> list[str]:
    spelling = Spelling.of(value)
    return [spelling.segment(place).name for place in range(len(spelling.parts))]


def idle_values(flag: str, text: str, genomes: Sequence[Genome]) -> list[str]:
    """A warning for each value or pattern of a predicate that no genome has, if any has the key."""
    operator = _OPERATOR.search(text)
    key = parse_predicate(text).key
    if not (operator and key and groups_by_key(key, genomes)):
        return []
    warnings = []
    for value in _UNESCAPED_BAR.split(text[operator.end() :]):
        alone = parse_predicate(key + operator[0][-1] + value)
        if not any(map(alone.evaluate, genomes)):
            warnings.append(
                f"{flag} {text!r}: {value.strip()!r} matches no genome; {advice_on(alone, genomes)}"
            )
    return warnings


def _as_taxon_number(predicate: Predicate, genomes: Sequence[Genome]) -> str | None:
    """The predicate for a taxon whose number was typed as a value or a name."""
    typed = [
        *sorted(predicate.values),
        *(segment for each in predicate.patterns for segment in each.segments),
    ]
    for number in filter(str.isdecimal, typed):
        for genome in genomes:
            for key, value in genome.meta.items():
                if f"#{number}/" in f"{value}/":
                    return f"{key}~#{number}"
    return None


def advice_on(predicate: Predicate, genomes: Sequence[Genome]) -> str:
    """The remedy for a predicate that matches no genome."""
    return likely_meaning([predicate], genomes) or describe_metadata(genomes)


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
