"""Write out what an index, or a file of sequences, holds."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ..builder.derivation import passing_pieces
from ..builder.from_superkmers import over_partitions
from ..builder.repartition import paths_of
from ..distances import trees
from ..distances.metrics import check_metric, distance_matrix, sum_partitions, sums_needed
from ..errors import UsageError
from ..exports.kmer_lists import KmerBlock, check_head, csv_lines, kmer_blocks, superkmer_lines
from ..exports.unitig_writer import write_unitigs
from ..formats.csv_cells import format_row
from ..formats.matrices import format_matrix
from ..formats.output import Bytes, Output, PathLike, check_outputs, is_stdout, is_stream, open_output
from ..jit import F64, I64
from ..kernels.common.batch import Batch, Heads
from ..kernels.unitigs.unitig_pieces import Pieces
from ..options import MATRIX_FORMATS, check_choice
from ..params import resolve_params
from ..partition.assembly import shape_of
from ..runtime.machine import thread_count
from ..runtime.messages import notice
from ..runtime.threads import ordered_map
from ..seqio.heads import title_heads
from ..seqio.inputs import expand_inputs
from ..seqio.sequences import read_records
from ..store.source import Source
from ..superkmers.pile import Budget
from .common import Paths, as_paths, check_tmp_dir, named_options, reporting_errors
from .index import quorum_of


@reporting_errors
def dump(
    index: PathLike,
    output: PathLike | None = None,
    *,
    head: int | None = None,
    threads: int | None = None,
    **options: Any,
) -> None:
    """`obikmer dump`. `options` are the fields of `FilterOptions`."""
    check_head(head)
    source, threads = Source(index), thread_count(threads)
    source.require_sequences("a dump")
    check_outputs([output], [index])
    blocks = kmer_blocks(source, quorum_of(source, options), head)
    with open_output(output) as out:

        def spell(block: KmerBlock) -> Bytes:
            return out.encode(csv_lines(block, source.params.stored_kmer_size, len(source.genomes)))

        out.write(format_row(["kmer", *source.manifest.labels]))
        with closing(ordered_map(spell, blocks, threads)) as texts:
            for text in texts:
                out.write_encoded(text)


@reporting_errors
def unitig(
    index: PathLike,
    output: PathLike | None = None,
    *,
    gfa: bool = False,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
    **options: Any,
) -> None:
    """`obikmer unitig`. `options` are the fields of `FilterOptions`."""
    source, (threads, limit, _) = Source(index), Budget.of(threads, max_memory, ".")
    source.require_sequences("`unitig`")
    check_outputs([output], [index])
    check_tmp_dir(tmp_dir)
    quorum, shape = quorum_of(source, options), shape_of(source.params)
    if tmp_dir is None and output is not None and not is_stdout(output) and not is_stream(output):
        tmp_dir = Path(output).absolute().parent

    def paths(number: int) -> Pieces:
        return paths_of(
            passing_pieces(source.partition(number), source.params, quorum)[0].records, number, shape
        )

    with open_output(output) as out:
        batches = over_partitions("reading", paths, source.params, threads, may_fork=False)
        spill = None if tmp_dir is None else Path(tmp_dir)
        count, bases = write_unitigs(
            batches, shape.k, out, gfa=gfa, threads=threads, max_memory=limit, tmp_dir=spill
        )
    notice(f"{count:,} unitigs of {bases:,} bases")


@reporting_errors
def distance(
    index: PathLike,
    output: PathLike | None = None,
    *,
    metric: str = "jaccard",
    presence_threshold: int = 1,
    format: str = "csv",
    nj: PathLike | None = None,
    upgma: PathLike | None = None,
    shared_kmers: PathLike | None = None,
    threads: int | None = None,
) -> F64 | I64:
    """`obikmer distance`. It returns the matrix too."""
    source, threads = Source(index), thread_count(threads)
    check_metric(metric, source.params, presence_threshold)
    check_choice("--format", format, MATRIX_FORMATS)
    if metric == "containment" and (nj or upgma):
        raise UsageError(
            "containment is not symmetric, so it gives no tree", remedy="choose another --metric"
        )
    check_outputs(["-" if output is None else output, nj, upgma, shared_kmers], [index])
    labels = source.manifest.labels
    kinds = {sums_needed(metric), *["shared"] * bool(shared_kmers)}
    with ExitStack() as stack:
        out, *extras = (
            p and stack.enter_context(open_output(p)) for p in (output or "-", nj, upgma, shared_kmers)
        )
        sums = {kind: sum_partitions(source, kind, presence_threshold, threads) for kind in kinds}
        matrix = distance_matrix(metric, sums[sums_needed(metric)], source.manifest)
        texts = (
            lambda: format_matrix(matrix, labels, format),
            lambda: [trees.neighbour_joining(matrix, labels)],
            lambda: [trees.upgma(matrix, labels)],
            lambda: format_matrix(sums["shared"].matrix(), labels, format),
        )
        for stream, text in zip((out, *extras), texts, strict=True):
            if isinstance(stream, Output):
                stream.write("".join(text()))
    return matrix


@reporting_errors
def superkmer(
    inputs: Paths = (),
    output: PathLike | None = None,
    *,
    reference: PathLike | None = None,
    threads: int | None = None,
    **settings: Any,
) -> None:
    """`obikmer superkmer`. `settings` are `kmer_size`, `minimizer_size`, `n_bits`, `theta` and `level_max`."""
    params, threads = named_options(resolve_params, settings), thread_count(threads)
    paths = expand_inputs(as_paths(inputs))
    check_outputs([output], [*paths, reference])

    def batches() -> Iterator[tuple[Batch, Heads]]:
        for path in paths:
            count = 0
            for batch in read_records(path, reference=reference):
                yield batch, title_heads(batch, (), path=path, first_record=count)
                count += len(batch.starts) - 1

    with open_output(output) as out:

        def spell(work: tuple[Batch, Heads]) -> list[Bytes]:
            return [out.encode(text) for text in superkmer_lines(*work, params)]

        with closing(ordered_map(spell, batches(), threads)) as results:
            for texts in results:
                for text in texts:
                    out.write_encoded(text)
