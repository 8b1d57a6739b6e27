"""From the options that choose k-mers to two groups of genomes and integer bounds."""

from __future__ import annotations

import shlex
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..errors import UsageError
from ..options.option import as_list, flag_of
from ..params import MAX_COUNT
from ..runtime.messages import notice, warn
from ..store.manifest import Genome
from .predicates import Predicate, describe_metadata, idle_values, likely_meaning, parse_predicate

UNBOUNDED = 2**63 - 1


class FilterOptions(NamedTuple):
    """The options that choose k-mers, which `help(filter)` explains. None is an option left out."""

    ingroup: Sequence[str] = ()
    outgroup: Sequence[str] = ()
    min_count: int | None = None
    max_count: int | None = None
    min_frac: float | None = None
    max_frac: float | None = None
    min_outgroup_count: int | None = None
    max_outgroup_count: int | None = None
    min_outgroup_frac: float | None = None
    max_outgroup_frac: float | None = None
    min_total_count: int | None = None
    max_total_count: int | None = None
    presence_threshold: int | str = 0
    allow_unmatched: bool = False

    def as_flags(self) -> str:
        """As they would be typed. Empty if none is given."""
        words = []
        for name, value in self._asdict().items():
            if name in ("ingroup", "outgroup"):
                words += [f"{flag_of(name)} {shlex.quote(text)}" for text in as_list(value or ())]
            elif name != "allow_unmatched" and value != self._field_defaults[name] and value is not None:
                words.append(f"{flag_of(name)} {value:.15g}")
        return " ".join(words)


class Quorum(NamedTuple):
    """What a k-mer must meet. Bounds are inclusive; with a minimum above its maximum, no k-mer passes."""

    ingroup: tuple[int, ...]  # columns
    outgroup: tuple[int, ...]
    min_in: int  # bounds on the group's genomes whose value is greater than `presence_threshold`
    max_in: int
    min_out: int
    max_out: int
    min_total: int  # bounds on the sum of the values of all genomes
    max_total: int
    presence_threshold: int


class SmallerGroups(NamedTuple):
    """The bounds that the same options give to each group once it has lost one genome."""

    min_in: int
    max_in: int
    min_out: int
    max_out: int


class _Group(NamedTuple):
    name: str
    predicates: dict[str, Predicate]  # by their text
    columns: tuple[int, ...]
    fields: tuple[str, ...]  # its options: least and most genomes, least and greatest fraction


_INGROUP_FIELDS = ("min_count", "max_count", "min_frac", "max_frac")
_OUTGROUP_FIELDS = ("min_outgroup_count", "max_outgroup_count", "min_outgroup_frac", "max_outgroup_frac")
_TOTAL_FIELDS = ("min_total_count", "max_total_count")


def resolve_quorum(
    options: FilterOptions,
    genomes: Sequence[Genome],
    *,
    with_counts: bool,
    report: bool = True,
    splits: bool = False,
    is_often_ungrouped: bool = False,
) -> Quorum:
    """Check the options and fill in their defaults. `report` gives the groups' sizes, and the warnings.

    A command that `splits` unitigs by their genomes has a use of its own for the presence threshold. One that
    `is_often_ungrouped` gives no sizes unless it is given a group.
    """
    _check_order(options)
    ingroup, outgroup = _groups(options, genomes)
    filled = _with_defaults(options)
    for group in (ingroup, outgroup):
        _check_reachable(filled, group)
    quorum = Quorum(
        ingroup.columns,
        outgroup.columns,
        *_bounds(filled, ingroup.fields, len(ingroup.columns)),
        *_bounds(filled, outgroup.fields, len(outgroup.columns)),
        min(int(options.min_total_count or 0), UNBOUNDED),
        UNBOUNDED if options.max_total_count is None else min(int(options.max_total_count), UNBOUNDED),
        min(int(options.presence_threshold or 0), MAX_COUNT),
    )
    if report:
        if ingroup.predicates or outgroup.predicates or not is_often_ungrouped:
            notice(_sizes(quorum, len(genomes)))
        for warning in (
            *_group_warnings(options, ingroup, genomes),
            *_group_warnings(options, outgroup, genomes),
            *_bound_warnings(quorum, len(genomes), with_counts, splits),
        ):
            warn(warning)
    return quorum


def smaller_groups(options: FilterOptions, quorum: Quorum) -> SmallerGroups:
    """For the options that gave `quorum`. A least count that a smaller group cannot reach lets nothing pass."""
    filled = _with_defaults(options)
    return SmallerGroups(
        *_bounds(filled, _INGROUP_FIELDS, max(len(quorum.ingroup) - 1, 0)),
        *_bounds(filled, _OUTGROUP_FIELDS, max(len(quorum.outgroup) - 1, 0)),
    )


def _with_defaults(options: FilterOptions) -> FilterOptions:
    if _parsed(options.ingroup) and not _given(options, _INGROUP_FIELDS):
        options = options._replace(min_frac=1.0)
    if _parsed(options.outgroup) and not _given(options, _OUTGROUP_FIELDS):
        options = options._replace(max_outgroup_count=0)
    return options


def _given(options: FilterOptions, fields: Sequence[str]) -> list[str]:
    return [field for field in fields if getattr(options, field) is not None]


def _check_order(options: FilterOptions) -> None:
    fields = (*_INGROUP_FIELDS, *_OUTGROUP_FIELDS, *_TOTAL_FIELDS)
    for lower, upper in zip(fields[::2], fields[1::2], strict=True):
        least, most = getattr(options, lower), getattr(options, upper)
        if least is not None and most is not None and least > most:
            raise UsageError(
                f"{flag_of(lower)} {least} is above {flag_of(upper)} {most}", remedy="no k-mer can meet both"
            )


def _parsed(texts: Sequence[str]) -> dict[str, Predicate]:
    return {text: parse_predicate(text) for text in ([texts] if isinstance(texts, str) else texts or ())}


def _groups(options: FilterOptions, genomes: Sequence[Genome]) -> tuple[_Group, _Group]:
    """Only a true result admits a genome, so NA can stand with false in both the AND and the OR."""
    required, excluding = _parsed(options.ingroup), _parsed(options.outgroup)
    has_ingroup = bool(required) or not excluding
    inside, outside = [], []
    for column, genome in enumerate(genomes):
        if has_ingroup and all(predicate.evaluate(genome) for predicate in required.values()):
            inside.append(column)
        elif any(predicate.evaluate(genome) for predicate in excluding.values()):
            outside.append(column)
    return (
        _Group("ingroup", required, tuple(inside), _INGROUP_FIELDS),
        _Group("outgroup", excluding, tuple(outside), _OUTGROUP_FIELDS),
    )


def _check_reachable(options: FilterOptions, group: _Group) -> None:
    size, (min_count, max_count) = len(group.columns), (getattr(options, field) for field in group.fields[:2])
    if max_count is None and (min_count or 0) > size > 0:
        raise UsageError(
            f"{flag_of(group.fields[0])} {min_count} is above {flag_of(group.fields[1])}, "
            f"which defaults to the {group.name}'s {_counted(size)}",
            remedy=f"give at most {size}",
        )


def _bounds(options: FilterOptions, fields: Sequence[str], size: int) -> tuple[int, int]:
    """The fewest and the most of a group's `size` genomes that may hold a k-mer."""
    if not size:
        return 0, 0
    min_count, max_count, min_frac, max_frac = (getattr(options, field) for field in fields)
    # n / N is compared as it is: 0.28 * 25 rounds to just over 7, while 7 / 25 is 0.28.
    shares = [count / size for count in range(size + 1)]
    least = max(int(min_count or 0), bisect_left(shares, min_frac or 0.0))
    most = size if max_frac is None else bisect_right(shares, max_frac) - 1
    return min(least, size + 1), most if max_count is None else min(most, int(max_count))


def _counted(n_genomes: int) -> str:
    return f"{n_genomes} genome" + "s" * (n_genomes != 1)


def _sizes(quorum: Quorum, n_genomes: int) -> str:
    inside, outside = len(quorum.ingroup), len(quorum.outgroup)
    others = n_genomes - inside - outside
    neither = f"; in neither: {_counted(others)}" if others else ""
    return f"ingroup: {_counted(inside)}; outgroup: {_counted(outside)}{neither}"


def _with_meaning(warning: str, predicates: Iterable[Predicate], genomes: Sequence[Genome]) -> str:
    question = likely_meaning(predicates, genomes)
    return f"{warning}; {question}" if question else warning


def _group_warnings(options: FilterOptions, group: _Group, genomes: Sequence[Genome]) -> Iterator[str]:
    if group.columns:
        for text, predicate in group.predicates.items():
            if all(predicate.evaluate(genome) is None for genome in genomes):
                warning = f"--{group.name} '{text}' has nothing to apply to: no genome has this key"
                yield _with_meaning(warning, [predicate], genomes)
            yield from idle_values(f"--{group.name}", text, genomes)
        return
    if group.predicates:
        taken = group.name == "outgroup" and any(
            predicate.evaluate(genome) for predicate in group.predicates.values() for genome in genomes
        )
        cause = "every genome that it matches is in the ingroup" if taken else "no genome matches"
        warning = (
            f"the {group.name} is empty and rejects no k-mer: {cause}. "
            f"The keys and values are {describe_metadata(genomes)}"
        )
        yield _with_meaning(warning, group.predicates.values(), genomes)
    cause = f"the {group.name} is empty" if group.predicates else f"no --{group.name} is given"
    for field in _given(options, group.fields):
        yield f"{flag_of(field)} has nothing to apply to: {cause}"


def _bound_warnings(quorum: Quorum, n_genomes: int, with_counts: bool, splits: bool) -> Iterator[str]:
    groups = [
        ("ingroup", len(quorum.ingroup), quorum.min_in, quorum.max_in),
        ("outgroup", len(quorum.outgroup), quorum.min_out, quorum.max_out),
    ]
    for name, size, least, most in groups:
        if least > most:
            yield f"no k-mer can pass: no number of the {name}'s {_counted(size)} meets all its bounds"
    if not with_counts and quorum.min_total > n_genomes:
        yield f"no k-mer can pass --min-total-count: this index stores 0 or 1 for its {_counted(n_genomes)}"
    if not quorum.presence_threshold:
        return
    if not splits and all((least, most) == (0, size) for _, size, least, most in groups):
        yield "--presence-threshold has nothing to apply to: no bound limits how many genomes hold a k-mer"
    elif not with_counts:
        yield (
            f"no k-mer is present in any genome: this index stores 0 or 1, "
            f"and a value must be greater than --presence-threshold {quorum.presence_threshold}"
        )
