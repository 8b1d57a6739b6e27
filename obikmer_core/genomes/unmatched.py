"""The genomes that a user's words name. Words that match nothing, and thresholds out of reach, are wrong calls."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

from ..errors import UsageError
from ..params import MAX_COUNT
from ..runtime.messages import counted, listed, warn
from ..store.manifest import Genome, Spectrum
from ..suggestions import closest, suggest
from .lineages import TAXONOMY_PREFIX, Spelling, Taxonomy
from .predicates import (
    Predicate,
    describe_metadata,
    groups_by_key,
    is_number,
    parse_predicate,
    path_patterns,
    shortened,
)

_MOST_LISTED = 8


def refuse_unless(is_allowed: bool, cause: str, remedy: str) -> None:
    """`is_allowed` is `--allow-unmatched`."""
    if not is_allowed:
        raise UsageError(cause, remedy=remedy)
    warn(f"{cause}; {remedy}")


def matching(flag: str, text: str, genomes: Sequence[Genome], is_allowed: bool) -> list[int]:
    """The columns of the genomes for which a predicate is true. Some genome must have each of its words."""
    predicate = parse_predicate(text, genomes)
    if predicate.key is not None:
        _check_words(f"{flag} {shortened(text, 200)!r}", predicate, predicate.key, genomes, is_allowed)
    return [number for number, genome in enumerate(genomes) if predicate.evaluate(genome)]


def _check_words(
    place: str, predicate: Predicate, key: str, genomes: Sequence[Genome], is_allowed: bool
) -> None:
    groups = groups_by_key(key, genomes)
    if not groups:
        cause = f"{place}: no genome has the key {shortened(key)!r}"
        refuse_unless(is_allowed, cause, advice_on_key(key, genomes))
        return
    for choice in predicate.choices:
        if not any(predicate.fits(choice, value) for value in groups):
            word = predicate.operator + choice if predicate.compares else choice
            cause = f"{place}: {shortened(word)!r} matches no genome"
            refuse_unless(is_allowed, cause, _advice_on_value(predicate, choice, list(groups), genomes))
    if predicate.compares and (others := [value for value in groups if not is_number(value)]):
        n_genomes = sum(len(groups[value]) for value in others)
        warn(
            f"{place} leaves out {counted(n_genomes, 'genome')} whose value is no number: {_some(others)}; "
            "to take them in, give them numbers with `obikmer annotate --csv`"
        )


def _some(values: Iterable[str]) -> str:
    return listed((repr(shortened(value)) for value in values), _MOST_LISTED)


def _question(word: str, known: Iterable[str]) -> str | None:
    meant = closest(word, known)
    return meant and f"did you mean {shortened(meant, 200)!r}?"


def advice_on_key(key: str, genomes: Sequence[Genome]) -> str:
    """The remedy for a key that no genome has."""
    keys = ["label", *dict.fromkeys(name for genome in genomes for name in genome.meta)]
    return _question(key, keys) or describe_metadata(genomes)


def _advice_on_value(predicate: Predicate, choice: str, values: list[str], genomes: Sequence[Genome]) -> str:
    if predicate.compares:
        numbers = sorted(filter(is_number, values), key=float)
        return f"the values run from {numbers[0]} to {numbers[-1]}" if numbers else "no value is a number"
    question = _as_taxon_number(choice, genomes)
    if predicate.operator.endswith("~"):
        names = list(dict.fromkeys(name for value in values for name in _names_in(value)))
        unknown = [name for name in path_patterns(choice)[-1].segments if name not in names]
        question = question or (_question(unknown[0], names) if unknown else None)
    return question or _question(choice, map(str.strip, values)) or f"the values are {_some(values)}"


def _names_in(value: str) -> list[str]:
    spelling = Spelling.of(value)
    return [spelling.segment(place).name for place in range(len(spelling.parts))]


def _as_taxon_number(choice: str, genomes: Sequence[Genome]) -> str | None:
    """For a taxon whose number was typed as a value or a name."""
    for genome in genomes if choice.isdecimal() else ():
        for key, value in genome.meta.items():
            if f"#{choice}/" in f"{value}/":
                return f"did you mean '{key}~#{choice}'?"
    return None


def highest_count(spectrum: Spectrum) -> int:
    """A value that no k-mer of a genome exceeds. A pool of genomes may have no spectrum."""
    return spectrum[-1][0] if spectrum else MAX_COUNT


def check_without_counts(least: int, threshold: int | str, is_allowed: bool) -> None:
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


def unknown_label(label: str, labels: Iterable[str], flag: str) -> UsageError:
    remedy = suggest(label, labels, "`obikmer stats` lists the labels")
    return UsageError(f"{flag}: no genome is labelled {label!r}", remedy=remedy)


def classes_by_key(key: str, genomes: Sequence[Genome], flag: str) -> dict[str, list[int]]:
    groups = groups_by_key(key, genomes)
    if not groups:
        raise UsageError(f"{flag}: no genome has the key {key!r}", remedy=advice_on_key(key, genomes))
    return groups


def classes_for_reads(key: str, genomes: Sequence[Genome], flag: str) -> dict[str, list[int]]:
    """As `classes_by_key`, for groups that compete for sequences. A taxon must not stand under two lineages."""
    groups = classes_by_key(key, genomes, flag)
    Taxonomy(value for value in groups if value.startswith(TAXONOMY_PREFIX))
    return groups


def warn_of_keyless(
    key: str, groups: Mapping[str, list[int]], genomes: Sequence[Genome], flag: str, outcome: str
) -> None:
    grouped = {number for members in groups.values() for number in members}
    if lacking := [genome.label for number, genome in enumerate(genomes) if number not in grouped]:
        warn(
            f"{flag}: {len(lacking):,} of {counted(len(genomes), 'genome')} {'lack' if lacking[1:] else 'lacks'} "
            f"the key {key!r} ({listed(map(repr, lacking), 5)}), so {outcome}; "
            "give them a value with `obikmer annotate --csv`"
        )
