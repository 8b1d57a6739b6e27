"""`obikmer dump`: list k-mers and their values."""

from __future__ import annotations

from collections.abc import Sequence

from ..exports.kff_writer import write_kff
from ..exports.kmer_lists import write_table
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_format
from ..genomes.quorums import FilterOptions
from ..options import catalogue
from ..options.choices import DUMP_FORMATS
from ..options.option import record_of
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..store.source import Source
from .common import public
from .kmer_choice import choosing_kmers


@public(catalogue.DUMP)
def dump(
    index: PathLike,
    output: PathLike | None = None,
    *,
    format: str | None = None,
    head: int | None = None,
    ingroup: str | Sequence[str] = (),
    outgroup: str | Sequence[str] = (),
    min_count: int | None = None,
    max_count: int | None = None,
    min_frac: float | None = None,
    max_frac: float | None = None,
    min_outgroup_count: int | None = None,
    max_outgroup_count: int | None = None,
    min_outgroup_frac: float | None = None,
    max_outgroup_frac: float | None = None,
    min_total_count: int | None = None,
    max_total_count: int | None = None,
    presence_threshold: int | str = 0,
    allow_unmatched: bool = False,
    explain: PathLike | None = None,
    threads: int | None = None,
) -> None:
    """Write the k-mers that pass, with their values in each genome, as `obikmer dump` does.

    `Index.kmers` gives them as arrays.

    Example:
        >>> dump("idx", "core.csv", min_frac=1, head=10)
    """
    options = record_of(FilterOptions, locals())
    format = choose_format(output, DUMP_FORMATS, format)
    source, threads = Source(index), thread_count(threads)
    source.require_sequences("a dump")
    check_outputs(["-" if output is None else output, explain], [index])
    with choosing_kmers(source, options, explain, threads) as sifting, open_output(output) as out:
        if format == "kff":
            write_kff(sifting, head, out, threads)
        else:
            write_table(sifting, head, out, "\t" if format == "tsv" else ",", threads)
