"""Route the superkmers of files in which each record is a genome."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ObikmerError
from ..formats.pipes import reading_together
from ..formats.streams import input_name
from ..genomes.read_stats import ReadStats
from ..kernels.common.batch import Batch
from ..kernels.superkmers import cells
from ..kernels.superkmers.positions import READ_STATS_SLOTS, count_positions
from ..kernels.superkmers.routes import Superkmers
from ..params import Params
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.adapters import without_adapters
from ..seqio.batches import ReadBatch
from ..seqio.buffers import Wants
from ..seqio.inputs import total_size
from ..seqio.reads import Reads
from ..seqio.sequences import OnRead, SequenceFile
from ..seqio.signatures import FASTA
from .partition_buffers import Chunk, PartitionBuffers
from .scan import by_partition, find_superkmers, first_superkmers, windows

# Takes the identifiers of some records, their file, and the number of records before them there.
OnRecords = Callable[[list[str], Path, int], None]


def _identifiers(batch: Batch, path: Path, n_before: int) -> list[str]:
    titles, identifiers = batch.titles.tobytes(), []
    for number, (start, stop) in enumerate(itertools.pairwise(batch.title_starts.tolist()), n_before + 1):
        try:
            identifiers.append(titles[start:stop].split(None, 1)[0].decode())
        except (IndexError, UnicodeError):
            raise ObikmerError(
                "its identifier is missing or not UTF-8, so it cannot be a label",
                path=input_name(path),
                place=f"record {number}",
                remedy="give the record another, or index without --per-record",
            ) from None
    return identifiers


def _doubled(array: NDArray[Any]) -> NDArray[Any]:
    return np.empty(2 * len(array), array.dtype)


def _chunks(batch: Batch, first_genome: int, params: Params) -> list[Chunk]:
    chunks = []
    for origin, letters in windows(batch.bases, params.stored_kmer_size):
        found = find_superkmers(letters, params, filtered=True, origin=origin)
        records, anchors, partitions = found
        marked = Superkmers(_doubled(records), _doubled(anchors), _doubled(partitions))
        latest = np.full(params.n_partitions, -1, np.int32)
        count = cells.mark_records(found, batch.starts, first_genome, latest, marked)
        routed = by_partition(first_superkmers(marked, count), params, anchored=False)
        if count:
            chunks.append(Chunk(routed.superkmers, routed.starts, 0))
    return chunks


def count_finished(batch: Batch) -> int:
    """The records that end in it. Only these have titles."""
    return len(batch.title_starts) - 1


def identified_batches(
    reads: Reads, k: int, on_records: OnRecords, on_read: OnRead = None
) -> Iterator[ReadBatch]:
    """The records of the files, the long ones in parts. `on_records` has the identifier of each once it has ended."""
    wants = Wants(kmer_size=0 if reads.is_raw else k)
    for path in reads.paths:
        n_before = 0
        file = SequenceFile(path, wants, None, reads.reference, on_read)
        for batch in file.parts(k - 1):
            identifiers = _identifiers(batch, path, n_before)
            on_records(identifiers, path, n_before)
            # A record of FASTA is a genome of its own, however many there are and however short.
            holds_reads = file.holds_reads and file.format != FASTA
            if holds_reads and not reads.is_raw:
                batch = without_adapters(batch)[0]
            yield ReadBatch(batch, path, n_before, holds_reads)
            n_before += len(identifiers)


def _all_read_stats(reads: ReadBatch, k: int, is_raw: bool) -> list[ReadStats]:
    counts = np.zeros((len(reads.batch.starts) - 1, READ_STATS_SLOTS), np.int64)
    count_positions(reads.batch.bases, k, True, counts.ravel())
    return [
        ReadStats(n_positions, n_unbroken, n_ended, reads.holds_reads, is_raw=is_raw)
        for n_positions, n_unbroken, n_ended in counts.tolist()
    ]


def scatter_records(
    samples: Sequence[Reads], params: Params, buffers: PartitionBuffers, threads: int, on_records: OnRecords
) -> list[list[ReadStats]]:
    """Add the superkmers of each sample's files to `buffers`. Returns each record's statistics, by sample."""

    def batches(advance: Callable[[int], None]) -> Iterator[tuple[int, ReadBatch, int]]:
        n_genomes = 0
        for sample, reads in enumerate(samples):
            for batch in identified_batches(reads, params.stored_kmer_size, on_records, advance):
                yield sample, batch, n_genomes
                n_genomes += count_finished(batch.batch)

    def route(work: tuple[int, ReadBatch, int]) -> tuple[int, list[Chunk], list[ReadStats]]:
        sample, reads, first_genome = work
        all_read_stats = _all_read_stats(reads, params.stored_kmer_size, samples[sample].is_raw)
        return sample, _chunks(reads.batch, first_genome, params), all_read_stats

    all_read_stats: list[list[ReadStats]] = [[] for _ in samples]
    files = [path for reads in samples for path in reads.paths]
    with reading_together(files), progress("reading", total_size(files), "bytes") as advance:
        for sample, chunks, of_records in ordered_map(route, batches(advance), threads):
            so_far = all_read_stats[sample]
            if so_far and not so_far[-1].n_records:  # that record goes on here
                of_records[0] = so_far.pop().plus(of_records[0])
            so_far += of_records
            for chunk in chunks:
                buffers.add(chunk)
    return all_read_stats
