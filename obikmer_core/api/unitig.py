"""`obikmer unitig`: write the unitigs of the passing k-mers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..builder.partition_map import over_partitions
from ..builder.passing_kmers import Sieve, passing_pieces
from ..exports.unitig_writer import write_unitigs
from ..formats.output import check_outputs, is_stdout, is_stream, open_output
from ..formats.output_names import choose_format
from ..kernels.unitigs.unitig_pieces import Pieces
from ..partition.assembly import shape_of
from ..partition.records import paths_of
from ..runtime.files import PathLike
from ..runtime.messages import notice
from ..store.source import Source
from ..superkmers.pile import Budget
from .common import check_tmp_dir, reporting_errors
from .index import quorum_of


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
    gfa = choose_format(output, ("fasta", "gfa"), "gfa" if gfa else None) == "gfa"
    source, (threads, limit, _) = Source(index), Budget.of(threads, max_memory, ".")
    source.require_sequences("`unitig`")
    check_outputs([output], [index])
    check_tmp_dir(tmp_dir)
    sieve, shape = Sieve(quorum_of(source, options), source.manifest), shape_of(source.params)
    if tmp_dir is None and output is not None and not is_stdout(output) and not is_stream(output):
        tmp_dir = Path(output).absolute().parent

    def paths(number: int) -> Pieces:
        return paths_of(
            passing_pieces(source.partition(number), source.params, sieve)[0].records, number, shape
        )

    with open_output(output) as out:
        batches = over_partitions("reading", paths, source.params, threads, may_fork=False)
        spill = None if tmp_dir is None else Path(tmp_dir)
        count, bases = write_unitigs(
            batches, shape.k, out, gfa=gfa, threads=threads, max_memory=limit, tmp_dir=spill
        )
    notice(f"{count:,} unitigs of {bases:,} bases")
