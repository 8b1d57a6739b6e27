"""Look a sample's fragments up, and give what `read_matches.py` describes."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64, U8
from ..kernels.common.dna import BREAK, N_BASES
from ..kernels.parse.characters import NEWLINE
from ..kernels.parse.fragment_picks import (
    COUNT,
    FIRST_LENGTH,
    LONG,
    LONGEST_SHORT,
    PICK_WORDS,
    RARITY,
    SECOND_LENGTH,
    SHORT,
)
from ..kernels.query.hit_scores import Hits
from ..kernels.query.hit_search import LENGTH_BITS
from ..kernels.query.hit_stretches import Stretches, join_hits
from ..kernels.rows.run_length import FULL, Rows
from ..kernels.superkmers.base_codes import encode_all
from ..partition.column_order import ColumnOrder, column_groups, grouping
from ..partition.packed_arrays import NOTHING, starts_of
from ..partition.row_tables import stack_rows
from ..partition.superkmer_arrays import group_starts
from ..queries import finder
from ..queries.class_rows import rows_in_pool
from ..queries.finder import Finder, Lookup, QueryWindow
from ..queries.memory_plan import groups_within
from ..queries.open_partitions import Opener
from ..runtime.threads import ordered_map
from ..store.manifest import Manifest
from ..store.source import Source
from ..superkmers.fragment_sample import Picked, SampledFragments
from ..superkmers.partition_buffers import Budget
from ..superkmers.scan import windows
from .read_matches import UNKNOWN, Matches, ReadMatches, Reference, best_references

_LETTERS = np.frombuffer(b"ACGT\n", np.uint8)  # by code
_CHANGES = np.arange(1, N_BASES, dtype=np.uint8)  # XOR with each gives the other bases
_LETTERS_AT_ONCE, _EDGES_AT_ONCE = 1 << 20, 1 << 12
# All reads are taken up to these. Beyond them, a share is taken that gives the next figure of each reference.
_FEW_LETTERS, _FEW_FRAGMENTS = 1 << 21, 1 << 11
_SIGHTINGS_EACH, _SIGHTINGS_IN_ALL = 100_000, 20_000_000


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


class _Comparer:
    """Of reads with some references."""

    def __init__(
        self,
        manifest: Manifest,
        references: Sequence[Reference],
        hits_of: Callable[[U8], Hits],
        are_deep: Callable[[Rows], np.ndarray] | None,
    ) -> None:
        self._manifest, self._hits_of, self._are_deep = manifest, hits_of, are_deep
        self._k = manifest.params.stored_kmer_size
        self._count = len(references)
        groups = [reference.genomes for reference in references]
        self._to_references = grouping(column_groups(groups, ColumnOrder.of(manifest.column_order)), "any")

    def stretches(self, letters: U8) -> tuple[Stretches, I64]:
        """And where the hits on deep k-mers start."""
        spans, places, pool = self._hits_of(letters)
        if not len(spans):
            return Stretches(NOTHING, NOTHING, NOTHING), NOTHING
        places, numbers = np.unique(places, return_inverse=True)
        parts, are_deep = [], []
        for part in rows_in_pool(places, pool, self._manifest):
            parts.append(self._to_references(part))
            are_deep += [self._are_deep(part)] if self._are_deep else []
        rows = stack_rows(parts, [0] * len(parts))
        deep = spans[np.concatenate(are_deep)[numbers]] >> LENGTH_BITS if are_deep else NOTHING
        room = 2 * len(spans)
        while True:
            found = Stretches(*np.empty((3, room), np.int64))
            if (n_found := join_hits(spans, numbers, rows, np.full(self._count, -1), found)) != FULL:
                return Stretches._make(each[:n_found] for each in found), deep
            room *= 4

    def _variants_held(self, codes: U8, edges: I64) -> tuple[I64, I64, U8]:
        """For each variant of these steps that a reference holds: that reference, the step's place, and the base."""
        k = self._k
        places = (k - 1) * (edges & 1)
        bases = codes[(edges >> 1) + places, None] ^ _CHANGES
        spelled = _LETTERS[np.lib.stride_tricks.sliding_window_view(codes, k + 1)[edges >> 1]]
        variants = np.repeat(spelled[:, None], len(_CHANGES), axis=1)
        variants[np.arange(len(edges)), :, places] = _LETTERS[bases]
        variants[:, :, k] = NEWLINE
        holders, starts, _ = self.stretches(variants.ravel())[0]
        held = starts // (k + 1)
        return holders, held // len(_CHANGES), bases.ravel()[held]

    def other_bases(self, codes: U8, found: Stretches) -> I64:
        """Two rows, `before` and `after`. `codes` ends in a break."""
        is_after = np.repeat([0, 1], len(found.starts))
        kmers = np.concatenate([found.starts - 1, found.stops])
        ends = np.flatnonzero(codes[kmers + (self._k - 1) * is_after] != BREAK)
        steps = (2 * kmers + is_after)[ends]
        order = np.argsort(steps)
        ends, steps = ends[order], steps[order]
        others = np.full(len(kmers), UNKNOWN)
        borders = group_starts(steps)
        for first in range(0, len(borders) - 1, _EDGES_AT_ONCE):
            own = borders[first : first + _EDGES_AT_ONCE + 1]
            holders, edges, bases = self._variants_held(codes, steps[own[:-1]])
            keys, firsts = np.unique(edges * self._count + holders, return_index=True)
            asked = ends[own[0] : own[-1]]
            wanted = (
                np.repeat(np.arange(len(own) - 1), np.diff(own)) * self._count
                + found.columns[asked % len(found.starts)]
            )
            at = np.searchsorted(keys, wanted)
            is_held = np.append(keys, -1)[at] == wanted
            others[asked[is_held]] = bases[firsts[at[is_held]]]
        return others.reshape(2, -1)

    def lay(self, codes: U8) -> tuple[I64, Matches]:
        found = self.stretches(_LETTERS[codes])[0]
        return found.columns, Matches(
            found.starts, found.stops, 0 * found.starts, *self.other_bases(codes, found)
        )


class _Matched(NamedTuple):
    """What `ReadMatches` has, of some fragments."""

    codes: U8 = np.empty(0, np.uint8)
    table: I64 = np.empty((0, PICK_WORDS), np.int64)
    is_deep: np.ndarray = np.empty(0, bool)
    references: I64 = NOTHING  # by stretch
    matches: Matches = Matches(NOTHING, NOTHING, NOTHING, NOTHING, NOTHING)
    weight: int = 0  # of all its fragments, whether they match or not


class _Rates(NamedTuple):
    """A fragment is taken at the rate of the reference that it matches best, which is higher for a rare one."""

    by_reference: I64  # the least rarity
    is_own: np.ndarray  # by reference: whether it may have fragments of its own
    by_size: I64

    @classmethod
    def of(cls, fragments: SampledFragments, references: Sequence[Reference]) -> _Rates:
        sightings = np.array([reference.sightings for reference in references])
        wanted = min(_SIGHTINGS_EACH, _SIGHTINGS_IN_ALL / max(len(references), 1))
        most = min(fragments.n_letters / _FEW_LETTERS, fragments.n_fragments / _FEW_FRAGMENTS)
        rarities = np.log2(np.clip(sightings / wanted, 1, max(most, 1))).round().astype(np.int64)
        return cls(rarities, sightings > 0, fragments.least_rarities)

    @property
    def least(self) -> int:
        return int(self.by_reference[self.is_own].min())


def _match_window(comparer: _Comparer, rates: _Rates, picked: Picked) -> _Matched:
    letters, table = picked
    sizes = table[:, FIRST_LENGTH] + table[:, SECOND_LENGTH] + 2
    starts = starts_of(sizes)
    found, deep = comparer.stretches(letters)
    owners = np.searchsorted(starts, found.starts, "right") - 1
    is_deep = np.bincount(np.searchsorted(starts, deep, "right") - 1, minlength=len(table)) > 0

    counts = rates.is_own[found.columns]
    n_kmers = (found.stops - found.starts)[counts]
    best = best_references(owners[counts], found.columns[counts], n_kmers, len(table))[0]
    rarities = np.where(best == UNKNOWN, rates.least, rates.by_reference[best])
    is_taken = table[:, RARITY] >= rarities
    table[:, COUNT] <<= np.maximum(rarities, rates.by_size[np.where(sizes - 2 > LONGEST_SHORT, LONG, SHORT)])
    is_kept = is_taken & (best != UNKNOWN)

    codes = np.empty(int(sizes[is_kept].sum()), np.uint8)
    encode_all(letters[np.repeat(is_kept, sizes)], codes)
    found, owners = Stretches._make(each[is_kept[owners]] for each in found), owners[is_kept[owners]]
    shifts = starts_of(sizes * ~is_kept)[owners]
    found = Stretches(found.columns, found.starts - shifts, found.stops - shifts)
    matches = Matches(
        found.starts, found.stops, starts_of(is_kept)[owners], *comparer.other_bases(codes, found)
    )
    return _Matched(
        codes, table[is_kept], is_deep[is_kept], found.columns, matches, int(table[is_taken, COUNT].sum())
    )


def _joined(all_windows: Sequence[_Matched]) -> _Matched:
    """With the stretches in the order of their references."""
    *arrays, all_matches, weights = zip(_Matched(), *all_windows, strict=True)
    codes, table, is_deep, numbers = map(np.concatenate, arrays)
    matches = Matches._make(map(np.concatenate, zip(*all_matches, strict=True)))
    origins, first_fragments = (
        np.repeat(starts_of(np.array(list(map(len, parts))))[:-1], list(map(len, arrays[-1])))
        for parts in arrays[:2]
    )
    matches = matches._replace(
        starts=matches.starts + origins,
        stops=matches.stops + origins,
        fragments=matches.fragments + first_fragments,
    )
    order = np.argsort(numbers, kind="stable")
    return _Matched(codes, table, is_deep, numbers[order], matches.where(order), sum(weights))


class ReadMatcher:
    """Under a memory limit, the partitions are opened a few at a time."""

    def __init__(
        self, source: Source, opener: Opener, budget: Budget, are_deep: Callable[[Rows], np.ndarray] | None
    ) -> None:
        self._source = source
        self._opener = opener
        self._are_deep = are_deep
        sizes = [partition.file.size for partition in source.manifest.partitions]
        self._groups = groups_within(sizes, budget.memory / 4 if budget.limit else math.inf)
        self._threads = 1 if budget.limit else budget.threads
        self._whole_finder = None if budget.limit else self._finder(self._groups[0])

    def _finder(self, numbers: range) -> Finder:
        return Finder(self._source.manifest, self._opener, Lookup(), numbers)

    def _hits(self, letters: U8) -> Hits:
        finders = [self._whole_finder] if self._whole_finder else map(self._finder, self._groups)
        parts = [QueryWindow(0, *window) for window in windows(letters, self._source.params.stored_kmer_size)]
        return finder.join_hits([each.look_up(part)[0] for each in finders for part in parts])

    def match(self, fragments: SampledFragments, references: Sequence[Reference]) -> ReadMatches:
        comparer = _Comparer(self._source.manifest, references, self._hits, self._are_deep)
        rates = _Rates.of(fragments, references)
        parts = _in_windows(fragments.picked(rates.least) if references else ())
        whole = _joined(
            list(ordered_map(functools.partial(_match_window, comparer, rates), parts, self._threads))
        )
        borders = np.searchsorted(whole.references, np.arange(len(references) + 1)).tolist()
        lengths = whole.table[:, [FIRST_LENGTH, SECOND_LENGTH]]
        return ReadMatches(
            fragments.k,
            references,
            fragments.n_fragments,
            whole.codes,
            starts_of(lengths.sum(axis=1) + 2)[:-1],
            lengths,
            whole.table[:, COUNT],
            whole.is_deep,
            [whole.matches.where(slice(*pair)) for pair in itertools.pairwise(borders)],
            scale=fragments.n_eligible / max(whole.weight, 1),
            is_complete=not (rates.by_reference.any() or rates.by_size.any()),
            lay=comparer.lay,
        )
