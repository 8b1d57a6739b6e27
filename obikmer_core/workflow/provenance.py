"""What `provenance.json` says. It has no clock time, so that equal runs give equal files."""

from __future__ import annotations

import platform
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..store.manifest import FORMAT_VERSION
from ..version import __version__

if TYPE_CHECKING:
    from .project import Project

_PACKAGES = ("snakemake", "numpy", "numba", "llvmlite", "isal", "pysam", "xxhash")


def effective_config(project: Project) -> dict[str, Any]:
    """The config with the index's defaults filled in. It is a valid config itself."""
    params = project.sample_params
    index = {
        "kmer_size": params.kmer_size,
        "minimizer_size": params.minimizer_size,
        "n_bits": params.n_bits,
        "theta": params.theta,
        "level_max": params.level_max,
        "with_counts": params.with_counts,
        "min_abundance": 1,
    }
    if params.evidence != "exact":
        index |= {params.evidence: True, "findere_z": params.z, "evidence_bits": params.evidence_bits}
    given = {key: value for key, value in project.options.items() if key != "fp"}  # resolved into those two
    return project.config.values | {"index": index | given}


def shown_path(project: Project, path: str) -> str:
    """Relative to the config if it starts from there."""
    folder = project.config.folder
    return str(Path(path).relative_to(folder)) if Path(path).is_relative_to(folder) else path


def versions() -> dict[str, Any]:
    found = {"obikmer": __version__, "index_format": FORMAT_VERSION, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
