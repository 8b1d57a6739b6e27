"""What a genome is: an assembly or a read set, how deep, and how much of its organism the index holds."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..params import Abundance
from ..runtime.files import PathLike
from ..runtime.messages import listed, warn
from ..store.description import Column
from ..store.manifest import ASSEMBLY, READS, Genome, Manifest, Origin, Spectrum, read_spectra
from .spectrum_fit import (
    Peak,
    between,
    chance_within,
    common_factor,
    count_kmers,
    count_sightings,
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


class Portrait(NamedTuple):
    kind: str
    depth: float | None = None  # of a read set, unless it is too thin to tell
    completeness: float | None = None  # of an assembly, the share of its positions that are unbroken
    variant_ratio: float = 0  # how often a k-mer is misread as one given variant, over how often it is read
    error_share: float = 0  # of its stored k-mers
    error_sightings: int = 0  # the sum of the stored counts of those
    limits: Abundance = Abundance()
    is_filtered: bool = False  # it lacks k-mers that its spectrum and limits promise, or it has no spectrum
    n_copies: int = 1  # of each of its reads

    @classmethod
    def of(cls, column: Column, k: int) -> Portrait:
        genome, origin, spectrum = column.genome, column.origin, column.spectrum or []
        limits = _limits_of(genome, origin, spectrum)
        is_filtered = count_kmers(between(spectrum, *limits)) != genome.n_kmers
        kind = stated_kind(genome, origin) or (READS if looks_like_reads(spectrum) else ASSEMBLY)
        if kind == ASSEMBLY:
            return cls(kind, completeness=origin.unbroken, limits=limits, is_filtered=is_filtered)
        unknown = cls(kind, origin.depth, origin.completeness, limits=limits, is_filtered=is_filtered)
        if (factor := common_factor(spectrum)) > 1:
            return unknown._replace(n_copies=factor)
        fitted = _peak_and_errors(spectrum, origin, k)
        if fitted is None:
            return unknown
        peak, all_errors = fitted
        errors = between(all_errors, *limits)
        return unknown._replace(
            depth=_rounded(peak.depth),
            completeness=_rounded(chance_within(limits, peak.depth)),
            variant_ratio=_rounded(variant_ratio(count_sightings(all_errors) / count_sightings(spectrum), k)),
            error_share=count_kmers(errors) / max(count_kmers(between(spectrum, *limits)), 1),
            error_sightings=count_sightings(errors),
        )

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

    def kept_share(self, order: int) -> float:
        """What the limits leave of the mean of a single-copy k-mer's count a (order 1), or of a(a - 1) (order 2)."""
        if self.depth is None or self.limits == Abundance():
            return 1.0
        shifted = Abundance(self.limits.minimum - order, self.limits.maximum - order)
        return _rounded(chance_within(shifted, self.depth))


def stated_kind(genome: Genome, origin: Origin) -> str | None:
    """By the user's metadata, or else by its files. None leaves it to the spectrum."""
    return genome.meta["kind"] if genome.meta.get("kind") in (READS, ASSEMBLY) else origin.kind


def read_portraits(index: PathLike, manifest: Manifest) -> list[Portrait]:
    """An index of assemblies alone is told by its manifest, and its portraits then say nothing of filters."""
    facts = list(zip(manifest.genomes, manifest.origins, strict=True))
    if all(stated_kind(*each) == ASSEMBLY for each in facts):
        portraits = {
            origin: Portrait(ASSEMBLY, completeness=origin.unbroken) for origin in set(manifest.origins)
        }
        return [portraits[origin] for origin in manifest.origins]
    spectra = read_spectra(index, manifest)
    k = manifest.params.stored_kmer_size
    return [Portrait.of(Column(*each, spectrum), k) for each, spectrum in zip(facts, spectra, strict=True)]


def pooled_origin(members: Sequence[Portrait], *, is_union: bool) -> Origin:
    """Of genomes that become one, which holds what any of them holds, or else what all do."""
    known = [member.completeness or 0 for member in members]
    completeness = 1 - math.prod(1 - share for share in known) if is_union else math.prod(known)
    if not any(member.is_reads for member in members):
        return Origin(ASSEMBLY, unbroken=round(completeness, 6))
    depths = [member.depth for member in members]
    depth = _rounded(sum(filter(None, depths))) if is_union and all(depths) else None
    return Origin(READS, depth=depth, completeness=_rounded(completeness) or None)


def named(labels: Iterable[str]) -> str:
    """Some genomes, for a message."""
    labels = list(labels)
    return listed(map(repr, labels), MOST_NAMED) + (
        f" ({len(labels):,} in all)" if labels[MOST_NAMED:] else ""
    )


def warn_of_copied_reads(labels: Sequence[str], portraits: Sequence[Portrait]) -> None:
    copied = {
        label: portrait.n_copies
        for label, portrait in zip(labels, portraits, strict=True)
        if portrait.n_copies > 1
    }
    if copied:
        warn(
            f"every count of {named(copied)} is a multiple of {min(copied.values())}, as if each read was given "
            "so many times, and no depth can be told; give each file once, or index with --dedup"
        )


def dropped_share(origin: Origin, spectrum: Spectrum) -> float:
    """Of a genome's distinct k-mers, by its abundance limits."""
    n_kept = count_kmers(between(spectrum, origin.min_abundance, origin.max_abundance))
    return 1 - n_kept / count_kmers(spectrum) if spectrum else 0.0


def _is_cut_assembly(genome: Genome, origin: Origin, spectrum: Spectrum) -> bool:
    """Long reads in FASTA pass for an assembly, but show a depth that a quarter of their k-mers have."""
    has_limits = Abundance(origin.min_abundance, origin.max_abundance) != Abundance()
    if (
        not has_limits
        or stated_kind(genome, origin) != ASSEMBLY
        or dropped_share(origin, spectrum) < 1 - _LEAST_KEPT
    ):
        return False
    peak = find_peak(spectrum, True) if looks_like_reads(spectrum) and "kind" not in genome.meta else None
    return not (
        peak and peak.depth >= _CLEAR_DEPTH and 4 * peak.size * peak.depth > count_sightings(spectrum)
    )


def warn_of_cut_assemblies(columns: Iterable[Column]) -> None:
    cut = [
        f"{genome.label!r} keeps {100 - 100 * dropped_share(origin, spectrum):.2g}%"
        for genome, origin, spectrum in columns
        if spectrum and _is_cut_assembly(genome, origin, spectrum)
    ]
    if cut:
        warn(
            f"the abundance limits cut down {len(cut):,} {'assemblies' if cut[1:] else 'assembly'}, in which most "
            f"k-mers occur once: {listed(cut, 20)}; give the limits to read sets alone, in the sheet's "
            "min_abundance column"
        )


def _rounded(figure: float) -> float:
    return float(f"{figure:.{_DIGITS}g}")


def _limits_of(genome: Genome, origin: Origin, spectrum: Spectrum) -> Abundance:
    """An older index does not say, but its number of k-mers betrays a minimum."""
    if origin._replace(filters=()) == Origin():
        n_left = count_kmers(spectrum)
        for count, n_kmers in spectrum:
            if n_left == genome.n_kmers:
                return Abundance(1 if count == spectrum[0][0] else count)
            n_left -= n_kmers
    return Abundance(origin.min_abundance, origin.max_abundance)


def _peak_and_errors(spectrum: Spectrum, origin: Origin, k: int) -> tuple[Peak, Spectrum] | None:
    has_long_reads = origin.read_length > _LONG_READ
    peak = find_peak(spectrum, has_long_reads)
    if peak is None:
        return None
    peak, errors = part_errors(spectrum, peak, k)
    if has_long_reads or (peak.size > _LARGEST_ORGANELLE and peak.depth >= _CLEAR_DEPTH):
        most = _MOST_UNEXPLAINED_IF_NOISY
    else:
        most = _MOST_UNEXPLAINED if peak.size > _LARGEST_ORGANELLE else _MOST_UNEXPLAINED_IF_SMALL
    is_sound = peak.depth >= _LEAST_DEPTH and count_sightings(errors) <= most * count_sightings(spectrum)
    return (peak, errors) if is_sound else None
