"""The share of sites at which two genomes differ, whatever their depths, error rates and organelles.

A k-mer of m copies has, in a read set of depth λ, a Poisson count a of mean λm. For any t:

    E[a t^(a-1)] = λm e^(-λm(1-t))            E[a(a-1) t^(a-2)] = λ²m² e^(-λm(1-t))

A read error is seen once and in one genome, so it adds nothing to a(a-1), nor to a product of two genomes' counts.

                        weight w of a k-mer            own sum S
    read set            a t^(a-1), t = 1 - μ/λ         Σ a(a-1) t^(a-2), t = 1 - 2μ/λ
    assembly            a e^(-μ(a-1))                  Σ w²

    C(A, B) = Σ w(A) w(B) / sqrt(S(A) S(B))            divergence = 1 - C^(1/k)

The depths cancel, and e^(-μm) silences organelles and satellites, so λ need only be rough. The exception to
errors being seen once is in organelles: `read_weights.py` says how these are taken off each sum.

Where mates overlap or reads are duplicates, S is that of the molecules at each k-mer, times the square of the gain.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..errors import ObikmerError
from ..genomes.genome_stats import MU, GenomeStats, named
from ..jit import F64, I64
from ..runtime.messages import notice, warn
from ..store.manifest import Spectrum
from .read_weights import damped_depth, gain_of, scale_of, without_variants

# A read set whose organism seems so much smaller than a genome that holds so much of it is that one's organelle.
_LEAST_SIZE_RATIO, _LEAST_HELD = 10, 0.1
_LEAST_KEPT = 0.7  # of a read set's counts, by its abundance limits. Down to there, the error is under 0.001


def _own_sum(stats: GenomeStats, spectrum: Spectrum, sum_of_squares: int, of_variants: int, k: int) -> float:
    """What the index lacks of a genome lowers its products, and so must lower this alike."""
    if not stats.is_reads:
        return sum_of_squares * (stats.completeness or 1)
    ratio = 1 - 2 * MU / damped_depth(stats)
    pairs = math.fsum(
        n_kmers * count * (count - 1) * ratio ** (count - 2) for count, n_kmers in spectrum if count > 1
    )
    own = max(pairs, 0) * (scale_of(stats) * stats.kept_share(1, MU)) ** 2
    return float(without_variants(np.array(own), np.array(of_variants), k)) * gain_of(stats) ** 2


def divergences(
    products: I64,
    of_variants: I64,
    k: int,
    labels: Sequence[str],
    genome_stats: Sequence[GenomeStats],
    spectra: Sequence[Spectrum],
) -> F64:
    """From the sums of the weights' products. Genomes that share nothing are at 1."""
    facts = zip(
        genome_stats, spectra, products.diagonal().tolist(), of_variants.diagonal().tolist(), strict=True
    )
    own = np.array([_own_sum(*each, k) for each in facts])
    roots = np.sqrt(own)
    shares = without_variants(products, of_variants, k) / np.maximum(np.outer(roots, roots), 1)
    np.fill_diagonal(shares, 1)
    _warn_of_thin(labels, genome_stats, _mere_parts(shares, own, genome_stats))
    return 1 - np.minimum(shares, 1) ** (1 / k)


def _mere_parts(shares: F64, own: F64, genome_stats: Sequence[GenomeStats]) -> set[int]:
    """The read sets whose spectra show the depth of an organelle, because the rest was read too thinly."""
    typical_weights = [scale_of(each) * damped_depth(each) * gain_of(each) for each in genome_stats]
    sizes = own / np.square(typical_weights)
    parts = set()
    for genome in (number for number, stats in enumerate(genome_stats) if stats.is_reads and sizes[number]):
        ratios = sizes / sizes[genome]
        if ((ratios >= _LEAST_SIZE_RATIO) & (shares[genome] * np.sqrt(ratios) >= _LEAST_HELD)).any():
            parts.add(genome)
    return parts


def _warn_of_thin(labels: Sequence[str], genome_stats: Sequence[GenomeStats], parts: set[int]) -> None:
    thin = [
        label
        for genome, (label, stats) in enumerate(zip(labels, genome_stats, strict=True))
        if stats.is_reads and (stats.depth is None or genome in parts)
    ]
    if thin:
        warn(
            f"too thin for divergence, which needs about 0.25x of a whole genome: {named(thin)}. Their distances "
            "say nothing; name such a sample with `obikmer profile`"
        )


def _is_cut(stats: GenomeStats) -> bool:
    return stats.kept_share(1) < _LEAST_KEPT if stats.is_reads else stats.limits.minimum > 1


def check_whole(labels: Sequence[str], genome_stats: Sequence[GenomeStats]) -> None:
    """Divergence cannot allow for k-mers that were taken out."""
    pairs = list(zip(labels, genome_stats, strict=True))
    if filtered := [label for label, stats in pairs if stats.is_filtered]:
        raise ObikmerError(
            f"divergence needs whole genomes, and these were filtered or grouped: {named(filtered)}",
            remedy="use the index that they came from",
        )
    if cut := [label for label, stats in pairs if _is_cut(stats)]:
        raise ObikmerError(
            f"the abundance limits dropped k-mers that divergence needs, of {named(cut)}",
            remedy="index them again without --min-abundance and --max-abundance, or leave them out with --genomes",
        )


def advise_divergence(metric: str, labels: Sequence[str], genome_stats: Sequence[GenomeStats]) -> None:
    """For the other metrics, which take a read set's gaps and errors for differences."""
    pairs = list(zip(labels, genome_stats, strict=True))
    thin = [label for label, stats in pairs if stats.is_thin]
    noisy = [label for label, stats in pairs if stats.has_many_errors and not stats.is_thin]
    faults = []
    remedy = "use --metric divergence, on an index made --with-counts"
    if thin:
        faults.append(f"the index lacks many k-mers of {named(thin)}")
    if noisy:
        faults.append(f"many k-mers of {named(noisy)} are read errors")
        remedy += ", or give deep read sets a min_abundance"
    if faults:
        notice(
            f"{' and '.join(faults)}, so {metric} follows depths and errors, and not only kinship; {remedy}"
        )
