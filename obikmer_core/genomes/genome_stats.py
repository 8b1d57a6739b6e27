"""What a genome is: an assembly or a read set, how deep, and how much of its organism the index holds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..params import Abundance
from ..runtime.files import PathLike
from ..runtime.messages import listed
from ..store.description import GenomeEntry
from ..store.manifest import (
    ASSEMBLY,
    READS,
    Genome,
    InputFacts,
    Manifest,
    MoleculeTable,
    Spectrum,
    read_spectra,
)
from .heterozygosity import homozygous_peak
from .molecules import Cell, Rereading, cells_of, damping_of, molecule_spectrum, pooled_table
from .spectrum_fit import (
    Peak,
    between,
    chance_within,
    common_factor,
    count_kmers,
    count_sightings,
    deep_from,
    find_peak,
    looks_like_reads,
    part_errors,
    variant_ratio,
)

_LEAST_DEPTH = 0.09
_LEAST_COMPLETENESS = 0.9
_MOST_ERRORS = 0.1  # of the k-mers of a read set that may pass for an assembly
_LEAST_KEPT = 0.9  # of a read set's counts, by its abundance limits
_LONG_READ = 1000
# Where more of the sightings than this are singles that the peak does not explain, they are a thinner genome, and the
# peak is its organelle's or its repeats'. Short reads with 1% of errors have 0.27.
_MOST_UNEXPLAINED = 0.5
_MOST_UNEXPLAINED_IF_SMALL = 0.4
_MOST_UNEXPLAINED_IF_NOISY = 0.97
_LARGEST_ORGANELLE = 1_500_000
_CLEAR_DEPTH = 3
_DIGITS = 3  # significant ones, which all machines agree on
MOST_NAMED = 5
# The damping of `distances/read_weights.py`. More would damp repeats more, and make a skim of 0.25x unsteady.
MU = 0.1
LEAST_DAMPED_DEPTH = 0.12  # it keeps 1 - 2μ/λ well above -1


class GenomeStats(NamedTuple):
    kind: str
    depth: float | None = None  # of a read set, in molecules, unless it is too thin to tell
    completeness: float | None = None  # of an assembly, the share of its positions that are unbroken
    variant_ratio: float = 0  # how often a k-mer is misread as one given variant, over how often it is read
    error_share: float = 0  # of its stored k-mers
    error_sightings: int = 0  # the sum of the stored counts of those
    limits: Abundance = Abundance()
    is_filtered: bool = False  # it lacks k-mers that its spectrum and limits promise, or it has no spectrum
    rereading: Rereading = Rereading()
    # Where molecules were read again: the t and Q'(t) of `distances/read_weights.py`, and Σ a(a - 1) / Σ M(M - 1).
    damping: tuple[float, float] | None = None
    pair_excess: float = 1

    @classmethod
    def of(cls, entry: GenomeEntry, k: int) -> GenomeStats:
        genome, input_facts, spectrum = entry.genome, entry.input_facts, entry.spectrum or []
        limits = _limits_of(genome, input_facts, spectrum)
        is_filtered = count_kmers(between(spectrum, *limits)) != genome.n_kmers
        kind = stated_kind(genome, input_facts) or (READS if looks_like_reads(spectrum) else ASSEMBLY)
        if kind == ASSEMBLY:
            return cls(kind, completeness=input_facts.unbroken, limits=limits, is_filtered=is_filtered)
        stats = cls(kind, input_facts.depth, input_facts.completeness, limits=limits, is_filtered=is_filtered)
        cells = _cells_of(input_facts, spectrum)
        molecules = molecule_spectrum(cells) if cells else spectrum
        found = find_peak(molecules, input_facts.read_length > _LONG_READ)
        if found is None:
            return stats
        peak, all_errors = part_errors(molecules, found, k)
        depth = homozygous_peak(molecules, peak, input_facts.read_length).depth
        fitted = stats._replace(depth=_rounded(depth))._with_rereading(cells, depth)
        # A read error is seldom read again, unless PCR made it. So errors have what the true molecules leave.
        n_sightings = count_sightings(spectrum)
        n_errors = count_sightings(all_errors)
        n_left = n_sightings - fitted.rereading.mean * (count_sightings(molecules) - n_errors)
        misread_share = min(max(n_left, n_errors), n_errors * fitted.rereading.mean) / n_sightings
        if not _is_sound(peak, misread_share, input_facts):
            return stats
        errors = between(all_errors, *limits)
        return fitted._replace(
            completeness=_rounded(fitted.chance_within(limits)),
            variant_ratio=_rounded(variant_ratio(misread_share, k)),
            error_share=count_kmers(errors) / max(count_kmers(between(spectrum, *limits)), 1),
            error_sightings=count_sightings(errors),
        )

    def _with_rereading(self, cells: Sequence[Cell], depth: float) -> GenomeStats:
        sure = [cell for cell in cells if max(2, depth / 3) <= cell.molecules < deep_from(depth)]
        if not sure:
            return self
        mean, variance = Rereading.of(sure)
        ratio, gain = damping_of(sure, 1 - MU / max(self.depth or 0, LEAST_DAMPED_DEPTH), mean)
        shallow = [cell for cell in cells if cell.sightings < deep_from(depth * mean)]
        of_counts = math.fsum(n * count * (count - 1) for count, _, n in shallow)
        of_molecules = math.fsum(n * molecules * (molecules - 1) for _, molecules, n in shallow)
        return self._replace(
            rereading=Rereading(round(mean, 4), round(variance, 4)),
            damping=(round(ratio, 9), round(gain, 6)),
            pair_excess=round(of_counts / max(of_molecules, 1), 6),
        )

    @property
    def mean_count(self) -> float | None:
        """Of a single-copy k-mer."""
        return self.depth and self.depth * self.rereading.mean

    @property
    def is_reads(self) -> bool:
        return self.kind == READS

    @property
    def is_thin(self) -> bool:
        return self.is_reads and (self.completeness or 0) < _LEAST_COMPLETENESS

    @property
    def has_many_errors(self) -> bool:
        return self.error_share > _MOST_ERRORS

    @property
    def is_rough(self) -> bool:
        """Whether its k-mers are not those of its organism."""
        return self.is_thin or self.has_many_errors

    @property
    def has_all_counts(self) -> bool:
        return self.limits == Abundance() and not self.is_filtered

    @property
    def is_cut_by_limits(self) -> bool:
        return self.kept_share(1) < _LEAST_KEPT

    def chance_within(self, limits: Abundance, order: int = 0, less_depth: float = 0) -> float:
        """That a single-copy k-mer of a read set has a count within the limits, if it has `order` molecules more."""
        depth = max((self.depth or 0) - less_depth, 1e-9)
        if self.rereading.mean == 1:
            return chance_within(Abundance(limits.minimum - order, limits.maximum - order), depth)
        fewest, part = divmod(max((limits.minimum - 0.5) / self.rereading.mean + 0.5, 1) - order, 1)
        most = int(limits.maximum / self.rereading.mean) - order
        with_fewest, without = (chance_within(Abundance(int(fewest) + more, most), depth) for more in (0, 1))
        return with_fewest * (1 - part) + without * part

    def kept_share(self, order: int, less_depth: float = 0) -> float:
        """What the limits leave of the mean of a single-copy k-mer's count a (order 1), or of a(a - 1) (order 2)."""
        if self.depth is None or self.limits == Abundance():
            return 1.0
        return _rounded(self.chance_within(self.limits, order, less_depth))


def _cells_of(input_facts: InputFacts, spectrum: Spectrum) -> list[Cell]:
    """None if each molecule was read once. Counts that are all even say that each was read twice."""
    factor = common_factor(spectrum)
    table = input_facts.molecules or (MoleculeTable(factor) if factor > 1 else None)
    return cells_of(spectrum, table) if table else []


def spectrum_of_molecules(input_facts: InputFacts, spectrum: Spectrum) -> Spectrum:
    cells = _cells_of(input_facts, spectrum)
    return molecule_spectrum(cells) if cells else spectrum


def duplicate_share(input_facts: InputFacts, stats: GenomeStats, k: int) -> float | None:
    """Of a read set's fragments. A sample of k-mers misses the copies that have a read error there."""
    share = input_facts.duplicate_share
    if not share or input_facts.dedup:
        return share
    without_error = (1 + 3 * stats.variant_ratio) ** -k
    return _rounded(share / (share + (1 - share) * without_error))


def stated_kind(genome: Genome, input_facts: InputFacts) -> str | None:
    """By the user's metadata, or else by its files. None leaves it to the spectrum."""
    return genome.meta["kind"] if genome.meta.get("kind") in (READS, ASSEMBLY) else input_facts.kind


def read_genome_stats(index: PathLike, manifest: Manifest) -> list[GenomeStats]:
    """An index of assemblies alone is told by its manifest, and its statistics then say nothing of filters."""
    facts = list(zip(manifest.genomes, manifest.all_input_facts, strict=True))
    if all(stated_kind(*each) == ASSEMBLY for each in facts):
        genome_stats = {
            input_facts: GenomeStats(ASSEMBLY, completeness=input_facts.unbroken)
            for input_facts in set(manifest.all_input_facts)
        }
        return [genome_stats[input_facts] for input_facts in manifest.all_input_facts]
    spectra = read_spectra(index, manifest)
    k = manifest.params.stored_kmer_size
    return [
        GenomeStats.of(GenomeEntry(*each, spectrum), k) for each, spectrum in zip(facts, spectra, strict=True)
    ]


def pooled_input_facts(members: Sequence[GenomeStats], *, is_union: bool) -> InputFacts:
    """Of genomes that become one, which holds what any of them holds, or else what all do."""
    known = [member.completeness or 0 for member in members]
    completeness = 1 - math.prod(1 - share for share in known) if is_union else math.prod(known)
    if not any(member.is_reads for member in members):
        return InputFacts(ASSEMBLY, unbroken=round(completeness, 6))
    depths = [member.depth for member in members]
    depth = _rounded(sum(filter(None, depths))) if is_union and all(depths) else None
    table = pooled_table([(member.depth or 0, member.rereading) for member in members]) if depth else None
    return InputFacts(READS, depth=depth, completeness=_rounded(completeness) or None, molecules=table)


def named(labels: Iterable[str]) -> str:
    """Some genomes, for a message."""
    labels = list(labels)
    return listed(map(repr, labels), MOST_NAMED) + (
        f" ({len(labels):,} in all)" if labels[MOST_NAMED:] else ""
    )


def dropped_share(input_facts: InputFacts, spectrum: Spectrum) -> float:
    """Of a genome's distinct k-mers, by its abundance limits."""
    n_kept = count_kmers(between(spectrum, input_facts.min_abundance, input_facts.max_abundance))
    return 1 - n_kept / count_kmers(spectrum) if spectrum else 0.0


def _rounded(figure: float) -> float:
    return float(f"{figure:.{_DIGITS}g}")


def _limits_of(genome: Genome, input_facts: InputFacts, spectrum: Spectrum) -> Abundance:
    """An older index does not say, but its number of k-mers betrays a minimum."""
    if input_facts._replace(filters=()) == InputFacts():
        n_left = count_kmers(spectrum)
        for count, n_kmers in spectrum:
            if n_left == genome.n_kmers:
                return Abundance(1 if count == spectrum[0][0] else count)
            n_left -= n_kmers
    return Abundance(input_facts.min_abundance, input_facts.max_abundance)


def _is_sound(peak: Peak, misread_share: float, input_facts: InputFacts) -> bool:
    if input_facts.read_length > _LONG_READ or (
        peak.size > _LARGEST_ORGANELLE and peak.depth >= _CLEAR_DEPTH
    ):
        most = _MOST_UNEXPLAINED_IF_NOISY
    else:
        most = _MOST_UNEXPLAINED if peak.size > _LARGEST_ORGANELLE else _MOST_UNEXPLAINED_IF_SMALL
    return peak.depth >= _LEAST_DEPTH and misread_share <= most


def at_threshold(stats: GenomeStats, least: int) -> GenomeStats:
    """With the completeness that is left when only counts of at least `least` are taken."""
    if not stats.depth or least <= stats.limits.minimum:
        return stats
    limits = stats.limits._replace(minimum=least)
    return stats._replace(limits=limits, completeness=stats.chance_within(limits))


def highest_error(stats: GenomeStats, spectrum: Spectrum) -> int:
    """The count up to which a deep read set's k-mers are read errors. 0 for any other genome.

    It is the spectrum's lowest point up to half the depth, where a heterozygous peak would stand, or as much lower as
    keeps the read set from becoming thin.
    """
    if not stats.depth:
        return 0
    n_kmers = dict(spectrum)
    count = min(range(1, int(stats.depth / 2) + 2), key=lambda count: n_kmers.get(count, 0))
    if count == 1:
        return 0
    while count and at_threshold(stats, count + 1).is_thin:
        count -= 1
    return count
