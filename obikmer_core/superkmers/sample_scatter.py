"""Send each file of some samples to the reader that it needs: that of counts, of fragments, or of any sequences."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ..formats.streams import is_stdin, open_raw
from ..genomes.census import Census
from ..params import Params
from ..seqio.buffers import Wants
from ..seqio.kff_reader import is_kff
from ..seqio.reads import Reads
from ..seqio.signatures import holds_reads, recognise
from ..seqio.unused_facts import UnusedFacts
from .counted_scatter import scatter_by_titles, scatter_counted
from .pile import Pile
from .scatter import scatter


def scatter_samples(
    samples: Sequence[Reads],
    params: Params,
    pile: Pile,
    threads: int,
    *,
    dedup: bool | None,
    use_counts: bool = False,
) -> list[Census]:
    """Add each sample's superkmers to `pile`, as a genome.

    With `dedup`, a sequenced fragment counts once. If that is None, it does so only in lanes of mates.
    """
    wants = Wants(unused=UnusedFacts(uses_counts=use_counts))
    censuses = []
    counted = []
    plain = []
    for column, reads in enumerate(samples):
        lists = [path for path in reads.paths if is_kff(path)]
        lanes = [kept for lane in reads.lanes if (kept := tuple(path for path in lane if path not in lists))]
        mated = [lane for lane in lanes if len(lane) == 2 or reads.is_interleaved]
        asked = {True: lanes, None: mated, False: []}[dedup]
        sequenced = [lane for lane in asked if any(map(_may_be_reads, lane))]
        census = Census(has_kff=bool(lists))
        if sequenced:
            from .fragment_scatter import scatter_fragments

            its = reads._replace(lanes=sequenced)
            census = census.plus(
                scatter_fragments(its, column, params, pile, threads, wants, only_mates=not dedup)
            )
        if use_counts:
            sequenced = lanes
            census = census.plus(
                scatter_by_titles(reads._replace(lanes=lanes), column, params, pile, threads, wants)
            )
        censuses.append(census)
        counted += [(column, path) for path in lists]
        plain.append(reads._replace(lanes=[lane for lane in lanes if lane not in sequenced]))
    if counted:
        scatter_counted(counted, params, pile, threads)
    return [
        first.plus(second)
        for first, second in zip(censuses, scatter(plain, params, pile, threads, wants), strict=True)
    ]


def _may_be_reads(path: Path) -> bool:
    """An assembly has no duplicates. A pipe cannot be looked at beforehand."""
    if is_stdin(path) or not os.path.isfile(path):
        return True
    with open_raw(path) as raw:
        return holds_reads(*recognise(raw), fewest=1)
