"""Scatter a sample's reads so that each sequenced fragment counts once: `--dedup`.

1. Each batch goes to a temporary file, with the keys of its fragments.
2. The keys come back in as many *rounds* as it takes for their table to fit. A fragment is marked if one that is
   earlier in the input has a key of its own. So neither the threads nor the memory decide which copy stays.
3. The letters come back. Those of the unmarked fragments are routed, less what their mates overlap.

Two files that may not be mates are read side by side all the same, since a pipe cannot be read again. If their names
or their lengths then disagree, all their records are taken as single reads.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..formats.pipes import reading_together
from ..formats.streams import input_name
from ..genomes.census import Census
from ..jit import I64, U8
from ..kernels.common.batch import Batch
from ..kernels.parse import fragments
from ..kernels.parse.fragments import ENTRY_WORDS, N_BUCKETS, N_PARTS, KeyTable, MateScratch
from ..params import Params
from ..partition.packed_arrays import NOTHING
from ..runtime.machine import MIB
from ..runtime.messages import notice, warn
from ..runtime.threads import ordered_map
from ..seqio.batches import ReadBatch, closing_input, read_batches, read_side_by_side
from ..seqio.buffers import Wants
from ..seqio.mate_checks import names_of_pair, relations_of
from ..seqio.reads import Reads
from .pile import Pile
from .scatter import census_of, route_letters
from .spool import Spool, Spooled

_COMPLEMENTS = np.frombuffer(bytes.maketrans(b"ACGTUacgtu", b"tgcaatgcaa"), np.uint8)
_NO_BYTES = np.empty(0, np.uint8)
_BLOCK_BYTES = MIB
_LARGE_FASTQ_FACTOR = 3  # where memory allows, since Python takes a millisecond for a batch of any size
_MEMORY_PER_BLOCK_BYTE = 16  # for each thread
_BYTES_PER_SLOT = 9
_LEAST_SLOTS = 1 << 12
_MOSTLY_COPIES = 0.9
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
    keys: _Entries | None  # none where every read counts
    places: _Entries | None  # none for pairs too, which seldom have both ends alike by chance
    marks: U8  # a bit for each fragment
    holds_reads: bool

    def read(self, spool: Spool) -> Batch:
        return Batch(spool.read(self.letters), spool.read(self.starts), _NO_BYTES, _NO_BYTES, NOTHING)


def scatter_fragments(
    reads: Reads, column: int, params: Params, pile: Pile, threads: int, wants: Wants, *, only_mates: bool
) -> Census:
    """With `only_mates`, files that prove not to be mates keep their duplicates, and are never refused."""
    k = params.stored_kmer_size
    has_room = pile.spare_memory >= threads * _MEMORY_PER_BLOCK_BYTE * _LARGE_FASTQ_FACTOR * _BLOCK_BYTES
    with Spool(pile.tmp_dir) as spool:
        factor = _LARGE_FASTQ_FACTOR if has_room else 1
        reader = _FragmentReader(spool, threads, wants._replace(skips_duplicates=True), factor, only_mates)
        batches = reader.sample(reads)
        most_slots = max(pile.spare_memory // _BYTES_PER_SLOT, _LEAST_SLOTS)
        keys = [(batch.keys, batch.marks) for batch in batches if batch.keys]
        places = [(batch.places, batch.marks) for batch in batches if batch.places]
        _mark(keys, fragments.mark_copies, spool, most_slots)
        _mark(places, fragments.spare_crowded, spool, most_slots)
        if only_mates:
            _warn_of_amplicons(reads, batches)

        def route(waiting: _WaitingBatch) -> Census:
            batch = waiting.read(spool)
            letters, ends = (
                _without_overlaps(batch, k) if waiting.mates == 2 else (batch.bases, batch.starts[1:])
            )
            kept = letters[: fragments.drop_marked(letters, ends, waiting.marks)]
            route_letters(kept, column, params, pile)
            return census_of(kept, k, waiting.holds_reads)

        return functools.reduce(Census.plus, ordered_map(route, batches, threads), Census())


def _warn_of_amplicons(reads: Reads, batches: Sequence[_WaitingBatch]) -> None:
    n_copies = sum(int(np.count_nonzero(np.unpackbits(batch.marks))) for batch in batches)
    n_fragments = sum((batch.starts.length - 1) // batch.mates for batch in batches)
    if n_copies > _MOSTLY_COPIES * n_fragments:
        warn(
            f"{input_name(reads.paths[0])}: {n_copies / n_fragments:.1%} of the pairs repeat an earlier one, and "
            "do not count; if they are amplicons, or a small genome read very deeply, give --no-dedup"
        )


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
    threads: int
    wants: Wants
    fastq_factor: int
    only_mates: bool

    def sample(self, reads: Reads) -> list[_WaitingBatch]:
        batches = []
        with reading_together(reads.paths):
            for lane in reads.lanes:
                one = reads._replace(lanes=[lane], is_interleaved=reads.is_interleaved and len(lane) == 1)
                is_unproven = one.is_paired and (self.only_mates or not reads.are_mates_declared)
                batches += self._unproven_lane(one) if is_unproven else self._lane(one)
        return batches

    def _lane(self, reads: Reads) -> list[_WaitingBatch]:
        def prepare(read: ReadBatch) -> _WaitingBatch:
            return self._keyed(self._spooled(read), read.batch, reads.n_mates)

        batches = read_batches(reads, "reading", self.wants, _BLOCK_BYTES, fastq_factor=self.fastq_factor)
        with closing_input(batches):
            return list(ordered_map(prepare, batches, self.threads))

    def _unproven_lane(self, reads: Reads) -> list[_WaitingBatch]:
        def prepare(read: ReadBatch) -> tuple[_WaitingBatch, str | None]:
            waiting, doubt = self._spooled(read), _why_no_mates(read)
            return waiting if doubt else self._keyed(waiting, read.batch, 2), doubt

        def as_single_reads(waiting: _WaitingBatch) -> _WaitingBatch:
            if self.only_mates:
                return waiting._replace(mates=1, keys=None)
            return self._keyed(waiting, waiting.read(self.spool), 1)

        with closing_input(
            read_side_by_side(reads, "reading", self.wants, _BLOCK_BYTES, self.fastq_factor)
        ) as batches:
            prepared = list(ordered_map(prepare, batches, self.threads))
        waiting = [batch for batch, _ in prepared]
        if doubt := next((doubt for _, doubt in prepared if doubt), None):
            self._tell_of_strangers(reads, doubt)
            return list(ordered_map(as_single_reads, waiting, self.threads))
        return waiting

    def _tell_of_strangers(self, reads: Reads, doubt: str) -> None:
        finding = f"{' and '.join(map(input_name, reads.paths))} are not mates ({doubt})"
        if not self.only_mates:
            warn(f"{finding}, so --dedup takes them as single reads")
        elif reads.are_mates_declared:
            warn(
                f"{finding}, so overlaps and duplicates count twice, which overrates rare genomes; "
                "put the mates in step, as with `seqkit pair`, or give --no-dedup"
            )
        else:
            notice(f"{finding}, so they are pooled as single reads")

    def _spooled(self, read: ReadBatch) -> _WaitingBatch:
        """As single reads that all count."""
        letters, starts = self.spool.add(read.batch.bases), self.spool.add(read.batch.starts)
        marks = np.zeros(starts.length // 8 + 1, np.uint8)
        return _WaitingBatch(letters, starts, 1, None, None, marks, read.holds_reads)

    def _keyed(self, waiting: _WaitingBatch, batch: Batch, mates: int) -> _WaitingBatch:
        count = (len(batch.starts) - 1) // mates
        keys = np.empty(N_PARTS * count, np.int64)
        fragments.list_keys(batch, mates, keys)
        waiting = waiting._replace(mates=mates, keys=self._entries(keys, N_PARTS))
        if mates == 2:
            return waiting
        places = np.empty(count, np.int64)
        fragments.list_places(batch, places)
        return waiting._replace(places=self._entries(places, 1))

    def _entries(self, keys: I64, per_fragment: int) -> _Entries:
        starts = np.zeros(N_BUCKETS + 2, np.int64)
        words = np.empty(ENTRY_WORDS * len(keys), np.int64)
        fragments.sort_entries(keys, per_fragment, starts, words)
        return _Entries(self.spool.add(words[: ENTRY_WORDS * starts[N_BUCKETS]]), starts)


def _why_no_mates(read: ReadBatch) -> str | None:
    if read.is_left_over:
        return "one has more reads"
    relations = relations_of(read.batch)
    return (
        None if relations.all() else f"the names {names_of_pair(read.batch, int(relations.argmin()))} differ"
    )


def _without_overlaps(pairs: Batch, k: int) -> tuple[U8, I64]:
    letters = np.empty_like(pairs.bases)
    ends = np.empty(len(pairs.starts) // 2, np.int64)
    turned = np.empty(fragments.LONGEST_READ, np.uint8)
    scratch = MateScratch(_COMPLEMENTS, turned, np.empty(fragments.SEED_SLOTS, np.int32))
    fragments.cut_overlaps(pairs, k, scratch, letters, ends)
    return letters[: ends[-1]], ends
