"""`obikmer snps`: write the variable sites, as an alignment or as VCF."""

from __future__ import annotations

from collections.abc import Sequence

from ..distances.alignment import SiteReference, SnpWriter
from ..distances.comparison import Comparison
from ..distances.distance_options import DistanceOptions, check_snp_format
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_format
from ..options import catalogue
from ..options.choices import SNP_FORMATS
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..runtime.messages import counted, notice
from ..store.source import Source
from .common import public
from .distance import NewSamples


@public(catalogue.SNPS)
def snps(
    index: PathLike,
    output: PathLike | None = None,
    *,
    genomes: str | Sequence[str] = (),
    min_frac: float = 0.9,
    reference: PathLike | None = None,
    format: str | None = None,
    allow_unmatched: bool = False,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
) -> int:
    """Write the sites that vary, as `obikmer snps` does, and return their number.

    Example:
        >>> snps("idx", "alpha.vcf", genomes="clade=alpha", reference="data/alpha_1.fasta.gz") > 0
        True
    """
    format = choose_format(output, SNP_FORMATS if reference is None else SNP_FORMATS[::-1], format)
    check_snp_format(format, reference is not None)
    options = DistanceOptions("snps", genomes=genomes, allow_unmatched=allow_unmatched)
    source = Source(index)
    options.check(source.params, source.genomes)
    check_outputs(["-" if output is None else output], [index, reference])
    resources = NewSamples(tmp_dir=tmp_dir).resources(output, thread_count(threads))
    comparison = Comparison(source, options.chosen(source.genomes))
    placed_on = None if reference is None else SiteReference.read(reference, needs_names=format == "vcf")
    writer = SnpWriter(comparison, min_frac, placed_on, resources)
    with open_output(output) as out:
        writer.write(out, format)
    notice(f"{counted(writer.n_snps, 'variable site')} in {counted(len(comparison.genomes), 'genome')}")
    return writer.n_snps
