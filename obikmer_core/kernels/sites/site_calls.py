"""What each genome has at a site, from the rows of its k-mers. `distances/site_metrics.py` has the equations.

The rows are walked together, by *stretches* of columns that have the same counts and the same rules. What comes out
is kept as *steps*: the columns at which a value changes, and by how much. The product of two such lists of steps is
the corners of `kernels/rows/pair_sums.py`.
"""

from typing import NamedTuple

from ...jit import F64, I64, U8, inline, kernel
from ...jit.ops import choose, fill, greater, lesser
from ..common.dna import BASE_BITS, BASE_MASK, N_BASES
from ..rows.run_length import Rows, column_of, row_at, value_of, value_run_at
from .site_keys import UNUSED

# The lists of steps: one for each k-mer of a site, and two for the diversity within assemblies.
_ALL_BASES = N_BASES
_DIVERSITY = N_BASES + 1
N_LISTS = N_BASES + 2
UNLIKE, UNLIKE_AGAIN = range(2)  # the lines of a read set's own sums
SEVERAL = N_BASES  # the call of a genome that has several bases
ABSENT = N_BASES + 1
ERROR_FRACTION = 20  # a base with less than one in so many of a site's reads is a read error
_NO_COLUMN = 1 << 30


class SiteRules(NamedTuple):
    """By column."""

    is_reads: I64
    least: I64  # a lower count is a read error
    masks: I64  # a genome takes part at the sites whose hash has none of these bits
    scales: F64
    ratios: F64  # t
    pair_ratios: F64  # t'
    ends: I64  # the next column with other rules


class SiteKmers(NamedTuple):
    starts: I64  # by site, and one more: where its k-mers are in the next two
    keys: I64
    rows: I64


class Walk(NamedTuple):
    """Scratch. The first four have N_LISTS items, and the last two a line of columns + 1 for each list."""

    cursors: I64  # the next run start of each k-mer's row
    counts: I64
    values: I64  # the latest of each list
    lengths: I64
    columns: I64
    changes: I64


class Corners(NamedTuple):
    """The lines of a plane, from one column to another, and one more. A square plane takes each pair once."""

    first: int
    stop: int
    is_square: bool
    words: I64


@kernel
def mask_rows(rows: Rows, rules: SiteRules, masks: I64) -> None:
    """By row: the least mask of a genome that holds it."""
    for row in range(len(masks)):
        run_starts = row_at(rows, row)
        mask = UNUSED
        for i in range(len(run_starts) - 1):
            column, stop, value = value_run_at(run_starts, i)
            while value and column < stop:
                mask &= choose(value >= rules.least[column], rules.masks[column], UNUSED)
                column = rules.ends[column]
        masks[row] = mask


@inline
def _advance(rows: Rows, of_site: I64, column: int, rules: SiteRules, walk: Walk) -> tuple[int, int]:
    """Set the counts to those of `column`. Returns their sum, and the column at which that stretch ends."""
    total = 0
    stop = _NO_COLUMN
    for i in range(len(of_site)):
        run_starts = row_at(rows, of_site[i])
        cursor = walk.cursors[i]
        if cursor < len(run_starts) and column_of(run_starts[cursor]) == column:
            cursor += 1
            walk.cursors[i] = cursor
        walk.counts[i] = value_of(run_starts[cursor - 1]) if cursor else 0
        total += walk.counts[i]
        if cursor < len(run_starts):
            stop = lesser(stop, column_of(run_starts[cursor]))
    return total, lesser(stop, rules.ends[column]) if total else stop


@inline
def _call(n_kmers: int, total: int, column: int, rules: SiteRules, counts: I64) -> int:
    """The number of the one k-mer that a genome has, or SEVERAL, or ABSENT."""
    call = ABSENT
    if total:
        for i in range(n_kmers):
            is_rare = rules.is_reads[column] != 0 and counts[i] * ERROR_FRACTION < total
            if counts[i] >= rules.least[column] and not is_rare:
                call = choose(call == ABSENT, i, SEVERAL)
    return call


@inline
def _step(walk: Walk, number: int, column: int, value: int, side: int) -> None:
    if value != walk.values[number]:
        at = number * side + walk.lengths[number]
        walk.columns[at] = column
        walk.changes[at] = value - walk.values[number]
        walk.lengths[number] += 1
        walk.values[number] = value


@inline
def _add_lines(walk: Walk, one: int, other: int, side: int, corners: Corners) -> None:
    columns = walk.columns[other * side : other * side + walk.lengths[other]]
    changes = walk.changes[other * side :]
    waiting = 0  # the steps up to the first line are added as one
    for i in range(one * side, one * side + walk.lengths[one]):
        waiting += walk.changes[i]
        column = walk.columns[i]
        is_last = i + 1 == one * side + walk.lengths[one]
        if column >= corners.stop:
            break
        if waiting and (is_last or walk.columns[i + 1] > corners.first):
            line = corners.words[greater(column - corners.first, 0) * side :]
            for j in range(len(columns)):
                line[columns[j]] += waiting * changes[j]
            waiting = 0


@inline
def _add_product(walk: Walk, one: int, other: int, side: int, corners: Corners) -> None:
    """For each pair of genomes A and B: one(A) other(B) + other(A) one(B)."""
    is_shorter = walk.lengths[one] <= walk.lengths[other]
    if is_shorter or not corners.is_square:
        _add_lines(walk, one, other, side, corners)
    if not is_shorter or not corners.is_square:
        _add_lines(walk, other, one, side, corners)


@inline
def _add_unlike(walk: Walk, n_kmers: int, side: int, corners: Corners) -> None:
    for one in range(n_kmers):
        for other in range(one):
            _add_product(walk, one, other, side, corners)


@inline
def _start(walk: Walk) -> None:
    for number in range(N_LISTS):
        walk.cursors[number] = 0
        walk.lengths[number] = 0


@kernel
def add_snps(sites: SiteKmers, rows: Rows, rules: SiteRules, walk: Walk, corners: Corners) -> None:
    """Count the sites at which two genomes are called, and differ. `walk.values` comes zeroed."""
    side = len(rules.ends) + 1
    for site in range(len(sites.starts) - 1):
        of_site = sites.rows[sites.starts[site] : sites.starts[site + 1]]
        _start(walk)
        column = 0
        while column != _NO_COLUMN:
            total, stop = _advance(rows, of_site, column, rules, walk)
            call = _call(len(of_site), total, column, rules, walk.counts)
            for i in range(len(of_site)):
                _step(walk, i, column, int(call == i), side)
            column = stop
        _add_unlike(walk, len(of_site), side, corners)


@inline
def _power(ratio: float, exponent: int) -> float:
    """By squaring, which every machine rounds alike."""
    result = 1.0
    while exponent > 0:
        if exponent & 1:
            result *= ratio
        ratio *= ratio
        exponent >>= 1
    return result


@inline
def _unlike_pairs(counts: I64, least: int) -> float:
    """Σ a_i a_j over i ≠ j, of the counts from `least` on."""
    before = 0.0
    pairs = 0.0
    for i in range(len(counts)):
        count = float(choose(counts[i] >= least, counts[i], 0))
        pairs += 2.0 * count * before
        before += count
    return pairs


@inline
def _add_own(counts: I64, total: int, first: int, stop: int, rules: SiteRules, own: I64) -> None:
    weight = rules.scales[first] * rules.scales[first] * _power(rules.pair_ratios[first], total - 2)
    for column in range(first, stop):
        own[UNLIKE * len(rules.ends) + column] += int(_unlike_pairs(counts, 1) * weight + 0.5)
        own[UNLIKE_AGAIN * len(rules.ends) + column] += int(_unlike_pairs(counts, 2) * weight + 0.5)


@inline
def _weigh(n_kmers: int, total: int, column: int, stop: int, rules: SiteRules, walk: Walk, own: I64) -> None:
    """Take the steps of one stretch. A `total` of 0 is for genomes that take no part."""
    side = len(rules.ends) + 1
    weight = rules.scales[column] * _power(rules.ratios[column], total - 1) if total else 0.0
    all_bases = 0
    unlike = 0
    for i in range(n_kmers):
        value = int(walk.counts[i] * weight + 0.5)
        _step(walk, i, column, value, side)
        unlike += value * all_bases
        all_bases += value
    diversity = 0
    if total and rules.is_reads[column]:
        if _unlike_pairs(walk.counts[:n_kmers], 1) > 0:
            _add_own(walk.counts[:n_kmers], total, column, stop, rules, own)
    elif unlike:
        diversity = (unlike + all_bases - 1) // all_bases  # rounded up, so that equal assemblies are at 0
    _step(walk, _ALL_BASES, column, all_bases, side)
    _step(walk, _DIVERSITY, column, -diversity, side)


@kernel
def add_core(sites: SiteKmers, rows: Rows, rules: SiteRules, walk: Walk, corners: Corners, own: I64) -> None:
    """Add to D for each pair, and to the `own` sums of each read set. `walk.values` comes zeroed."""
    side = len(rules.ends) + 1
    for site in range(len(sites.starts) - 1):
        of_site = sites.rows[sites.starts[site] : sites.starts[site + 1]]
        hashed = sites.keys[sites.starts[site]] >> BASE_BITS
        _start(walk)
        column = 0
        while column != _NO_COLUMN:
            total, stop = _advance(rows, of_site, column, rules, walk)
            if total and hashed & rules.masks[column]:
                total = 0
            _weigh(len(of_site), total, column, stop, rules, walk, own)
            column = stop
        _add_unlike(walk, len(of_site), side, corners)
        if walk.lengths[_DIVERSITY]:
            _add_product(walk, _DIVERSITY, _ALL_BASES, side, corners)


@kernel
def call_sites(
    sites: SiteKmers, rows: Rows, rules: SiteRules, walk: Walk, calls: U8, n_called: I64, bases: I64
) -> None:
    """`calls` gets a line for each site: by column a base, SEVERAL or ABSENT. `bases` gets a bit for each called."""
    n_columns = len(rules.ends)
    fill(calls, ABSENT)
    for site in range(len(sites.starts) - 1):
        first = sites.starts[site]
        of_site = sites.rows[first : sites.starts[site + 1]]
        line = calls[site * n_columns :]
        n_called[site] = 0
        bases[site] = 0
        _start(walk)
        column = 0
        while column != _NO_COLUMN:
            total, stop = _advance(rows, of_site, column, rules, walk)
            call = _call(len(of_site), total, column, rules, walk.counts)
            if call < N_BASES:
                call = sites.keys[first + call] & BASE_MASK
                n_called[site] += stop - column
                bases[site] |= 1 << call
            if call != ABSENT:
                fill(line[column:stop], call)
            column = stop


@kernel
def fill_flanks(calls: U8, reference: U8, half: int) -> None:
    """Along one genome: a site that it has also gives the reference's bases on both sides, where it lacks the site."""
    reach = 0  # the positions before this one are in a site's flank, or have been dealt with
    for i in range(len(calls)):
        if calls[i] != ABSENT:
            for earlier in range(greater(i - half, reach), i):
                calls[earlier] = reference[earlier]
            reach = i + half + 1
        elif i < reach:
            calls[i] = reference[i]
