"""The lowest common taxa of positions and of sequences.

Taxa are numbered depth first, and the classes are ordered in that order. So the lowest taxon that holds some
classes is the one that holds the first and the last of them, and of two taxa on one lineage the deeper is the greater.
"""

from typing import NamedTuple

from ...jit import I32, I64, helper, inline, kernel
from ...jit.ops import greater, lesser
from ..rows.projection import groups_on
from ..rows.row_codec import read_row
from ..rows.run_length import value_run_at
from .column_sums import ColumnSums
from .findere import Findere, confirm
from .hit_scores import Hits, Rules
from .hit_search import span_length, span_position

NO_TAXON = -1
# In place of a focus: each position gets the taxon that holds all of its classes; the fragment is passed over.
NO_FOCUS, SETTLED = -1, -2


class TaxonTree(NamedTuple):
    parents: I32  # by taxon. The root is 0, and its own parent
    taxon_at: I32  # by the column of a class


class TaxonRuns(NamedTuple):
    """Consecutive positions of a batch that have one taxon, in order. Neighbours may have the same."""

    starts: I64
    stops: I64
    taxa: I64


class Claims(NamedTuple):
    """Runs of classes, and how many of a hit's first positions each has. Scratch, with an item per column."""

    firsts: I64
    lasts: I64
    lengths: I64


class Tracer(NamedTuple):
    """What lasts from one hit, and one window, to the next."""

    row: I64  # scratch, with an item per column and one more
    findere: Findere
    claims: Claims
    foci: I64  # by fragment: the column of a class, NO_FOCUS or SETTLED


@inline
def _common_taxon(tree: TaxonTree, first_column: int, last_column: int) -> int:
    first, taxon = tree.taxon_at[first_column], tree.taxon_at[last_column]
    while taxon > first:
        taxon = tree.parents[taxon]
    return taxon


@inline
def _claim(claims: Claims, count: int, first: int, last: int, length: int) -> int:
    claims.firsts[count], claims.lasts[count], claims.lengths[count] = first, last, length
    return count + 1


@inline
def _list_claims(hits: Hits, hit: int, rules: Rules, n_classes: int, tracer: Tracer) -> int:
    """Returns their number. A genome is in one class at most, so there is no more than one for each column."""
    start, length = span_position(hits.spans[hit]), span_length(hits.spans[hit])
    run_starts = read_row(hits.pool, hits.rows[hit], rules.n_columns, rules.with_counts, tracer.row)
    if rules.z > 1:
        run_starts = tracer.findere.run_starts[
            : confirm(run_starts, start, start + length, rules.z, tracer.findere)[0]
        ]
    classes, count = rules.classes, 0
    for i in range(len(run_starts) - 1):
        first, stop, value = value_run_at(run_starts, i)
        claimed = tracer.findere.lengths[i] if rules.z > 1 else length
        if value < rules.threshold:
            continue
        if len(classes.sizes):
            for group_run in range(classes.group_run_of[first], classes.group_run_of[stop - 1] + 1):
                columns = groups_on(classes, group_run)
                if len(columns):
                    count = _claim(tracer.claims, count, columns[0], columns[0], claimed)
        elif first < n_classes:
            count = _claim(tracer.claims, count, first, lesser(stop, n_classes) - 1, claimed)
    return count


@inline
def _taxon_of_claims(claims: Claims, count: int, length: int, tree: TaxonTree) -> int:
    """The taxon that holds all claims of at least `length`."""
    first, last = len(tree.taxon_at), 0
    for i in range(count):
        if claims.lengths[i] >= length:
            first, last = lesser(first, claims.firsts[i]), greater(last, claims.lasts[i])
    return _common_taxon(tree, first, last)


@helper
def _taxon_near_focus(claims: Claims, count: int, length: int, tree: TaxonTree, focus: int) -> int:
    """The deepest taxon that holds the class at `focus` and any class with a claim of at least `length`."""
    before, after = -1, len(tree.taxon_at)
    for i in range(count):
        if claims.lengths[i] >= length and claims.firsts[i] <= focus:
            before = greater(before, lesser(claims.lasts[i], focus))
        elif claims.lengths[i] >= length:
            after = lesser(after, claims.firsts[i])
    taxon = _common_taxon(tree, before, focus) if before >= 0 else 0
    return greater(taxon, _common_taxon(tree, focus, after)) if after < len(tree.taxon_at) else taxon


@inline
def _longest_below(claims: Claims, count: int, limit: int) -> int:
    longest = 0
    for i in range(count):
        longest = greater(longest, claims.lengths[i] * (claims.lengths[i] < limit))
    return longest


@kernel
def trace(starts: I64, hits: Hits, rules: Rules, tree: TaxonTree, tracer: Tracer, runs: TaxonRuns) -> int:
    """List the runs of one window, up to z for each hit, at the end of `runs`. Returns where they begin.

    The windows come last first. Positions that no class has are in no run.
    """
    run, sequence, claims = len(runs.starts), len(starts) - 2, tracer.claims
    for hit in range(len(hits.spans) - 1, -1, -1):
        start = span_position(hits.spans[hit])
        while starts[sequence] > start:
            sequence -= 1
        focus = tracer.foci[sequence >> 1 if rules.mates == 2 else sequence]
        if focus == SETTLED:
            continue
        count = _list_claims(hits, hit, rules, len(tree.taxon_at), tracer)
        length = _longest_below(claims, count, span_length(hits.spans[hit]) + 1)
        while length:
            shorter = _longest_below(claims, count, length) if rules.z > 1 else 0
            run -= 1
            runs.starts[run], runs.stops[run] = start + shorter, start + length
            if focus == NO_FOCUS:
                runs.taxa[run] = _taxon_of_claims(claims, count, length, tree)
            else:
                runs.taxa[run] = _taxon_near_focus(claims, count, length, tree, focus)
            length = shorter
    return run


@kernel
def join_best(scores: ColumnSums, least_tied: I64, tree: TaxonTree, taxa: I64, foci: I64) -> None:
    """For each fragment, the taxon that holds all classes among the best, and the column of one of those."""
    for fragment in range(len(least_tied)):
        first, last = len(tree.taxon_at), -1
        for run_start in range(scores.firsts[fragment], scores.stops[fragment] - 1):
            if scores.sums[run_start] >= least_tied[fragment]:
                first, last = lesser(first, scores.columns[run_start]), scores.columns[run_start + 1] - 1
        taxa[fragment] = _common_taxon(tree, first, last) if last >= 0 else NO_TAXON
        foci[fragment] = first


@kernel
def climb(runs: TaxonRuns, first_runs: I64, needed: I64, tree: TaxonTree, foci: I64, taxa: I64) -> None:
    """Raise the taxon of each fragment that is not settled until it holds `needed` positions, or to NO_TAXON.

    The runs were traced with these `foci`. `first_runs` is by fragment, with one more.
    """
    for fragment in range(len(taxa)):
        taxon = taxa[fragment]
        while foci[fragment] != SETTLED and taxon != NO_TAXON:
            held = 0
            for run in range(first_runs[fragment], first_runs[fragment + 1]):
                held += (runs.stops[run] - runs.starts[run]) * (runs.taxa[run] >= taxon)
            if held >= needed[fragment]:
                break
            taxon = tree.parents[taxon] if taxon else NO_TAXON
        taxa[fragment] = taxon
