"""`obikmer stats`: what the manifest and the spectra tell. Nothing here loads NumPy or a kernel."""

from __future__ import annotations

from typing import Any

from ..errors import UsageError
from ..genomes.earlier_filters import filters_of
from ..genomes.portraits import Portrait, duplicate_share, named, read_portraits
from ..options import catalogue
from ..runtime.files import PathLike
from ..runtime.messages import notice, warn
from ..store.manifest import Manifest, Origin, index_bytes, read_manifest, read_spectra
from ..suggestions import suggest
from .common import public


def _column_of(label: str, manifest: Manifest, index: PathLike) -> int:
    try:
        return manifest.labels.index(label)
    except ValueError:
        remedy = suggest(label, manifest.labels, "`obikmer stats` lists the labels")
        raise UsageError(f"no genome is labelled {label!r}", path=index, remedy=remedy) from None


def _estimates(portrait: Portrait, origin: Origin, k: int) -> dict[str, Any]:
    """All but the kind are None for an assembly."""
    figures = {
        "depth": portrait.depth,
        "completeness": portrait.completeness,
        "adapter_share": origin.adapter_share,
        "duplicate_share": duplicate_share(origin, portrait, k),
    }
    return {"kind": portrait.kind} | (figures if portrait.is_reads else dict.fromkeys(figures))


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
    columns = range(len(manifest.genomes)) if genome is None else [_column_of(genome, manifest, index)]
    portraits = read_portraits(index, manifest)
    genomes = [
        manifest.genomes[column]._asdict()
        | _estimates(portraits[column], manifest.origins[column], params.stored_kmer_size)
        for column in columns
    ]
    if spectrum:
        spectra = read_spectra(index, manifest)
        for column, figures in zip(columns, genomes, strict=True):
            figures["spectrum"] = spectra[column]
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
