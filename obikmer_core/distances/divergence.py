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

Uneven coverage, with a squared coefficient of variation v, raises S by the factor 1 + v, and errors that recur do
likewise. Such a read set seems to be a small, deep genome, of which a relative holds more than all:

    size = S / (typical weight)²            held by B = C(A, B) sqrt(size of B / size of A)
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..errors import ObikmerError
from ..genomes.genome_stats import MU, GenomeStats, named
from ..jit import F64
from ..runtime.messages import notice, warn
from ..store.manifest import Spectrum
from .comparison import Comparison
from .evenness import may_be_uneven, rises_throughout
from .read_weights import damped_depth, gain_of, scale_of, without_variants
from .sums import PairSums

# A read set whose organism seems so much smaller than a genome that holds so much of it is that one's organelle.
_LEAST_SIZE_RATIO, _LEAST_HELD = 10, 0.1
# A read set that may be uneven is so if a relative seems to hold this much of it, and yet their C is this low.
_OVERFULL = 1.3
_MOST_IF_UNEVEN = 0.8
_LONG_READ = 1000
_MOST_ERRORS = 0.02  # per base, in long reads, whose errors recur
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


class Divergence:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._k = comparison.params.stored_kmer_size
        read_sets = {genome: stats for genome, stats in enumerate(comparison.genome_stats) if stats.is_reads}
        self._noisy = {
            genome
            for genome, stats in read_sets.items()
            if comparison.all_input_facts[genome].read_length > _LONG_READ
            and 3 * stats.variant_ratio > _MOST_ERRORS
        }
        rising = (
            genome
            for genome, stats in read_sets.items()
            if rises_throughout(stats, comparison.spectra[genome])
        )
        self._uneven = {*comparison.uneven_depths, *rising} - self._noisy
        self._thin = {genome for genome, stats in read_sets.items() if stats.depth is None} - self.unfit
        # These are judged by their relatives, and those that have a depth that is to be trusted judge.
        self._suspects = {
            genome for genome, stats in read_sets.items() if may_be_uneven(stats, comparison.spectra[genome])
        } - self.unfit
        self._is_judge = np.ones(len(comparison.genomes), bool)
        self._is_judge[list(self.unfit | self._thin)] = False

    @property
    def unfit(self) -> set[int]:
        """The read sets whose distances are not known."""
        return self._noisy | self._uneven

    def suspect_columns(self) -> range:
        """`unfit` is complete once these lines have been judged."""
        columns = self._comparison.column_order.columns[list(self._suspects)].tolist()
        return range(min(columns), max(columns) + 1) if columns else range(0)

    def _shares(self, sums: PairSums) -> tuple[F64, F64]:
        """C, and S by genome."""
        comparison = self._comparison
        facts = zip(
            comparison.weighed_stats,
            comparison.spectra,
            sums.own.tolist(),
            sums.own_of_variants().tolist(),
            strict=True,
        )
        own = np.array([_own_sum(*each, self._k) for each in facts])
        roots = np.sqrt(own)
        genomes = sums.line_genomes
        shares = without_variants(sums.matrix, sums.of_variants(), self._k)
        shares /= np.maximum(np.outer(roots[genomes], roots), 1)
        shares[np.arange(len(genomes)), genomes] = 1
        return shares, own

    def estimate(self, sums: PairSums) -> F64:
        """Genomes that share nothing are at 1."""
        return 1 - np.minimum(self._shares(sums)[0], 1) ** (1 / self._k)

    def judge(self, sums: PairSums) -> None:
        """Find, among these lines, the read sets that are uneven, and those whose depth is that of an organelle."""
        genome_stats = self._comparison.weighed_stats
        if not any(stats.is_reads for stats in genome_stats):
            return
        shares, own = self._shares(sums)
        sizes = own / np.square(
            [scale_of(each) * damped_depth(each) * gain_of(each) for each in genome_stats]
        )
        for genome, line in zip(sums.line_genomes.tolist(), shares, strict=True):
            if not (genome_stats[genome].is_reads and sizes[genome] and self._is_judge[genome]):
                continue
            ratios = self._is_judge * sizes / sizes[genome]
            held = line * np.sqrt(ratios)
            if ((ratios >= _LEAST_SIZE_RATIO) & (held >= _LEAST_HELD)).any():
                self._thin.add(genome)
            elif genome in self._suspects and ((held >= _OVERFULL) & (line <= _MOST_IF_UNEVEN)).any():
                self._uneven.add(genome)

    def tell(self) -> None:
        labels = self._comparison.labels
        for genomes, fault in (
            (self._uneven, "cover the genome too unevenly, as after PCR or capture,"),
            (self._noisy, "are too noisy, with errors that recur,"),
        ):
            if genomes:
                warn(
                    f"the reads of {named(labels[genome] for genome in sorted(genomes))} {fault} for divergence, "
                    "which is NA for them; use --metric core"
                )
        if self._thin:
            warn(
                "too thin for divergence, which needs about 0.25x of a whole genome: "
                f"{named(labels[genome] for genome in sorted(self._thin))}. Their distances say nothing; "
                "name such a sample with `obikmer profile`"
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
    remedy = "use --metric divergence or core, on an index made --with-counts"
    if thin:
        faults.append(f"the index lacks many k-mers of {named(thin)}")
    if noisy:
        faults.append(f"many k-mers of {named(noisy)} are read errors")
        remedy += ", or give deep read sets a min_abundance"
    if faults:
        notice(
            f"{' and '.join(faults)}, so {metric} follows depths and errors, and not only kinship; {remedy}"
        )
