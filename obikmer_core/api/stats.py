"""`obikmer stats`: what the manifest tells. Nothing here loads NumPy or a kernel."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ..runtime.files import PathLike
from ..store.manifest import MANIFEST, read_manifest
from .common import reporting_errors


@reporting_errors
def stats(index: PathLike) -> dict[str, Any]:
    """`obikmer stats --json`."""
    manifest = read_manifest(index)
    params = manifest.params
    size = os.path.getsize(Path(index, MANIFEST)) + sum(file.size for file in manifest.files)
    return {
        "format_version": manifest.version,
        "kmer_size": params.kmer_size,
        **params._asdict(),
        "n_kmers": manifest.n_kmers,
        "n_layers": manifest.n_layers,
        "bytes": size,
        "bits_per_kmer": 8 * size / manifest.n_kmers if manifest.n_kmers else 0.0,
        "genomes": [genome._asdict() for genome in manifest.genomes],
    }
