"""Lay a sample of fragments against a few references, base by base, with no alignment.

A *stretch* is a run of a read's k-mers that a reference holds. Each *step* from one of them to the next is a base on
which the two agree. Where a stretch ends, the next k-mer is looked up with each other base. If the reference holds one
of those, it *differs* from the read there. If not, nothing is known: it has a gap, an indel or no such sequence.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64, U8
from ..kernels.common.dna import BREAK
from ..kernels.parse.characters import NEWLINE
from ..kernels.parse.fragment_picks import (
    COUNT,
    FIRST_LENGTH,
    LONGEST_SHORT,
    PICK_WORDS,
    RARITY,
    SECOND_LENGTH,
)
from ..kernels.query.hit_scores import Hits
from ..kernels.query.hit_search import LENGTH_BITS
from ..kernels.query.stretches import Stretches, join_hits
from ..kernels.rows.row_codec import RowTable
from ..kernels.rows.run_length import FULL, Rows
from ..kernels.superkmers.base_codes import encode_all
from ..partition.column_order import ColumnOrder, column_groups, grouping
from ..partition.packed_arrays import NOTHING, pack_below, starts_of
from ..partition.row_tables import decode_rows
from ..queries import finder
from ..queries.finder import Finder, Lookup, QueryWindow
from ..queries.memory_plan import groups_within
from ..queries.open_partitions import Opener
from ..runtime.threads import ordered_map
from ..store.source import Source
from ..superkmers.fragment_sample import Fragments, Picked
from ..superkmers.partition_buffers import Budget

UNKNOWN = -1
_LETTERS = np.frombuffer(b"ACGT", np.uint8)
_CHANGES = np.arange(1, len(_LETTERS), dtype=np.uint8)  # XOR with each gives the other bases
_LETTERS_AT_ONCE = 1 << 20
# All reads are taken up to these. Beyond them, a share is taken that gives the next figure of each reference.
_FEW_LETTERS, _FEW_FRAGMENTS = 1 << 21, 1 << 11
_SIGHTINGS_EACH, _SIGHTINGS_IN_ALL = 100_000, 20_000_000


class Reference(NamedTuple):
    """A genome, or the pooled read sets of one group."""

    genomes: Sequence[int]
    sightings: (
        float  # of its k-mers in the whole sample. If 0, it is only there to be compared with the others
    )
    completeness: float = 1  # the share of its organism's k-mers that it has
    error_rate: float = 0  # the share of its bases that it has only as a read error
    species: int | None = (
        None  # the reference that pools it with its relatives, and has the genes that it lacks
    )


class Matches(NamedTuple):
    """The stretches of one reference, in order."""

    starts: I64  # the position of the first k-mer
    stops: I64
    fragments: I64
    before: I64  # its own base in place of the read's at `starts - 1`, if it differs there; or else UNKNOWN
    after: I64  # the same, of the base after the last k-mer

    def where(self, is_kept: np.ndarray) -> Matches:
        return Matches._make(each[is_kept] for each in self)

    def holds(self, kmers: I64) -> np.ndarray:
        """By position of a k-mer."""
        return np.searchsorted(self.starts, kmers, "right") > np.searchsorted(self.stops, kmers, "right")


class ReadMatches(NamedTuple):
    """The sampled fragments that match, end to end. Their order is arbitrary, so only whole numbers may be summed."""

    k: int
    references: Sequence[Reference]
    n_fragments: int  # in the whole read set
    codes: U8
    starts: I64  # by fragment, like the next three. Its second mate follows the first, after one break
    lengths: I64  # two columns, for the mates
    weights: I64  # how many of the read set it stands for
    is_deep: np.ndarray  # whether it has k-mers that a skim holds so often that it has their read errors too
    by_reference: list[Matches]
    scale: (
        float  # corrects the weights, by which the sample stands for more or fewer fragments than there are
    )
    is_complete: bool  # whether every fragment was looked up


def _in_windows(parts: Iterable[Picked]) -> Iterator[Picked]:
    """Of about equal size, as the parts are seldom."""
    waiting: list[Picked] = []
    n_letters = 0
    for letters, table in parts:
        ends = starts_of(table[:, FIRST_LENGTH] + table[:, SECOND_LENGTH] + 2)
        cuts = np.searchsorted(ends, np.arange(_LETTERS_AT_ONCE, ends[-1], _LETTERS_AT_ONCE))
        for first, stop in zip([0, *cuts], [*cuts, len(table)], strict=True):
            waiting.append(Picked(letters[ends[first] : ends[stop]].copy(), table[first:stop].copy()))
            n_letters += ends[stop] - ends[first]
            if 2 * n_letters >= _LETTERS_AT_ONCE:
                yield Picked._make(map(np.concatenate, zip(*waiting, strict=True)))
                waiting, n_letters = [], 0
    if n_letters:
        yield Picked._make(map(np.concatenate, zip(*waiting, strict=True)))


def best_references(fragments: I64, references: I64, n_kmers: I64, n_fragments: int) -> tuple[I64, I64]:
    """By fragment, from stretches: who holds most of its k-mers, the first of equals, or UNKNOWN; and how many."""
    limit = int(references.max(initial=0)) + 1
    pairs, places = np.unique(fragments * limit + references, return_inverse=True)
    merits = np.zeros(n_fragments, np.int64)
    held = np.bincount(places, n_kmers, len(pairs)).astype(np.int64)
    np.maximum.at(merits, pairs // limit, held * limit + limit - 1 - pairs % limit)
    return np.where(merits > 0, limit - 1 - merits % limit, UNKNOWN), merits // limit


class _Window(NamedTuple):
    """What `ReadMatches` has, of some fragments."""

    codes: U8
    table: I64
    is_deep: np.ndarray
    references: I64  # by stretch
    matches: Matches
    weight: int  # of all its fragments, whether they match or not


class ReadMatcher:
    """Under a memory limit, the partitions are opened a few at a time."""

    def __init__(
        self, source: Source, opener: Opener, budget: Budget, are_deep: Callable[[Rows], np.ndarray] | None
    ) -> None:
        self._source = source
        self._opener = opener
        self._are_deep = are_deep
        self._k = source.params.stored_kmer_size
        sizes = [partition.file.size for partition in source.manifest.partitions]
        self._groups = groups_within(sizes, budget.memory / 4 if budget.limit else math.inf)
        self._threads = 1 if budget.limit else budget.threads
        self._whole_finder = None if budget.limit else self._finder(self._groups[0])

    def _finder(self, numbers: range) -> Finder:
        return Finder(self._source.manifest, self._opener, Lookup(), numbers)

    def _hits(self, letters: U8) -> Hits:
        finders = [self._whole_finder] if self._whole_finder else map(self._finder, self._groups)
        return finder.join_hits([each.look_up(QueryWindow(0, 0, letters))[0] for each in finders])

    def _stretches(
        self, letters: U8, to_references: Callable[[Rows], Rows], count: int
    ) -> tuple[Stretches, I64]:
        """Of `count` references; and where the hits on deep k-mers start."""
        spans, places, pool = self._hits(letters)
        if not len(spans):
            return Stretches(NOTHING, NOTHING, NOTHING), NOTHING
        manifest = self._source.manifest
        places, numbers = np.unique(places, return_inverse=True)
        starts = pack_below(places, len(pool))
        rows = decode_rows(
            RowTable(len(places), len(manifest.genomes), manifest.params.with_counts, starts, pool)
        )
        deep = spans[self._are_deep(rows)[numbers]] >> LENGTH_BITS if self._are_deep else NOTHING
        rows = to_references(rows)
        room = 2 * len(spans)
        while True:
            found = Stretches(*np.empty((3, room), np.int64))
            if (n_found := join_hits(spans, numbers, rows, np.full(count, -1), found)) != FULL:
                return Stretches._make(each[:n_found] for each in found), deep
            room *= 4

    def _other_bases(
        self, codes: U8, found: Stretches, stretches_of: Callable[[U8], tuple[Stretches, I64]]
    ) -> I64:
        """Two rows, `before` and `after`. `codes` ends in a break."""
        k = self._k
        is_after = np.repeat([0, 1], len(found.starts))
        kmers = np.concatenate([found.starts - 1, found.stops])
        is_edge = codes[kmers + (k - 1) * is_after] != BREAK
        edges, numbers = np.unique((2 * kmers + is_after)[is_edge], return_inverse=True)
        others = np.full(len(kmers), UNKNOWN)
        if len(edges):
            places = (k - 1) * (edges & 1)
            bases = codes[(edges >> 1) + places, None] ^ _CHANGES
            spelled = np.lib.stride_tricks.sliding_window_view(_LETTERS[codes & 3], k + 1)[edges >> 1]
            variants = np.repeat(spelled[:, None], len(_CHANGES), axis=1)
            variants[np.arange(len(edges)), :, places] = _LETTERS[bases]
            variants[:, :, k] = NEWLINE
            holders, starts, _ = stretches_of(variants.ravel())[0]
            held = starts // (k + 1)
            keys, firsts = np.unique(holders * len(edges) + held // len(_CHANGES), return_index=True)
            wanted = np.tile(found.columns, 2)[is_edge] * len(edges) + numbers
            at = np.searchsorted(keys, wanted)
            is_held = np.append(keys, -1)[at] == wanted
            others[np.flatnonzero(is_edge)[is_held]] = bases.ravel()[held[firsts[at[is_held]]]]
        return others.reshape(2, -1)

    def match(self, fragments: Fragments, references: Sequence[Reference]) -> ReadMatches:
        """A fragment is taken at the rate of the reference that it matches best, which is higher for a rare one."""
        if not references:
            return _joined([], fragments, references, is_complete=True)
        groups = [reference.genomes for reference in references]
        to_references = grouping(
            column_groups(groups, ColumnOrder.of(self._source.manifest.column_order)), "any"
        )
        stretches_of = functools.partial(self._stretches, to_references=to_references, count=len(references))
        sightings = np.array([reference.sightings for reference in references])
        wanted = min(_SIGHTINGS_EACH, _SIGHTINGS_IN_ALL / len(references))
        most = min(fragments.n_letters / _FEW_LETTERS, fragments.n_fragments / _FEW_FRAGMENTS)
        least_rarities = np.log2(np.clip(sightings / wanted, 1, max(most, 1))).round().astype(np.int64)
        least_rarity = int(least_rarities[sightings > 0].min())

        def match_window(picked: Picked) -> _Window:
            letters, table = picked
            sizes = table[:, FIRST_LENGTH] + table[:, SECOND_LENGTH] + 2
            starts = starts_of(sizes)
            found, deep = stretches_of(letters)
            owners = np.searchsorted(starts, found.starts, "right") - 1
            counts = sightings[found.columns] > 0
            n_kmers = (found.stops - found.starts)[counts]
            best = best_references(owners[counts], found.columns[counts], n_kmers, len(table))[0]
            is_found = best != UNKNOWN
            is_kept = is_found & (table[:, RARITY] >= least_rarities[best])
            is_long = (sizes - 2 > LONGEST_SHORT).astype(np.int64)
            table[:, COUNT] <<= np.maximum(
                np.where(is_found, least_rarities[best], least_rarity), fragments.least_rarities[is_long]
            )
            is_deep = np.bincount(np.searchsorted(starts, deep, "right") - 1, minlength=len(table)) > 0

            codes = np.empty(int(sizes[is_kept].sum()), np.uint8)
            encode_all(letters[np.repeat(is_kept, sizes)], codes)
            found, owners = Stretches._make(each[is_kept[owners]] for each in found), owners[is_kept[owners]]
            shifts = starts_of(sizes * ~is_kept)[owners]
            found = Stretches(found.columns, found.starts - shifts, found.stops - shifts)
            others = self._other_bases(codes, found, stretches_of)
            matches = Matches(found.starts, found.stops, starts_of(is_kept)[owners], *others)
            return _Window(
                codes,
                table[is_kept],
                is_deep[is_kept],
                found.columns,
                matches,
                int(table[is_kept | ~is_found, COUNT].sum()),
            )

        windows = list(ordered_map(match_window, _in_windows(fragments.picked(least_rarity)), self._threads))
        is_complete = not (least_rarities.any() or fragments.least_rarities.any())
        return _joined(windows, fragments, references, is_complete=is_complete)


def _joined(
    windows: Sequence[_Window], fragments: Fragments, references: Sequence[Reference], *, is_complete: bool
) -> ReadMatches:
    none = Matches(*[NOTHING] * len(Matches._fields))
    windows = [
        *windows,
        _Window(np.empty(0, np.uint8), np.empty((0, PICK_WORDS), np.int64), NOTHING > 0, NOTHING, none, 0),
    ]
    *arrays, all_matches, weights = zip(*windows, strict=True)
    codes, table, is_deep, numbers = map(np.concatenate, arrays)
    matches = Matches._make(map(np.concatenate, zip(*all_matches, strict=True)))
    n_stretches = [len(each.references) for each in windows]
    origins, first_fragments = (
        np.repeat(starts_of(np.array(list(map(len, parts))))[:-1], n_stretches) for parts in arrays[:2]
    )
    matches = matches._replace(
        starts=matches.starts + origins,
        stops=matches.stops + origins,
        fragments=matches.fragments + first_fragments,
    ).where(np.argsort(numbers, kind="stable"))
    borders = starts_of(np.bincount(numbers, minlength=len(references))).tolist()
    lengths = table[:, [FIRST_LENGTH, SECOND_LENGTH]]
    return ReadMatches(
        fragments.k,
        references,
        fragments.n_fragments,
        codes,
        starts_of(lengths.sum(axis=1) + 2)[:-1],
        lengths,
        table[:, COUNT],
        is_deep,
        [Matches._make(each[first:stop] for each in matches) for first, stop in itertools.pairwise(borders)],
        fragments.n_eligible / max(sum(weights), 1),
        is_complete,
    )
