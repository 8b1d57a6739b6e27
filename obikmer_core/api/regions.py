"""`obikmer regions`: place the passing k-mers on sequences."""

from __future__ import annotations

from collections.abc import Sequence

from ..exports.region_writer import RegionRules, write_regions
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_format
from ..genomes.quorums import FilterOptions
from ..options import catalogue
from ..options.choices import REGION_FORMATS
from ..options.option import record_of
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..runtime.messages import notice
from ..seqio.reads import Reads
from ..store.source import Source
from .common import FileNames, as_paths, public
from .kmer_choice import choosing_kmers


@public(catalogue.REGIONS)
def regions(
    index: PathLike,
    inputs: FileNames = (),
    output: PathLike | None = None,
    *,
    format: str | None = None,
    max_gap: int = 0,
    min_length: int | None = None,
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
    raw: bool = False,
    reference: PathLike | None = None,
    threads: int | None = None,
) -> None:
    """Place the k-mers that pass on sequences, as `obikmer regions` does.

    A region is a run of positions whose k-mers pass. It is written as BED, or as its sequence.

    Example:
        >>> regions("idx", "data/alpha_1.fasta.gz", "markers.bed", ingroup="clade=alpha", outgroup="*")
    """
    options = record_of(FilterOptions, locals())
    as_fasta = choose_format(output, REGION_FORMATS, format) == "fasta"
    source, threads = Source(index), thread_count(threads)
    source.require_sequences("`regions`")
    k = source.params.stored_kmer_size
    rules = RegionRules(k, int(max_gap), k if min_length is None else int(min_length), as_fasta)
    paths = Reads.of(as_paths(inputs), raw=raw, is_assembly=True).paths
    check_outputs(["-" if output is None else output, explain], [index, *paths, reference])
    with (
        choosing_kmers(source, options, explain, threads, is_often_ungrouped=True) as sifting,
        open_output(output) as out,
    ):
        count, bases = write_regions(sifting, paths, rules, out, threads, reference)
    notice(f"{count:,} region{'s' * (count != 1)} of {bases:,} bases")
