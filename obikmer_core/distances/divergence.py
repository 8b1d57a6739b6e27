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
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..genomes.portraits import Portrait, named, warn_of_copied_reads
from ..jit import F64, I64
from ..runtime.messages import notice, warn
from ..store.manifest import Spectrum
from .read_weights import MU, damped_depth, scale_of, without_variants

# A read set whose organism seems so much smaller than a genome that holds so much of it is that one's organelle.
_LEAST_SIZE_RATIO, _LEAST_HELD = 10, 0.1


def _own_sum(portrait: Portrait, spectrum: Spectrum, sum_of_squares: int, of_variants: int, k: int) -> float:
    """What the index lacks of a genome lowers its products, and so must lower this alike."""
    if not portrait.is_reads:
        return sum_of_squares * (portrait.completeness or 1)
    ratio = 1 - 2 * MU / damped_depth(portrait)
    pairs = math.fsum(
        n_kmers * count * (count - 1) * ratio ** (count - 2) for count, n_kmers in spectrum if count > 1
    )
    own = max(pairs, 0) * (scale_of(portrait) * portrait.kept_share(1)) ** 2
    return float(without_variants(np.array(own), np.array(of_variants), k))


def divergences(
    products: I64,
    of_variants: I64,
    k: int,
    labels: Sequence[str],
    portraits: Sequence[Portrait],
    spectra: Sequence[Spectrum],
) -> F64:
    """From the sums of the weights' products. Genomes that share nothing are at 1."""
    facts = zip(
        portraits, spectra, products.diagonal().tolist(), of_variants.diagonal().tolist(), strict=True
    )
    own = np.array([_own_sum(*each, k) for each in facts])
    roots = np.sqrt(own)
    shares = without_variants(products, of_variants, k) / np.maximum(np.outer(roots, roots), 1)
    np.fill_diagonal(shares, 1)
    _warn_of_doubts(labels, portraits, _mere_parts(shares, own, portraits))
    return 1 - np.minimum(shares, 1) ** (1 / k)


def _mere_parts(shares: F64, own: F64, portraits: Sequence[Portrait]) -> set[int]:
    """The read sets whose spectra show the depth of an organelle, because the rest was read too thinly."""
    typical_weights = [scale_of(each) * damped_depth(each) for each in portraits]
    sizes = own / np.square(typical_weights)
    parts = set()
    for genome in (
        number for number, portrait in enumerate(portraits) if portrait.is_reads and sizes[number]
    ):
        ratios = sizes / sizes[genome]
        if ((ratios >= _LEAST_SIZE_RATIO) & (shares[genome] * np.sqrt(ratios) >= _LEAST_HELD)).any():
            parts.add(genome)
    return parts


def _warn_of_doubts(labels: Sequence[str], portraits: Sequence[Portrait], parts: set[int]) -> None:
    warn_of_copied_reads(labels, portraits)
    thin, limited, filtered = [], [], []
    for genome, (label, portrait) in enumerate(zip(labels, portraits, strict=True)):
        if portrait.is_filtered:
            filtered.append(label)
        elif portrait.is_reads and portrait.n_copies == 1 and (portrait.depth is None or genome in parts):
            thin.append(label)
        elif portrait.is_cut_by_limits or (not portrait.is_reads and portrait.limits.minimum > 1):
            limited.append(label)
    if thin:
        warn(
            f"too thin for divergence, which needs about 0.25x of a whole genome: {named(thin)}. Their distances "
            "say nothing; name such a sample with `obikmer profile`"
        )
    if limited:
        warn(
            f"the abundance limits dropped k-mers that divergence needs, so distances are unsure for {named(limited)}; "
            "index them again without --min-abundance and --max-abundance"
        )
    if filtered:
        warn(
            f"divergence needs whole genomes, and these were filtered or grouped: {named(filtered)}; "
            "use the index that they came from"
        )


def advise_divergence(metric: str, labels: Sequence[str], portraits: Sequence[Portrait]) -> None:
    """For the other metrics, which take a read set's gaps and errors for differences."""
    pairs = list(zip(labels, portraits, strict=True))
    thin = [label for label, portrait in pairs if portrait.is_thin]
    noisy = [label for label, portrait in pairs if portrait.has_many_errors and not portrait.is_thin]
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
