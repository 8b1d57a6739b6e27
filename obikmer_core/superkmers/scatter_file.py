"""One sample's counted superkmers as a file, which the workflow keeps between runs.

The file is 64-bit words: each partition's stream of records and markers, then for each partition where its
stream starts, where it ends and its checksum.
"""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import xxhash

from ..errors import ObikmerError
from ..jit import I64
from ..jit.ops import signed
from ..kernels.layer.tally import digest_stream
from ..kernels.superkmers.routes import MARKER
from ..params import Params
from ..partition.assembly import shape_of
from ..partition.packed_arrays import NOTHING
from ..partition.records import group_starts, sort_keys, take_records
from ..partition.superkmer_counts import tally_superkmers
from ..runtime.files import PathLike, naming, replacing_keyed, write_all
from ..runtime.threads import ordered_map
from .kff_scatter import scatter_inputs
from .pile import Budget, Pile, read_words

_WORTH_COUNTING = 1 << 12  # records in a partition


def _whole_stream(pile: Pile, partition: int) -> I64:
    return np.concatenate([NOTHING, *(words.copy() for words, _ in pile.streams(partition))])


def _counted_stream(pile: Pile, partition: int, params: Params, max_memory: int) -> I64:
    """Each distinct record once, behind a marker with its count. A short stream is left as it is."""
    if pile.size(partition) < _WORTH_COUNTING:
        return _whole_stream(pile, partition)
    counted = tally_superkmers(pile.streams(partition), partition, params, max_memory)
    counts, order = sort_keys(counted.cells, int(counted.cells.max()).bit_length())
    records = take_records(counted.records, counted.owners[order].astype(np.int64))
    changes = group_starts(counts)[:-1]
    markers = np.column_stack([np.full(len(changes), MARKER), counts[changes]])
    return np.insert(records.reshape(-1, 2), changes, markers, axis=0).ravel()


def scatter_to_file(
    paths: Sequence[Path],
    params: Params,
    target: Path,
    budget: Budget,
    reference: PathLike | None = None,
    check_inputs: Callable[[], None] = lambda: None,
    per_record: bool = False,
    on_positions: Callable[[int], None] | None = None,
) -> list[str]:
    """Returns a digest for each partition: equal digests mean equal k-mers with equal counts.

    `check_inputs` is called once they have been read. If it raises, no file appears. With `per_record`, each
    record is a genome, numbered from 0, and the streams keep the markers that say whose superkmers they hold.
    Otherwise `on_positions` is as for `scatter_inputs`.
    """
    with Pile(params, budget) as pile, replacing_keyed(target) as file:
        if per_record:
            from .record_scatter import scatter_records

            scatter_records([paths], params, pile, budget.threads, reference, lambda *_: None)
        else:
            scatter_inputs([paths], params, pile, budget.threads, reference, on_positions)
        check_inputs()
        budget = pile.close_input()

        def count(partition: int) -> tuple[I64, str]:
            if per_record:
                stream = _whole_stream(pile, partition)
            else:
                stream = _counted_stream(pile, partition, params, budget.memory)
            return stream, f"{digest_stream(stream, partition, shape) % (1 << 64):016x}"

        shape = shape_of(params)
        threads = budget.threads if pile.size(0) >= _WORTH_COUNTING else 1  # else they would only contend
        footer, digests, written = [], [], 0
        for stream, digest in ordered_map(count, range(params.n_partitions), threads):
            with naming(target):
                write_all(file, stream)
            footer += [written, written + len(stream), signed(xxhash.xxh3_64_intdigest(stream.tobytes()))]
            digests.append(digest)
            written += len(stream)
        with naming(target):
            write_all(file, np.array(footer, np.int64))
    return digests


def stream_sizes(path: Path, params: Params) -> list[int]:
    """The bytes that each partition has in a file of `scatter_to_file`."""
    with naming(path):
        footer = np.fromfile(path, np.int64, offset=path.stat().st_size - 24 * params.n_partitions)
    return (8 * (footer[1::3] - footer[0::3])).tolist()


def scattered_streams(
    files: Sequence[Path], partition: int, params: Params, widths: Sequence[int] | None = None
) -> Iterator[tuple[I64, int]]:
    """One partition's records from each file, of which one is open at a time. Each has `widths` genomes, or one."""
    first_columns = itertools.accumulate(widths or [1] * len(files), initial=0)
    for path, column in zip(files, first_columns, strict=False):
        with naming(path):
            file = open(path, "rb", buffering=0)
        with file:
            damaged = ObikmerError(
                "this working file is damaged", path=path, remedy="delete it and run again"
            )
            entry = os.fstat(file.fileno()).st_size // 8 - 3 * (params.n_partitions - partition)
            if entry < 0:
                raise damaged
            start, stop, expected = next(read_words(file.fileno(), entry, entry + 3, path)).tolist()
            if not 0 <= start <= stop <= entry or (stop - start) % 2:
                raise damaged
            checksum = xxhash.xxh3_64()
            for words in read_words(file.fileno(), start, stop, path):
                checksum.update(words.data)
                yield words, column
            if signed(checksum.intdigest()) != expected:
                raise damaged
