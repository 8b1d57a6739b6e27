"""Write the maximal unitigs of a set of k-mers, as FASTA or GFA 1."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ..formats.output import Output
from ..jit import I64, U8
from ..kernels.unitigs.unitig_pieces import ENDS, MAX_PIECE_KMERS, Pieces
from ..kernels.unitigs.unitig_text import MAX_DIGITS, TOO_SHORT, Frame, key_unitigs, spell_links, spell_steps
from ..runtime.files import Bytes
from ..runtime.machine import MIB
from .unitig_graph import Graph, Job, chained, compact, fill_buckets
from .unitig_workspace import Workspace

BLOCK_STEPS = 1 << 15
_THREAD_MEMORY = 12 * MIB  # a thread's chunk of hashes or block of text, and those that wait their turn
_THREADS_SHARE = 4  # the threads together take at most one part in so many of the memory
_LINK_BYTES_PER_END = 32  # a first guess


def _template(text: str) -> U8:
    return np.frombuffer(text.encode(), np.uint8)


_FASTA = Frame(_template('>\0 {"length":\1,"n_kmers":\2}\n'), _template("\n"))
_GFA = Frame(_template("S\t\0\t"), _template("\tLN:i:\1\n"))


def write_unitigs(
    batches: Iterable[Pieces],
    kmer_size: int,
    output: Output,
    *,
    gfa: bool,
    threads: int,
    max_memory: int,
    tmp_dir: Path | None,
) -> tuple[int, int]:
    """Returns the numbers of unitigs and of bases. Each canonical k-mer must be in one piece only, once."""
    threads = max(1, min(threads, max_memory // (_THREADS_SHARE * _THREAD_MEMORY)))
    job = Job(kmer_size, threads, Workspace(max_memory - threads * _THREAD_MEMORY, tmp_dir))
    graph = compact(batches, job)
    if gfa:
        output.write("H\tVN:Z:1.0\n")
    _write_sequences(graph, _GFA if gfa else _FASTA, output, job)
    if gfa:
        _write_links(graph, output, job)
    sizes = graph.paths.sizes
    return len(sizes), int(sizes.sum()) + len(sizes) * (kmer_size - 1)


def _write_sequences(graph: Graph, frame: Frame, output: Output, job: Job) -> None:
    """Blocks are counted in steps, so a unitig as long as a chromosome spans many."""
    n_steps = len(graph.paths.steps)
    frame_bytes = len(frame.opening) + len(frame.closing) + 3 * MAX_DIGITS + job.kmer_size

    def spell(start: int) -> Bytes:
        stop = min(start + BLOCK_STEPS, n_steps)
        first, last = (graph.paths.starts.searchsorted([start, stop], "right") - 1).tolist()
        text = np.empty((stop - start) * MAX_PIECE_KMERS + (last - first + 1) * frame_bytes, np.uint8)
        return output.encode(text[: spell_steps(*graph, start, stop, first, job.kmer_size, frame, text)])

    for block in job.map(spell, range(0, n_steps, BLOCK_STEPS)):
        output.write_encoded(block)


def _write_links(graph: Graph, output: Output, job: Job) -> None:
    keys = job.workspace.zeros(ENDS * len(graph.paths.sizes), streamed=True)
    key_unitigs(*graph, job.kmer_size, keys)
    overlap = job.kmer_size - 1
    templates = _template("".join(f"L\t\0\t{a}\t\1\t{b}\t{overlap}M\n" for a in "-+" for b in "+-"))

    def spell(records: I64) -> Bytes:
        previous = chained(records).previous
        text = np.empty(_LINK_BYTES_PER_END * len(previous), np.uint8)
        while (size := spell_links(records, previous, templates, text)) == TOO_SHORT:
            text = np.empty(2 * len(text), np.uint8)
        return output.encode(text[:size])

    for block in job.map(spell, fill_buckets(keys, job)):
        output.write_encoded(block)
