"""Which classes `--keep-class` and `--drop-class` let through."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import UsageError
from ..genomes.lineages import Taxonomy
from ..genomes.predicates import alternatives, path_patterns
from ..genomes.unmatched import refuse_unless
from ..options.option import as_list
from ..options.query_options import QueryOptions
from ..runtime.messages import listed
from ..suggestions import suggest

UNASSIGNED_CLASSES = ("ambiguous", "unclassified")  # they follow the others, in this order
_MOST_LISTED = 8
_TAXON_NUMBER = re.compile(r"#(\d{1,18})")


def kept_classes(options: QueryOptions, names: Sequence[str], taxonomy: Taxonomy | None) -> list[bool]:
    """For each of the `names`, which with a taxonomy are its lineages, and then for the unassigned."""
    kept, dropped = (
        _matching(flag, as_list(texts), names, taxonomy, options.allow_unmatched)
        for flag, texts in (("--keep-class", options.keep_class), ("--drop-class", options.drop_class))
    )
    places = range(len(names) + len(UNASSIGNED_CLASSES))
    return [(place in kept or not options.keep_class) and place not in dropped for place in places]


def _matching(
    flag: str, texts: list[str], names: Sequence[str], taxonomy: Taxonomy | None, is_allowed: bool
) -> set[int]:
    places: set[int] = set()
    for text in texts:
        for word in [text] if text in names else alternatives(text):
            if not word:
                remedy = "give the name of a class or, with --lca, a taxon, a path or #NUMBER"
                raise UsageError(f"{flag} {text!r} has an empty pattern", remedy=remedy)
            found = _places_of(word, names, taxonomy)
            if not found:
                refuse_unless(is_allowed, f"{flag} {word!r} matches no class", _advice(word, names, taxonomy))
            places.update(found)
    return places


def _places_of(word: str, names: Sequence[str], taxonomy: Taxonomy | None) -> list[int]:
    if word == "*":
        return list(range(len(names)))
    if taxonomy and (numbered := _TAXON_NUMBER.fullmatch(word)):
        return taxonomy.clade_of(int(numbered[1]))
    whole = [
        place for place, name in enumerate([*names, *UNASSIGNED_CLASSES]) if word in (name, name.strip())
    ]
    return whole + _on_path(word, names) if taxonomy and word not in UNASSIGNED_CLASSES else whole


def _on_path(word: str, names: Sequence[str]) -> list[int]:
    patterns = path_patterns(word)
    return [place for place, name in enumerate(names) if any(pattern.matches(name) for pattern in patterns)]


def _advice(word: str, names: Sequence[str], taxonomy: Taxonomy | None) -> str:
    if taxonomy and word in map(str, taxonomy.numbers):
        return f"did you mean '#{word}'?"
    if places := _on_path(word, names):
        return f"did you mean {names[places[0]]!r}? Only --lca matches a part of a lineage"
    known = [*(taxonomy.names if taxonomy else names), *UNASSIGNED_CLASSES]
    return suggest(word, known, f"the classes are {listed(map(repr, known), _MOST_LISTED)}")
