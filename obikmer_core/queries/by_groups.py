"""A query that works through the index by groups of partitions: split the reads, look them up, and gather.

The workflow runs these steps as jobs (`distributed.py`), and a query that lacks memory as rounds (`rounds.py`).
For each window of each batch, the split has a frame of its own and then one for each group. A lookup has one frame.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..jit import U8
from ..kernels.query.hit_scores import Hits
from ..kernels.query.hit_search import HIT_WORDS, SPAN
from ..kernels.superkmers.flanks import SUPERKMER_WORDS
from ..kernels.superkmers.routes import Routed
from ..runtime.threads import ordered_map
from ..store.source import Source
from ..superkmers.scan import find_routed, windows
from .finder import NO_HITS, Finder, Lookup, QueryWindow, end_to_end, in_order, join_hits
from .frames import Frames, framed
from .query_plan import QueryPlan


def split_batch(bases: U8, plan: QueryPlan, groups: Sequence[range], window: int | None = None) -> list[U8]:
    """Route its superkmers. For mismatches the letters are kept too, as each lookup varies them."""
    frames = []
    for origin, letters in windows(bases, plan.params.stored_kmer_size, window):
        frames.append(framed([np.array([origin]), letters if plan.has_mismatches else letters[:0]]))
        superkmers, anchors, starts = find_routed(
            letters, plan.params, filtered=False, anchored=True, origin=origin
        )
        for group in groups:
            first, stop = starts[group.start], starts[group.stop]
            own_starts = starts[group.start : group.stop + 1] - first
            frames.append(
                framed(
                    [
                        superkmers[SUPERKMER_WORDS * first : SUPERKMER_WORDS * stop],
                        anchors[first:stop],
                        own_starts,
                    ]
                )
            )
    return frames


def look_up_group(
    source: Source, lookup: Lookup, split: Frames, groups: Sequence[range], group: range, threads: int
) -> Iterator[U8]:
    """The hits in one of the groups that the split was made for. No other partition is opened."""
    finder, place = Finder(source.manifest, source.open_partition, lookup, group), groups.index(group)

    def look_up(first_frame: int) -> U8:
        superkmers, anchors, own_starts = (
            each.view(np.int64) for each in split.arrays(first_frame + 1 + place)
        )
        starts = np.full(source.params.n_partitions + 1, len(anchors))
        starts[: group.start] = 0
        starts[group.start : group.stop + 1] = own_starts
        hits, places, pool = finder.unsorted_hits(Routed(superkmers, anchors, starts))
        spans = hits[SPAN::HIT_WORDS].copy()  # the next search overwrites `hits`
        near = NO_HITS
        if lookup.has_mismatches:
            origin, letters = split.arrays(first_frame)
            near = finder.look_near(letters, int(origin.view(np.int64)[0]))
        return framed([spans, places, pool, *near])

    return ordered_map(look_up, range(0, len(split), 1 + len(groups)), threads)


def _hits_of(spans: U8, rows: U8, pool: U8) -> Hits:
    return Hits(spans.view(np.int64), rows.view(np.int64), pool)


class FoundHits:
    """The lookups of all the groups. They stand in for a `Finder`, for the batches that were split."""

    def __init__(self, lookups: Sequence[Frames]) -> None:
        self._lookups = lookups

    def look_up(self, window: QueryWindow) -> tuple[Hits, Hits]:
        parts = [lookup.arrays(window.number) for lookup in self._lookups]
        half = len(Hits._fields)
        hits = end_to_end([_hits_of(*arrays[:half]) for arrays in parts])
        near = join_hits([_hits_of(*arrays[half:]) for arrays in parts if len(arrays[half])])
        return in_order(*hits, window.origin, len(window.letters)), near
