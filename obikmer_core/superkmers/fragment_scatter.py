"""Scatter a sample's reads so that each sequenced fragment counts once: `--dedup`.

1. Each batch loses what its mates overlap, and goes to a temporary file with the keys of its fragments.
2. The keys come back in as many *rounds* as it takes for their table to fit. A fragment is marked if one that is
   earlier in the input has a key of its own. So neither the threads nor the memory decide which copy stays.
3. The letters come back, and those of the unmarked fragments are routed.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..errors import ObikmerError
from ..formats.pipes import reading_together
from ..formats.streams import input_name, is_stdin
from ..genomes.census import Census
from ..jit import I64, U8
from ..kernels.common.batch import Batch
from ..kernels.parse import fragments
from ..kernels.parse.fragments import ENTRY_WORDS, N_BUCKETS, N_PARTS, KeyTable, MateScratch
from ..params import Params
from ..runtime.machine import MIB
from ..runtime.messages import warn
from ..runtime.threads import ordered_map
from ..seqio.batches import ReadBatch, read_batches
from ..seqio.buffers import Wants
from ..seqio.mate_checks import relations_of
from ..seqio.reads import Reads
from .pile import Pile
from .scatter import census_of, route_letters
from .spool import Spool, Spooled

_COMPLEMENTS = np.frombuffer(bytes.maketrans(b"ACGTUacgtu", b"tgcaatgcaa"), np.uint8)
_BLOCK_BYTES = MIB
_LARGE_FASTQ_FACTOR = 3  # where memory allows, since Python takes a millisecond for a batch of any size
_MEMORY_PER_BLOCK_BYTE = 16  # for each thread
_BYTES_PER_SLOT = 9
_LEAST_SLOTS = 1 << 12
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
    ends: Spooled  # by fragment
    keys: _Entries
    places: _Entries  # none for pairs, which seldom have both ends alike by chance
    marks: U8  # a bit for each fragment
    holds_reads: bool


def scatter_fragments(reads: Reads, column: int, params: Params, pile: Pile, threads: int) -> Census:
    k = params.stored_kmer_size
    has_room = pile.spare_memory >= threads * _MEMORY_PER_BLOCK_BYTE * _LARGE_FASTQ_FACTOR * _BLOCK_BYTES
    with Spool(pile.tmp_dir) as spool:
        reader = _FragmentReader(spool, k, threads, _LARGE_FASTQ_FACTOR if has_room else 1)
        batches = reader.sample(reads)
        most_slots = max(pile.spare_memory // _BYTES_PER_SLOT, _LEAST_SLOTS)
        _mark([(batch.keys, batch.marks) for batch in batches], fragments.mark_copies, spool, most_slots)
        _mark([(batch.places, batch.marks) for batch in batches], fragments.spare_crowded, spool, most_slots)

        def route(batch: _WaitingBatch) -> Census:
            letters = spool.read(batch.letters)
            kept = letters[: fragments.drop_marked(letters, spool.read(batch.ends), batch.marks)]
            route_letters(kept, column, params, pile)
            return census_of(kept, k, batch.holds_reads)

        return functools.reduce(Census.plus, ordered_map(route, batches, threads), Census())


def _mark(
    batches: Sequence[tuple[_Entries, U8]],
    kernel: Callable[[I64, KeyTable, U8], None],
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
        for entries, marks in batches:
            kernel(entries.of_round(table, spool), table, marks)


class _FragmentReader(NamedTuple):
    """The first step."""

    spool: Spool
    k: int
    threads: int
    fastq_factor: int

    def sample(self, reads: Reads) -> list[_WaitingBatch]:
        """Lanes of two files are read as mates. Unless they were declared so, they may prove not to be."""
        batches = []
        with reading_together(reads.paths):
            for lane in reads.lanes:
                one = reads._replace(lanes=[lane], is_interleaved=reads.is_interleaved and len(lane) == 1)
                can_be_read_again = all(not is_stdin(path) and os.path.isfile(path) for path in lane)
                is_unproven = one.is_paired and not reads.are_mates_declared and can_be_read_again
                try:
                    batches += self._lanes(one, is_unproven)
                except ObikmerError as error:
                    if not is_unproven:
                        raise
                    batches += self._lanes(Reads.of_files(lane, reference=reads.reference), False)
                    names = " and ".join(map(input_name, lane))
                    warn(f"{names} are not mates ({error.cause}), so --dedup takes them as single reads")
        return batches

    def _lanes(self, reads: Reads, is_unproven: bool) -> list[_WaitingBatch]:
        mates = 2 if reads.is_paired or reads.is_interleaved else 1

        def prepare(batch: ReadBatch) -> _WaitingBatch:
            if is_unproven and not batch.first_record and not relations_of(batch.batch).any():
                raise ObikmerError("their names do not agree")
            return self._waiting(batch, mates)

        wants = Wants(skips_duplicates=True)
        batches = read_batches(reads, "reading", wants, _BLOCK_BYTES, fastq_factor=self.fastq_factor)
        try:
            return list(ordered_map(prepare, batches, self.threads))
        finally:
            with suppress(ValueError):  # after a failure, a thread may still be waiting in it for input
                batches.close()

    def _waiting(self, reads: ReadBatch, mates: int) -> _WaitingBatch:
        batch = reads.batch
        count = (len(batch.starts) - 1) // mates
        keys = np.empty(N_PARTS * count, np.int64)
        fragments.list_keys(batch, mates, keys)
        places = np.empty(count if mates == 1 else 0, np.int64)
        fragments.list_places(batch, places)
        letters, ends = (batch.bases, batch.starts[1:]) if mates == 1 else _without_overlaps(batch, self.k)
        return _WaitingBatch(
            letters=self.spool.add(letters),
            ends=self.spool.add(ends),
            keys=self._entries(keys, N_PARTS),
            places=self._entries(places, 1),
            marks=np.zeros(count // 8 + 1, np.uint8),
            holds_reads=reads.holds_reads,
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
