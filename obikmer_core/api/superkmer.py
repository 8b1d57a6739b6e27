"""`obikmer superkmer`: write the superkmers of sequences."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from typing import Any

from ..exports.superkmer_lists import superkmer_lines
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_format
from ..kernels.common.batch import Batch, Heads
from ..params import resolve_params
from ..runtime.files import Bytes, PathLike
from ..runtime.machine import thread_count
from ..runtime.threads import ordered_map
from ..seqio.buffers import Wants
from ..seqio.heads import title_heads
from ..seqio.reads import Reads
from .common import Paths, as_paths, named_options, reporting_errors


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
    reads = Reads.of(as_paths(inputs), reference=reference)
    check_outputs([output], [*reads.paths, reference])
    choose_format(output, ["fasta"])

    def batches() -> Iterator[tuple[Batch, Heads]]:
        for batch, path, first_record in reads.batches("reading", Wants()):
            yield batch, title_heads(batch, (), path=path, first_record=first_record)

    with open_output(output) as out:

        def spell(work: tuple[Batch, Heads]) -> list[Bytes]:
            return [out.encode(text) for text in superkmer_lines(*work, params)]

        with closing(ordered_map(spell, batches(), threads)) as results:
            for texts in results:
                for text in texts:
                    out.write_encoded(text)
