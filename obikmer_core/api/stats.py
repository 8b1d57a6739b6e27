"""`obikmer stats`: what the manifest and the spectra tell. Nothing here loads NumPy or a kernel."""

from __future__ import annotations

from typing import Any

from ..errors import UsageError
from ..genomes.earlier_filters import filters_of
from ..genomes.genome_stats import GenomeStats, duplicate_share, named, read_genome_stats
from ..options import catalogue
from ..runtime.files import PathLike
from ..runtime.messages import notice, warn
from ..store.manifest import InputFacts, Manifest, index_bytes, read_manifest, read_spectra
from ..suggestions import suggest
from .common import public


def _number_of(label: str, manifest: Manifest, index: PathLike) -> int:
    try:
        return manifest.labels.index(label)
    except ValueError:
        remedy = suggest(label, manifest.labels, "`obikmer stats` lists the labels")
        raise UsageError(f"no genome is labelled {label!r}", path=index, remedy=remedy) from None


def _estimates(stats: GenomeStats, input_facts: InputFacts, k: int) -> dict[str, Any]:
    """All but the kind are None for an assembly."""
    figures = {
        "depth": stats.depth,
        "completeness": stats.completeness,
        "adapter_share": input_facts.adapter_share,
        "duplicate_share": duplicate_share(input_facts, stats, k),
    }
    return {"kind": stats.kind} | (figures if stats.is_reads else dict.fromkeys(figures))


@public(catalogue.STATS)
def stats(index: PathLike, *, spectrum: bool = False, genome: str | None = None) -> dict[str, Any]:
    """Describe an index: the dict that `obikmer stats --json` prints.

    No partition is read, so it is quick for an index of any size.

    Args:
        spectrum: add each genome's abundance spectrum
        genome: a label, to leave the other genomes out

    Example:
        >>> stats("idx")["n_kmers"]
        38695
    """
    manifest = read_manifest(index)
    params = manifest.params
    size = index_bytes(manifest)
    numbers = range(len(manifest.genomes)) if genome is None else [_number_of(genome, manifest, index)]
    genome_stats = read_genome_stats(index, manifest)
    genomes = [
        manifest.genomes[number]._asdict()
        | _estimates(genome_stats[number], manifest.all_input_facts[number], params.stored_kmer_size)
        for number in numbers
    ]
    if spectrum:
        spectra = read_spectra(index, manifest)
        for number, figures in zip(numbers, genomes, strict=True):
            figures["spectrum"] = spectra[number]
        if filters := filters_of(manifest):
            notice(f"a spectrum is that of the whole genome, from before the filter ({filters[0]})")
        if genome is None and (
            lacking := [each["label"] for each in genomes if each["n_kmers"] and not each["spectrum"]]
        ):
            notice(
                f"{named(lacking)}: a group that `select` made has a spectrum only as a sum of unfiltered counts"
            )
        if genome is not None and not genomes[0]["spectrum"]:
            warn(f"the spectrum of {genome!r} is empty: it has no k-mers, or `select` made it from a group")
        elif genome is not None and params.theta > 0:
            notice(
                f"the spectrum lacks the k-mers of low entropy (--theta {params.theta:g}), so a genome size that is "
                "taken from it is too low; index with --theta 0 for that"
            )
    return {
        "format_version": manifest.version,
        "kmer_size": params.kmer_size,
        **params._asdict(),
        "n_kmers": manifest.n_kmers,
        "n_layers": manifest.n_layers,
        "bytes": size,
        "bits_per_kmer": 8 * size / manifest.n_kmers if manifest.n_kmers else 0.0,
        "filters": filters_of(manifest),
        "genomes": genomes,
    }
