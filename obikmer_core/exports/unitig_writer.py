"""Write the maximal unitigs of a set of k-mers."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..builder.partition_map import over_partitions
from ..builder.passing_kmers import Sifting
from ..formats.output import Output
from ..formats.phrases import phrases_of
from ..jit import I64, U8
from ..kernels.common.text import SLACK
from ..kernels.unitigs.unitig_paths import step_end, step_start, step_stop
from ..kernels.unitigs.unitig_pieces import ENDS, MAX_PIECE_KMERS, piece_of
from ..kernels.unitigs.unitig_text import (
    MAX_DIGITS,
    TOO_SHORT,
    Frame,
    Remarks,
    key_unitigs,
    spell_links,
    spell_steps,
)
from ..partition.packed_arrays import NOTHING, starts_of
from ..partition.row_tables import sum_values
from ..partition.superkmer_arrays import paths_of, shape_of
from ..runtime.files import Bytes
from ..runtime.machine import MIB
from .genome_sets import Lister, SetPool, sets_by_row
from .unitig_formats import TABLE_FORMATS, Wording, template, wording_of
from .unitig_graph import Graph, GraphJob, Noted, chained, compact, fill_buckets
from .unitig_workspace import Workspace

BLOCK_STEPS = 1 << 15
LIST_BYTES = 2 * MIB  # of the lists of genomes in one block, unless a single one has more
_THREAD_MEMORY = 12 * MIB  # a thread's chunk of hashes or block of text, and those that wait their turn
_THREADS_SHARE = 4  # the threads together take at most one part in so many of the memory
_LINK_BYTES_PER_END = 32  # a first guess
_NO_LISTS = phrases_of([])


class _StepBlock(NamedTuple):
    """Steps that are written together, and the unitigs that they belong to."""

    steps: range
    unitigs: slice
    list_bytes: int


def _new_job(kmer_size: int, threads: int, max_memory: int, tmp_dir: Path | None) -> GraphJob:
    threads = max(1, min(threads, max_memory // (_THREADS_SHARE * _THREAD_MEMORY)))
    return GraphJob(kmer_size, threads, Workspace(max_memory - threads * _THREAD_MEMORY, tmp_dir))


def write_passing_unitigs(
    sifting: Sifting,
    output: Output,
    format: str,
    *,
    split: bool,
    threads: int,
    max_memory: int,
    tmp_dir: Path | None,
) -> tuple[int, int]:
    """Returns the numbers of unitigs and of bases."""
    params, shape = sifting.source.params, shape_of(sifting.source.params)
    split, with_counts = split or format in TABLE_FORMATS, format == "gfa" and params.with_counts
    job = _new_job(shape.k, threads, max_memory, tmp_dir)
    pool = SetPool(job.workspace)

    def read(number: int) -> tuple[Noted, U8 | None]:
        pieces, sifted = sifting.pieces(number)
        totals = sum_values(sifted.rows)[pieces.rows] if with_counts else NOTHING
        noted = Noted(paths_of(pieces.superkmers, number, shape), totals=totals)
        if not (split and len(pieces.rows)):
            return noted, None
        sets, own_pool = sets_by_row(sifted, sifting.kmer_filter)
        return noted._replace(sets=sets[pieces.rows]), own_pool

    batches = (
        noted if own_pool is None else noted._replace(sets=pool.add(noted.sets, own_pool))
        for noted, own_pool in over_partitions("reading", read, params, threads, may_fork=False)
    )
    graph = compact(batches, job, pool.close if split else None)
    wording = wording_of(format, sifting.source.manifest.labels if split else None, with_counts=with_counts)
    lister = Lister(graph.pool, sifting.kmer_filter.column_order, wording) if split else None
    return _write_graph(graph, wording, lister, format == "gfa", output, job)


def _write_graph(
    graph: Graph, wording: Wording, lister: Lister | None, with_links: bool, output: Output, job: GraphJob
) -> tuple[int, int]:
    output.write(wording.header)
    _write_sequences(graph, wording.frame, lister, output, job)
    if with_links:
        _write_links(graph, output, job)
    sizes = graph.paths.sizes
    return len(sizes), int(sizes.sum()) + len(sizes) * (job.kmer_size - 1)


def _step_blocks(graph: Graph) -> Iterator[_StepBlock]:
    """Blocks are counted in steps, so a unitig as long as a chromosome spans many."""
    n_steps = len(graph.paths.steps)
    for start in range(0, n_steps, BLOCK_STEPS):
        stop = min(start + BLOCK_STEPS, n_steps)
        first, last = (graph.paths.starts.searchsorted([start, stop - 1], "right") - 1).tolist()
        yield _StepBlock(range(start, stop), slice(first, last + 1), 0)


def _sets_of(graph: Graph, unitigs: slice) -> I64:
    first_steps = graph.paths.steps[graph.paths.starts[unitigs]]
    return graph.subpaths.sets[piece_of(step_end(first_steps))]  # type: ignore[arg-type]


def _listed_blocks(graph: Graph, lister: Lister) -> Iterator[_StepBlock]:
    """Smaller ones where the lists are long, as those of thousands of genomes are."""
    for steps, unitigs, _ in _step_blocks(graph):
        bytes_before, done = starts_of(lister.sizes(_sets_of(graph, unitigs))), 0
        while done < len(bytes_before) - 1:
            end = max(int(bytes_before.searchsorted(bytes_before[done] + LIST_BYTES, "right")) - 1, done + 1)
            share = slice(unitigs.start + done, unitigs.start + end)
            start, stop = graph.paths.starts[[share.start, share.stop]].tolist()
            n_bytes = int(bytes_before[end] - bytes_before[done])
            yield _StepBlock(range(max(start, steps.start), min(stop, steps.stop)), share, n_bytes)
            done = end


def _total_counts(graph: Graph, job: GraphJob) -> I64:
    """By unitig: the sum of the values of its k-mers."""
    totals = job.workspace.zeros(len(graph.paths.sizes), streamed=True)

    def add_up(block: _StepBlock) -> tuple[slice, I64]:
        steps = graph.paths.steps[block.steps.start : block.steps.stop]
        n_kmers = step_stop(steps) - step_start(steps)  # type: ignore[arg-type]
        amounts = n_kmers * graph.subpaths.totals[piece_of(step_end(steps))]  # type: ignore[arg-type]
        firsts = (graph.paths.starts[block.unitigs] - block.steps.start).clip(0)
        return block.unitigs, np.add.reduceat(amounts, firsts)

    for unitigs, sums in job.map(add_up, _step_blocks(graph)):
        totals[unitigs] += sums
    return totals


def _write_sequences(
    graph: Graph, frame: Frame, lister: Lister | None, output: Output, job: GraphJob
) -> None:
    k, pieces = job.kmer_size, graph.subpaths.pieces
    frame_bytes = len(frame.opening) + len(frame.closing) + 4 * MAX_DIGITS + k
    totals = _total_counts(graph, job) if len(graph.subpaths.totals) else NOTHING

    def spell(block: _StepBlock) -> Bytes:
        steps, unitigs, list_bytes = block
        lists = lister.lists(_sets_of(graph, unitigs), list_bytes) if lister else _NO_LISTS
        n_bytes = len(steps) * MAX_PIECE_KMERS + (unitigs.stop - unitigs.start) * frame_bytes + list_bytes
        text, remarks = np.empty(n_bytes + SLACK, np.uint8), Remarks(unitigs.start, totals[unitigs], lists)
        size = spell_steps(pieces, graph.paths, steps.start, steps.stop, remarks, k, frame, text)
        return output.encode(text[:size])

    for block in job.map(spell, _listed_blocks(graph, lister) if lister else _step_blocks(graph)):
        output.write_encoded(block)


def _write_links(graph: Graph, output: Output, job: GraphJob) -> None:
    keys = job.workspace.zeros(ENDS * len(graph.paths.sizes), streamed=True)
    key_unitigs(graph.subpaths.pieces, graph.paths, job.kmer_size, keys)
    overlap = job.kmer_size - 1
    templates = template("".join(f"L\t\0\t{a}\t\1\t{b}\t{overlap}M\n" for a in "-+" for b in "+-"))

    def spell(records: I64) -> Bytes:
        previous = chained(records).previous
        text = np.empty(_LINK_BYTES_PER_END * len(previous), np.uint8)
        while (size := spell_links(records, previous, templates, text)) == TOO_SHORT:
            text = np.empty(2 * len(text), np.uint8)
        return output.encode(text[:size])

    for block in job.map(spell, fill_buckets(keys, job)):
        output.write_encoded(block)
