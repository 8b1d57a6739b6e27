"""`obikmer regions`: place the passing k-mers on sequences."""

from __future__ import annotations

from typing import Any

from ..exports.region_writer import RegionRules, write_regions
from ..formats.export_formats import REGION_FORMATS
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_format
from ..options import check_choice
from ..params import whole
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..runtime.messages import notice
from ..seqio.inputs import expand_inputs
from ..store.source import Source
from .common import Paths, as_paths, reporting_errors
from .kmer_choice import choosing_kmers

_MOST_BASES = 10**18


@reporting_errors
def regions(
    index: PathLike,
    inputs: Paths = (),
    output: PathLike | None = None,
    *,
    format: str | None = None,
    max_gap: int = 0,
    min_length: int | None = None,
    explain: PathLike | None = None,
    reference: PathLike | None = None,
    threads: int | None = None,
    **options: Any,
) -> None:
    """`obikmer regions`. `options` are the fields of `FilterOptions`."""
    if format is not None:
        check_choice("--format", format, REGION_FORMATS)
    as_fasta = choose_format(output, REGION_FORMATS, format) == "fasta"
    source, threads = Source(index), thread_count(threads)
    source.require_sequences("`regions`")
    k = source.params.stored_kmer_size
    rules = RegionRules(
        k,
        whole("--max-gap", max_gap, 0, _MOST_BASES),
        whole("--min-length", k if min_length is None else min_length, 0, _MOST_BASES),
        as_fasta,
    )
    paths = expand_inputs(as_paths(inputs))
    check_outputs(["-" if output is None else output, explain], [index, *paths, reference])
    with choosing_kmers(source, options, explain, threads) as sifting, open_output(output) as out:
        count, bases = write_regions(sifting, paths, rules, out, threads, reference)
    notice(f"{count:,} region{'s' * (count != 1)} of {bases:,} bases")
