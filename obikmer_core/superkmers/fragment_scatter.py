"""Scatter a sample's reads so that each sequenced fragment counts once: `--dedup`.

1. Each batch goes to a temporary file, with the keys of its fragments.
2. The keys come back in as many *rounds* as it takes for their table to fit. A fragment is marked if one that is
   earlier in the input has a key of its own. So neither the threads nor the memory decide which copy stays.
3. The letters come back. Those of the unmarked fragments are routed, less what their mates overlap.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..formats.spool import Spool, Spooled
from ..genomes.read_stats import ReadStats
from ..jit import I64, U8
from ..kernels.common.batch import Batch
from ..kernels.parse import fragments
from ..kernels.parse.characters import NEWLINE
from ..kernels.parse.fragments import ENTRY_WORDS, N_BUCKETS, N_PARTS, KeyTable, MateScratch
from ..partition.packed_arrays import NOTHING
from ..runtime.machine import MIB
from ..runtime.threads import ordered_map
from ..seqio.batch_edits import gathered
from ..seqio.batches import FragmentReader, Pairing, ReadBatch, closing_input
from .scatter import Router

_COMPLEMENTS = np.frombuffer(bytes.maketrans(b"ACGTUacgtu", b"tgcaatgcaa"), np.uint8)
_NO_BYTES = np.empty(0, np.uint8)
_BLOCK_BYTES = MIB
_LARGE_FASTQ_FACTOR = 3  # where memory allows, since Python takes a millisecond for a batch of any size
_MEMORY_PER_BLOCK_BYTE = 16  # for each thread
_BYTES_PER_SLOT = 9
_LEAST_SLOTS = 1 << 12
_MOSTLY_COPIES = 0.9  # of the pairs. No shotgun library has so many
_MOST_SLOTS = 1 << 22  # a larger table only misses the cache more often


class _Entries(NamedTuple):
    """The keys of one batch, by bucket."""

    words: Spooled
    starts: I64

    def of_round(self, table: KeyTable, spool: Spool) -> I64:
        first = table.round * N_BUCKETS // table.n_rounds
        stop = max((table.round + 1) * N_BUCKETS // table.n_rounds, first + 1)
        return spool.read(self.words, ENTRY_WORDS * self.starts[first], ENTRY_WORDS * self.starts[stop])


class _WaitingBatch(NamedTuple):
    letters: Spooled
    starts: Spooled  # by record
    mates: int  # the records of a fragment
    keys: _Entries
    places: (
        _Entries | None
    )  # with `only_mates`, of pairs; or else of single reads, which often start alike by chance
    marks: U8  # a bit for each fragment
    holds_reads: bool

    def read(self, spool: Spool) -> Batch:
        return Batch(spool.read(self.letters), spool.read(self.starts), _NO_BYTES, _NO_BYTES, NOTHING)


def scatter_fragments(router: Router, threads: int, *, only_mates: bool) -> ReadStats:
    """With `only_mates`, single reads keep their duplicates, unless these are flagged, and so do amplicons."""
    k = router.params.stored_kmer_size
    buffers = router.buffers
    has_room = buffers.spare_memory >= threads * _MEMORY_PER_BLOCK_BYTE * _LARGE_FASTQ_FACTOR * _BLOCK_BYTES
    with Spool(buffers.tmp_dir) as spool:
        wants = router.wants._replace(skips_duplicates=True)
        factor = _LARGE_FASTQ_FACTOR if has_room else 1
        reader = FragmentReader(
            router.reads, Pairing.COLLATED, wants, _BLOCK_BYTES, factor, overlap=k - 1, spool=spool
        )
        read_stats = ReadStats()
        batches = []
        with closing_input(reader.batches("reading")) as read:
            for of_routed, waiting in ordered_map(_Intake(router, spool, only_mates).take, read, threads):
                read_stats = read_stats.plus(of_routed)
                batches += [waiting] if waiting else []
        most_slots = max(buffers.spare_memory // _BYTES_PER_SLOT, _LEAST_SLOTS)
        keys = [(batch.keys, batch.marks) for batch in batches]
        places = [(batch.places, batch.marks) for batch in batches if batch.places]
        _mark(keys, [fragments.mark_copies], spool, most_slots)
        if not only_mates:
            _mark(places, [fragments.spare_crowded], spool, most_slots)
            read_stats = read_stats.plus(_count_copies(batches))
        elif (copies := _count_copies(batches)).n_duplicates > _MOSTLY_COPIES * copies.n_compared:
            for _, marks in keys:
                marks.fill(0)
        else:
            _mark(places, [fragments.weigh_places, fragments.spare_deep], spool, most_slots)

        def route(number: int) -> ReadStats:
            waiting = batches[number]
            batch = waiting.read(spool)
            letters, ends = (
                _without_overlaps(batch, k) if waiting.mates == 2 else (batch.bases, batch.starts[1:])
            )
            kept = letters[: fragments.drop_marked(letters, ends, waiting.marks)]
            if router.fragments:
                router.fragments.add(kept, waiting.mates)
            read = None
            if router.sample:  # for the copies that had too many read errors, or lay where all reads are kept
                batch = batch._replace(bases=kept, starts=np.append(0, np.flatnonzero(kept == NEWLINE) + 1))
                read = ReadBatch(batch, router.reads.paths[0], 0, mates=waiting.mates, numbered_lane=number)
            return router.route_letters(kept, waiting.holds_reads, read)

        read_stats = functools.reduce(
            ReadStats.plus, ordered_map(route, range(len(batches)), threads), read_stats
        )
        return read_stats._replace(copies=router.sample.close() if router.sample else None)


def _count_copies(batches: Sequence[_WaitingBatch]) -> ReadStats:
    return ReadStats(
        n_duplicates=sum(int(np.count_nonzero(np.unpackbits(batch.marks))) for batch in batches),
        n_compared=sum((batch.starts.length - 1) // batch.mates for batch in batches),
    )


def _mark(
    batches: Sequence[tuple[_Entries, U8]],
    passes: Sequence[Callable[[I64, KeyTable, U8], None]],
    spool: Spool,
    most_slots: int,
) -> None:
    n_slots = 2 * sum(int(entries.starts[N_BUCKETS]) for entries, _ in batches)
    n_rounds = 1
    while n_slots > n_rounds * (min(most_slots, _MOST_SLOTS) if n_rounds < N_BUCKETS else most_slots):
        n_rounds *= 2
    size = n_slots // n_rounds + 1
    for number in range(n_rounds if n_slots else 0):
        table = KeyTable(np.zeros(size, np.int64), np.zeros(size, np.uint8), number, n_rounds)
        for kernel, (entries, marks) in itertools.product(passes, batches):
            kernel(entries.of_round(table, spool), table, marks)


class _Intake(NamedTuple):
    """The first step."""

    router: Router
    spool: Spool
    only_mates: bool

    def take(self, read: ReadBatch) -> tuple[ReadStats, _WaitingBatch | None]:
        """What has no copies to lose is routed at once: an assembly, and reads whose titles count their copies."""
        router = self.router
        read, read_stats = router.trimmed(read)
        counts = router.counts(read)
        if not read.may_hold_reads or (self.only_mates and read.mates == 1):
            return read_stats.plus(router.route(read, counts)), None
        if counts is not None:
            counted = read._replace(batch=gathered(read.batch, np.flatnonzero(counts > 1)))
            read_stats = read_stats.plus(router.route(counted, counts[counts > 1]))
            read = read._replace(batch=gathered(read.batch, np.flatnonzero(counts == 1)))
        return read_stats, self._spooled(read) if len(read.batch.bases) else None

    def _spooled(self, read: ReadBatch) -> _WaitingBatch:
        batch = read.batch
        count = (len(batch.starts) - 1) // read.mates
        keys = np.empty(N_PARTS * count, np.int64)
        fragments.list_keys(batch, read.mates, np.empty(N_PARTS, np.int64), keys)
        places = None
        if read.mates == 1 or self.only_mates:
            by_fragment = np.empty(count, np.int64)
            fragments.list_places(batch, read.mates, by_fragment)
            places = self._entries(by_fragment, 1)
        return _WaitingBatch(
            self.spool.add(batch.bases),
            self.spool.add(batch.starts),
            read.mates,
            self._entries(keys, N_PARTS),
            places,
            np.zeros(count // 8 + 1, np.uint8),
            read.holds_reads,
        )

    def _entries(self, keys: I64, per_fragment: int) -> _Entries:
        starts = np.zeros(N_BUCKETS + 2, np.int64)
        words = np.empty(ENTRY_WORDS * len(keys), np.int64)
        fragments.sort_entries(keys, per_fragment, starts, words)
        return _Entries(self.spool.add(words[: ENTRY_WORDS * starts[N_BUCKETS]]), starts)


def _without_overlaps(pairs: Batch, k: int) -> tuple[U8, I64]:
    letters = np.empty_like(pairs.bases)
    ends = np.empty(len(pairs.starts) // 2, np.int64)
    turned = np.empty(fragments.LONGEST_READ, np.uint8)
    scratch = MateScratch(_COMPLEMENTS, turned, np.empty(fragments.SEED_SLOTS, np.int32))
    fragments.cut_overlaps(pairs, k, scratch, letters, ends)
    return letters[: ends[-1]], ends
