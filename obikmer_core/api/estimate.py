"""Predict the error rates and the size of an approximate index."""

from __future__ import annotations

import math
from typing import Any

from ..options import catalogue
from ..params import FINGERPRINT_HASH, resolve_params
from .common import public

_PARTITION_BYTES = 250  # a header, padding, one row and a line of the manifest


def _chance_of_a_run(n_trials: int, run: int, chance: float) -> float:
    """That `run` trials in a row succeed, somewhere among `n_trials`."""
    if n_trials < run:
        return 0.0
    found = [0.0] * run + [chance**run]  # by number of trials
    for n in range(run + 1, min(n_trials, 100_000) + 1):
        found.append(found[n - 1] + (1 - found[n - run - 1]) * (1 - chance) * chance**run)
    step = (1 - chance) * chance**run
    return found[-1] - (1 - found[-1]) * math.expm1((n_trials - len(found) + 1) * math.log1p(-step))


@public(catalogue.ESTIMATE)
def estimate(
    *,
    kmer_size: int = 31,
    findere_z: int | None = None,
    evidence_bits: int | None = None,
    fp: float | None = None,
    read_length: int = 150,
    n_kmers: int = 5_000_000,
    n_bits: int = 8,
) -> dict[str, Any]:
    """Predict the error rates and the size of an approximate index, as `obikmer estimate --json` does.

    The rates are for sequence that is unrelated to the index, and the size is for one genome.

    Example:
        >>> estimate(fp=0.001)["evidence_bits"]
        10
    """
    n_kmers = int(n_kmers)
    params = resolve_params(
        kmer_size=kmer_size,
        n_bits=n_bits,
        approx=True,
        findere_z=findere_z,
        evidence_bits=evidence_bits,
        fp=fp,
    )
    bits, z, size = params.evidence_bits, params.z, params.stored_kmer_size
    moved_bits = (1 / FINGERPRINT_HASH.load - 1) * (n_kmers // params.n_partitions).bit_length()
    n_bytes = (
        round(n_kmers * (bits + 8 / FINGERPRINT_HASH.keys_per_pilot + moved_bits) / 8)
        + _PARTITION_BYTES * params.n_partitions
    )
    return {
        "evidence_bits": bits,
        "z": z,
        "stored_kmer_size": size,
        "kmer_size": kmer_size,
        "fp_per_kmer": 2.0 ** -(bits * z),
        "read_length": read_length,
        "fp_per_read": _chance_of_a_run(read_length - size + 1, z, 2.0**-bits),
        "n_kmers": n_kmers,
        "bytes": n_bytes,
        "bits_per_kmer": 8 * n_bytes / n_kmers,
    }
