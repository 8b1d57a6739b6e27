"""Which classes `--keep-class` and `--drop-class` let through."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..errors import UsageError
from ..genomes.lineages import Taxonomy
from ..genomes.predicates import alternatives, path_patterns
from ..options.option import as_list
from ..options.query_options import QueryOptions
from ..runtime.messages import warn
from ..suggestions import suggest

UNASSIGNED_CLASSES = ("ambiguous", "unclassified")  # they follow the others, in this order
_TAXON_NUMBER = re.compile(r"#(\d{1,18})")


def kept_classes(options: QueryOptions, names: Sequence[str], taxonomy: Taxonomy | None) -> list[bool]:
    """For each of the `names`, which with a taxonomy are its lineages, and then for the unassigned."""
    kept = _matching("--keep-class", as_list(options.keep_class), names, taxonomy)
    dropped = _matching("--drop-class", as_list(options.drop_class), names, taxonomy)
    places = range(len(names) + len(UNASSIGNED_CLASSES))
    return [(place in kept or not options.keep_class) and place not in dropped for place in places]


def _matching(flag: str, texts: list[str], names: Sequence[str], taxonomy: Taxonomy | None) -> set[int]:
    places: set[int] = set()
    for text in texts:
        for pattern in [text] if text in names else alternatives(text):
            if not path_patterns(pattern):
                remedy = "give the name of a class or a taxon, a path, or #NUMBER"
                raise UsageError(f"{flag} {text!r} has an empty pattern", remedy=remedy)
            found = _places_of(pattern, names, taxonomy)
            if not found:
                warn(f"{flag} {pattern!r} matches no class; {_advice(pattern, names, taxonomy)}")
            places.update(found)
    return places


def _places_of(pattern: str, names: Sequence[str], taxonomy: Taxonomy | None) -> list[int]:
    if pattern in UNASSIGNED_CLASSES:
        return [len(names) + UNASSIGNED_CLASSES.index(pattern)]
    if taxonomy and (numbered := _TAXON_NUMBER.fullmatch(pattern)):
        return taxonomy.clade_of(int(numbered[1]))
    readings = path_patterns(pattern)
    return [
        place
        for place, name in enumerate(names)
        if pattern in (name.strip(), "*") or any(reading.matches(name) for reading in readings)
    ]


def _advice(pattern: str, names: Sequence[str], taxonomy: Taxonomy | None) -> str:
    if taxonomy and pattern in map(str, taxonomy.numbers):
        return f"did you mean '#{pattern}'?"
    known = [*(taxonomy.names if taxonomy else names), *UNASSIGNED_CLASSES]
    return suggest(pattern, known, "--summary lists the classes")
