"""From the options that choose k-mers to two groups of genomes and integer bounds."""

from __future__ import annotations

import shlex
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..errors import UsageError
from ..options.choices import AUTO
from ..options.option import as_list, flag_of
from ..params import MAX_COUNT
from ..runtime.messages import notice, warn
from ..store.manifest import Genome
from ..store.source import Source
from .predicates import describe_metadata
from .unmatched import check_reached, check_without_counts, highest_count, matching, refuse_unless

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
            elif value == AUTO:
                words.append(f"{flag_of(name)} {AUTO}")
            elif name != "allow_unmatched" and value != self._field_defaults[name] and value is not None:
                words.append(f"{flag_of(name)} {value:.15g}")
        return " ".join(words)


class Quorum(NamedTuple):
    """What a k-mer must meet. Bounds are inclusive; with a minimum above its maximum, no k-mer passes."""

    ingroup: tuple[int, ...]  # genomes
    outgroup: tuple[int, ...]
    min_in: int  # bounds on the group's genomes whose value is greater than `presence_threshold`
    max_in: int
    min_out: int
    max_out: int
    min_total: int  # bounds on the sum of the values of all genomes
    max_total: int
    presence_threshold: int
    drops_errors: bool = False  # each deep read set of the ingroup has a threshold of its own


class SmallerGroups(NamedTuple):
    """The bounds that the same options give to each group once it has lost one genome."""

    min_in: int
    max_in: int
    min_out: int
    max_out: int


class _Group(NamedTuple):
    name: str
    is_declared: bool
    is_matched: bool  # by some genome, be that in the other group
    members: tuple[int, ...]
    fields: tuple[str, ...]  # its options: least and most genomes, least and greatest fraction


_INGROUP_FIELDS = ("min_count", "max_count", "min_frac", "max_frac")
_OUTGROUP_FIELDS = ("min_outgroup_count", "max_outgroup_count", "min_outgroup_frac", "max_outgroup_frac")
_TOTAL_FIELDS = ("min_total_count", "max_total_count")


def resolve_quorum(
    options: FilterOptions,
    genomes: Sequence[Genome],
    *,
    with_counts: bool,
    splits: bool = False,
    is_often_ungrouped: bool = False,
) -> Quorum:
    """Check the options and fill in their defaults, and tell the groups' sizes.

    A command that `splits` unitigs by their genomes has a use of its own for the presence threshold. One that
    `is_often_ungrouped` gives no sizes unless it is given a group.
    """
    _check_order(options)
    ingroup, outgroup = _groups(options, genomes)
    filled = _with_defaults(options)
    for group in (ingroup, outgroup):
        _check_reachable(filled, group)
    drops_errors = options.presence_threshold == AUTO
    quorum = Quorum(
        ingroup.members,
        outgroup.members,
        *_bounds(filled, ingroup.fields, len(ingroup.members)),
        *_bounds(filled, outgroup.fields, len(outgroup.members)),
        min(int(options.min_total_count or 0), UNBOUNDED),
        UNBOUNDED if options.max_total_count is None else min(int(options.max_total_count), UNBOUNDED),
        0 if drops_errors else min(int(options.presence_threshold or 0), MAX_COUNT),
        drops_errors,
    )
    _check_bounds(quorum, options.allow_unmatched)
    if not with_counts:
        least = 2 if drops_errors else quorum.presence_threshold + 1
        check_without_counts(least, options.presence_threshold, options.allow_unmatched)
        _check_total(quorum, len(genomes), options.allow_unmatched)
    if ingroup.is_declared or outgroup.is_declared or not is_often_ungrouped:
        notice(_sizes(quorum, len(genomes)))
    for group in (ingroup, outgroup):
        for warning in _group_warnings(options, group, genomes):
            warn(warning)
    is_bounded = quorum[2:6] != (0, len(quorum.ingroup), 0, len(quorum.outgroup))
    if options.presence_threshold and not (splits or is_bounded):
        warn(
            "--presence-threshold has nothing to apply to: no bound asks that a genome holds a k-mer; add --min-count 1"
        )
    return quorum


def check_counts(quorum: Quorum, source: Source, allow_unmatched: bool) -> None:
    """Once a count index is built: that its values can meet the thresholds."""
    if source.params.with_counts and (quorum.presence_threshold or quorum.min_total):
        highest = list(map(highest_count, source.spectra()))
        threshold = quorum.presence_threshold
        check_reached(threshold + 1, threshold, highest, "the index", allow_unmatched)
        _check_total(quorum, sum(highest), allow_unmatched)


def smaller_groups(options: FilterOptions, quorum: Quorum) -> SmallerGroups:
    """For the options that gave `quorum`. A least count that a smaller group cannot reach lets nothing pass."""
    filled = _with_defaults(options)
    return SmallerGroups(
        *_bounds(filled, _INGROUP_FIELDS, max(len(quorum.ingroup) - 1, 0)),
        *_bounds(filled, _OUTGROUP_FIELDS, max(len(quorum.outgroup) - 1, 0)),
    )


def _with_defaults(options: FilterOptions) -> FilterOptions:
    if options.ingroup and not _given(options, _INGROUP_FIELDS):
        options = options._replace(min_frac=1.0)
    if options.outgroup and not _given(options, _OUTGROUP_FIELDS):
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


def _groups(options: FilterOptions, genomes: Sequence[Genome]) -> tuple[_Group, _Group]:
    """Only a true result admits a genome, so NA can stand with false in both the AND and the OR."""
    required, excluding = (
        [matching(flag, text, genomes, options.allow_unmatched) for text in as_list(texts or ())]
        for flag, texts in (("--ingroup", options.ingroup), ("--outgroup", options.outgroup))
    )
    inside = set(range(len(genomes)) if required or not excluding else ()).intersection(*required)
    outside = set().union(*excluding)
    return (
        _Group("ingroup", bool(required), bool(inside), tuple(sorted(inside)), _INGROUP_FIELDS),
        _Group("outgroup", bool(excluding), bool(outside), tuple(sorted(outside - inside)), _OUTGROUP_FIELDS),
    )


def _check_reachable(options: FilterOptions, group: _Group) -> None:
    size, (min_count, max_count) = len(group.members), (getattr(options, field) for field in group.fields[:2])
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


def _group_warnings(options: FilterOptions, group: _Group, genomes: Sequence[Genome]) -> Iterator[str]:
    if group.members:
        return
    if group.is_declared:
        cause = "every genome that it matches is in the ingroup" if group.is_matched else "no genome matches"
        yield (
            f"the {group.name} is empty and rejects no k-mer: {cause}. "
            f"The keys and values are {describe_metadata(genomes)}"
        )
    cause = f"the {group.name} is empty" if group.is_declared else f"no --{group.name} is given"
    for field in _given(options, group.fields):
        yield f"{flag_of(field)} has nothing to apply to: {cause}"


def _check_bounds(quorum: Quorum, is_allowed: bool) -> None:
    for name, size, least, most in (
        ("ingroup", len(quorum.ingroup), quorum.min_in, quorum.max_in),
        ("outgroup", len(quorum.outgroup), quorum.min_out, quorum.max_out),
    ):
        if least > most:
            cause = f"no k-mer can pass: no number of the {name}'s {_counted(size)} meets all its bounds"
            refuse_unless(is_allowed, cause, f"they ask for at least {least}, and at most {most}")


def _check_total(quorum: Quorum, most: int, is_allowed: bool) -> None:
    if quorum.min_total > most:
        cause = f"no k-mer can pass --min-total-count {quorum.min_total}: no sum of values is above {most}"
        refuse_unless(is_allowed, cause, f"give at most {most}")
