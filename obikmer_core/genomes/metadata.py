"""The labels and the metadata of genomes: what they may be, and changes to them."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from ..errors import UsageError
from ..runtime.messages import counted, listed, warn
from ..store.manifest import Genome
from ..suggestions import closest


def as_unicode(value: object) -> str | None:
    """None unless it is UTF-8 text. Python hides the bytes that the locale cannot decode in surrogates."""
    if not isinstance(value, str):
        return None
    try:
        return value.encode(errors="surrogateescape").decode()
    except UnicodeError:
        return None


def check_label(label: str, flag: str) -> None:
    if as_unicode(label) is None or not label.strip():
        raise UsageError(f"{flag}: the label {label!r} is empty, or not UTF-8 text", remedy="choose another")


def check_metadata(meta: Mapping[str, str | None]) -> None:
    for key, value in meta.items():
        if as_unicode(key) is None or not key.strip() or key.casefold() == "label":
            raise UsageError(
                f"the metadata key {key!r} is empty, reserved or not UTF-8 text", remedy="choose another"
            )
        if value is not None and as_unicode(value) is None:
            raise UsageError(f"the metadata {key!r} is {value!r}", remedy="give UTF-8 text")


def with_changes(genomes: Sequence[Genome], changes: Mapping[str, Mapping[str, str | None]]) -> list[Genome]:
    """`changes` are by label, and then by key. An empty value removes its key."""
    labels = {genome.label for genome in genomes}
    if unknown := sorted(changes.keys() - labels):
        meant = closest(unknown[0], sorted(labels - changes.keys()))
        warn(
            f"unknown labels, not in the index and ignored ({len(unknown)}): {listed(map(repr, unknown), 20)}"
            + (f"; {unknown[0]!r} is near the label {meant!r}" if meant else "")
        )
    spellings = {
        key.casefold(): key for key in dict.fromkeys(key for genome in genomes for key in genome.meta)
    }
    return [_with_metadata(genome, changes.get(genome.label, {}), spellings) for genome in genomes]


def _with_metadata(genome: Genome, changes: Mapping[str, str | None], spellings: Mapping[str, str]) -> Genome:
    """A key that exists in another letter case is that key, and keeps its spelling."""
    check_metadata(changes)
    merged: dict[str, str | None] = dict(genome.meta)
    for key, value in changes.items():
        same = (
            known
            for known in (*genome.meta, spellings.get(key.casefold(), key))
            if known.casefold() == key.casefold()
        )
        spelling = key if key in genome.meta else next(same)
        merged[key if spelling in changes else spelling] = value
    return genome._replace(meta={key: value for key, value in merged.items() if value})


def warn_of_near_values(metadata: Iterable[Mapping[str, str]]) -> None:
    """Of the genomes' values that differ only by letter case or spaces, and so make two groups of one."""
    spellings: dict[tuple[str, str], dict[str, int]] = {}
    for (key, value), count in Counter(item for meta in metadata for item in meta.items()).items():
        alike = spellings.setdefault((key.casefold(), "".join(value.casefold().split())), {})
        alike[value] = alike.get(value, 0) + count
    splits = [
        f"{key} " + " and ".join(f"{value!r} ({counted(count, 'genome')})" for value, count in alike.items())
        for (key, _), alike in spellings.items()
        if len(alike) > 1
    ]
    if splits:
        warn(
            f"values that differ only by letter case or spaces are different groups: {listed(splits, 5)}; "
            "if they are one, correct the sheet, or the index with `obikmer annotate --csv`"
        )


def unique_labels(labels: Sequence[str]) -> list[str]:
    """A repeated label takes the first free name of NAME.1, NAME.2 and so on."""
    taken, last_numbers, unique = set(labels), dict.fromkeys(labels, -1), []
    for label in labels:
        if last_numbers[label] < 0:
            last_numbers[label] = 0
            unique.append(label)
            continue
        numbers = itertools.count(last_numbers[label] + 1)
        last_numbers[label] = next(number for number in numbers if f"{label}.{number}" not in taken)
        unique.append(f"{label}.{last_numbers[label]}")
        taken.add(unique[-1])
    return unique
