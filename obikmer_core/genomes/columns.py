"""Which genomes a built, merged or selected index has, worked out before anything is written."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ..errors import ObikmerError, UsageError
from ..params import MAX_GENOMES, Params
from ..runtime.messages import counted, listed, notice, warn
from ..store.manifest import Genome
from ..suggestions import closest, suggest
from .lineages import TAXONOMY_PREFIX, Taxonomy
from .predicates import describe_metadata, groups_by_key
from .unmatched import advice_on_key, matching

_SETTINGS = {
    "evidence": "the evidence",
    "z": "-z",
    "evidence_bits": "--evidence-bits",
    "stored_kmer_size": "--kmer-size",
    "minimizer_size": "--minimizer-size",
    "n_bits": "--n-bits",
    "theta": "--theta",
    "level_max": "--level-max",
}
_REMEDIES = {
    **dict.fromkeys(("evidence", "evidence_bits"), "change it with `obikmer reindex`"),
    **dict.fromkeys(("minimizer_size", "n_bits"), "change it with `obikmer rebuild`"),
}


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


def merged_params(sources: Sequence[tuple[str, Params]], mode: str) -> Params:
    """The settings of a merge of these named sources, which must agree."""
    first_name, first = sources[0]
    for name, params in sources:
        for field, setting in _SETTINGS.items():
            value, expected = getattr(params, field), getattr(first, field)
            if value != expected and not (field == "level_max" and params.theta == 0):
                raise ObikmerError(
                    f"{setting} ({field}) is {value}, but {expected} in {first_name}",
                    path=name,
                    remedy=_REMEDIES.get(field, "index its genomes again with the same setting"),
                )
        if mode == "count" and not params.with_counts:
            remedy = "use --mode presence, or index it again --with-counts"
            raise ObikmerError("it has no counts, which --mode count needs", path=name, remedy=remedy)
    return first._replace(with_counts=mode == "count")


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


def merged_genomes(sources: Sequence[tuple[str, Sequence[Genome]]], rename_duplicates: bool) -> list[Genome]:
    named = [(name, genome) for name, genomes in sources for genome in genomes]
    merged = []
    for (name, genome), label in zip(
        named, unique_labels([genome.label for _, genome in named]), strict=True
    ):
        if label != genome.label:
            if not rename_duplicates:
                remedy = "give --rename-duplicates, or rename it with `obikmer annotate --rename`"
                raise ObikmerError(
                    f"the label {genome.label!r} is in an earlier source too", path=name, remedy=remedy
                )
            notice(f"{name}: {genome.label!r} becomes {label!r}")
            genome = genome._replace(label=label)
        merged.append(genome)
    if len(merged) > MAX_GENOMES:
        raise ObikmerError(f"an index holds at most {MAX_GENOMES} genomes", remedy="merge fewer")
    return merged


class Selected(NamedTuple):
    """A genome of a selection, and the source's genomes that make it."""

    genome: Genome
    members: list[int]


def unknown_label(label: str, labels: Iterable[str], flag: str) -> UsageError:
    remedy = suggest(label, labels, "`obikmer stats` lists the labels")
    return UsageError(f"{flag}: no genome is labelled {label!r}", remedy=remedy)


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


def check_lineages(key: str, values: Collection[str], flag: str) -> None:
    """A bare number would be a taxon with no ancestors, and get another number."""
    if all(value.strip().isdecimal() for value in values):
        raise UsageError(
            f"{flag}: the values of {key!r} are bare numbers, and not lineages",
            remedy="if they are NCBI's, run `obikmer annotate --taxdump DIR` and use the key 'taxon'",
        )


def selected_columns(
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
