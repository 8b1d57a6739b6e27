"""Predicates on a genome's metadata, such as `species=a|b`, `taxon!~/A/B` or `year>=2004`: true, false or NA."""

from __future__ import annotations

import functools
import operator
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from ..errors import UsageError, one_line
from ..store.manifest import Genome
from .lineages import ROOT_NUMBER, TAXONOMY_PREFIX, Spelling, own_number, path_hash

_OPERATOR = re.compile(r"!?[=~]")
_COMPARISON = re.compile(r"[<>]=?")
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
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
    operator: str = "="
    choices: tuple[str, ...] = ()  # as typed. A comparison has one, which is a number

    @property
    def compares(self) -> bool:
        return self.operator in _COMPARE

    def evaluate(self, genome: Genome) -> bool | None:
        """None is NA: the genome lacks the key, or a comparison finds no number there."""
        if self.key is None:
            return True
        value = value_of(self.key, genome)
        if value is None or (self.compares and not is_number(value)):
            return None
        return any(self.fits(choice, value) for choice in self.choices) != self.operator.startswith("!")

    def fits(self, choice: str, value: str) -> bool:
        """Before any negation."""
        value = value.strip()
        if self.compares:
            return is_number(value) and _COMPARE[self.operator](float(value), float(choice))
        if self.operator.endswith("~"):
            return any(pattern.matches(value) for pattern in path_patterns(choice))
        return value == choice


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.strip()))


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


def parse_predicate(text: str, genomes: Sequence[Genome] = ()) -> Predicate:
    """The first operator ends the key, so values may hold any. `\\|` is a bar within a value.

    A key of the `genomes` may hold `<` and `>`, which are then no operators.
    """
    if text.strip() in ("*", "all"):
        return Predicate()
    sign = _sign_in(text, genomes)
    if not sign:
        raise _malformed(text, "has no operator")
    predicate = Predicate(text[: sign.start()].strip(), sign[0], tuple(alternatives(text[sign.end() :])))
    if not predicate.key:
        raise _malformed(text, f"has no key before {sign[0]}")
    if not all(predicate.choices):
        raise _malformed(text, "has an empty value")
    if predicate.compares and not is_number(text[sign.end() :]):
        raise _malformed(text, f"has no number after {sign[0]}")
    if sign[0].endswith("~") and not all(map(path_patterns, predicate.choices)):
        raise _malformed(text, "has a pattern with no segment")
    return predicate


def _sign_in(text: str, genomes: Sequence[Genome]) -> re.Match[str] | None:
    """Of those that could end the key, the last that leaves a key of the genomes, or else the first."""
    plain = _OPERATOR.search(text)
    signs = list(_COMPARISON.finditer(text, 0, plain.end() if plain else len(text)))
    if plain:
        signs.append(plain)
    for sign in reversed(signs[1:]):
        if groups_by_key(text[: sign.start()].strip(), genomes):
            return sign
    return signs[0] if signs else None


def alternatives(text: str) -> list[str]:
    return [part.replace("\\|", "|").strip() for part in _UNESCAPED_BAR.split(text)]


@functools.lru_cache(1024)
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
        f"the predicate '{shortened(text, 200)}' {cause}",
        remedy="write *, KEY=A|B, KEY!=A|B, KEY~PATH, KEY!~PATH, or KEY<N with <, <=, > or >=",
    )


def groups_by_key(key: str, genomes: Sequence[Genome]) -> dict[str, list[int]]:
    """The columns that have each value, in order of first appearance. Genomes without the key are in none."""
    groups: dict[str, list[int]] = {}
    for number, genome in enumerate(genomes):
        if (value := value_of(key, genome)) is not None:
            groups.setdefault(value, []).append(number)
    return groups


def describe_metadata(genomes: Sequence[Genome]) -> str:
    """One line of bounded length, such as `species: a, b; label: x, y, z`."""
    values: dict[str, dict[str, None]] = {}
    for genome in genomes:
        for key, value in genome.meta.items():
            values.setdefault(key, {})[value] = None
    values["label"] = dict.fromkeys(genome.label for genome in genomes)
    keys = [
        f"{shortened(key)}: {_listed(map(shortened, found), _VALUES_SHOWN, ', ', 'more')}"
        for key, found in values.items()
    ]
    return _listed(keys, _KEYS_SHOWN, "; ", "more keys")


def _listed(items: Iterable[str], limit: int, separator: str, others: str) -> str:
    texts = list(items)
    return separator.join(texts[:limit]) + (f" and {len(texts) - limit} {others}" if texts[limit:] else "")


def shortened(text: str, limit: int = _CHARACTERS_SHOWN) -> str:
    """Cut out the middle, as paths and accessions differ at their ends."""
    text = one_line(text)
    return text if len(text) <= limit else f"{text[: limit // 3]}...{text[limit // 3 + 3 - limit :]}"
