"""A profile's options, and its steps: count a sample's k-mers, fit genomes to the counts, and write the rows."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import UsageError
from ..genomes.earlier_filters import tell_of_filters
from ..genomes.predicates import value_of
from ..genomes.samples import Sample
from ..genomes.spectrum_fit import common_factor
from ..genomes.unmatched import classes_for_reads
from ..options.choices import KINDS
from ..partition.assembly import sum_by
from ..runtime.messages import notice, warn
from ..store.manifest import ASSEMBLY
from ..store.source import Source
from ..superkmers.partition_buffers import Budget
from .alleles import Alleles
from .assemblies import assembled_strains, looks_assembled
from .composition import (
    UNASSIGNED,
    UNEXPLAINED,
    Organism,
    Profile,
    ProfileRow,
    finished_profile,
    row_names,
    with_reads,
)
from .depths import chance_seen
from .estimates import Estimate
from .genome_figures import GenomeFigures
from .histograms import Histograms
from .read_matcher import ReadMatcher
from .rivals import rivals_of
from .sample_counts import CountedSample, SampleCounter, threads_for_index
from .skim_fit import SkimFit
from .skim_sample import Found, SkimSample
from .skim_sums import SkimReferences, warn_of_left_out, warn_of_references
from .strains import Strains
from .substitutions import Ani
from .support import KmerFigures, Standard
from .unlisted import warn_of_unlisted

_SPECIES_ANI = 95.0
_MOSTLY = 0.5


class ProfileOptions(NamedTuple):
    """Named after the flags of `obikmer profile`."""

    by: str | None = None
    min_ani: float = 95.0
    format: str | None = None  # None leaves it to the output's name
    ranks: str | Sequence[str] = ()
    value: str | None = None  # of a wide table; None is the abundance
    kind: str | None = None  # None leaves it to each sample's sheet, and then to its files

    def check(self) -> None:
        if 0 < self.min_ani <= 1:  # a share, typed for a percentage
            raise UsageError(
                f"--min-ani is {self.min_ani!r}", remedy="give a percentage up to 100, such as 95"
            )
        if self.format == "cami" and self.by is None:
            raise UsageError("--format cami needs lineages", remedy="name their metadata key with --by")
        if self.value and self.format != "wide":
            raise UsageError("--value is for --format wide", remedy="add that, or drop it")
        if self.ranks and self.format != "cami":
            raise UsageError("--ranks is for the lineages of --format cami", remedy="add that, or drop it")


def warn_of_limits(samples: Iterable[Sample]) -> None:
    if any(sample.min_abundance or sample.max_abundance for sample in samples):
        warn("a profile needs every k-mer, so the abundance limits are ignored")


def _warn_of_copied_sample(sample: str, histograms: Histograms) -> None:
    counts, places = np.unique(histograms.bin_counts, return_inverse=True)
    sizes = sum_by(places, histograms.sizes, len(counts))
    factor = common_factor([pair for pair in zip(counts.tolist(), sizes.tolist(), strict=True) if pair[0]])
    if factor > 1:
        warn(
            f"{sample}: every count is a multiple of {factor}, as if each read was given so many times, which makes "
            "coverages too high and identities too low; give each file once"
        )


def _warn_of_taken_names(source: Source, by: str | None, names: Sequence[str]) -> None:
    remedy = "rename it with `obikmer annotate`"
    if UNEXPLAINED in names:
        warn(f"a genome or group is named {UNEXPLAINED!r}, like the last row of each sample; {remedy}")
    if {UNASSIGNED, None} <= {value_of(by or "label", genome) for genome in source.genomes}:
        warn(f"the group {UNASSIGNED!r} is summed with the genomes that lack the key {by!r}; {remedy}")


def _warn_of_unexplained_length(sample: str, share: float) -> None:
    if share < _MOSTLY:
        warn(
            f"{sample}: the genomes listed explain only {share:.0%} of the assembly's length, and the abundances are "
            "shares of that part; add a genome of its species to the index, or lower --min-ani"
        )


class Profiler:
    """Refuses, when it is made, what cannot be done."""

    def __init__(self, source: Source, options: ProfileOptions, budget: Budget) -> None:
        options.check()
        source.require_sequences("profile")
        self._manifest = source.manifest
        self._options = options
        self._threads = threads_for_index(source.manifest, budget)
        self.groups = (
            [] if options.by is None else list(classes_for_reads(options.by, source.genomes, "--by"))
        )
        self._names = row_names(source.manifest, options.by)
        tell_of_filters(source, "most of a sample is unexplained, and identities are those of that part")
        _warn_of_taken_names(source, options.by, self._names)
        self._skims = SkimReferences.of(source)
        warn_of_references(source, self._skims)
        self.counter = SampleCounter(source, self._skims, budget)
        self._matcher = ReadMatcher(
            source, self.counter.open, budget, self._skims.are_deep if self._skims else None
        )

    def profile(
        self,
        samples: Sequence[Sample],
        dedup: bool | None,
        writers: Sequence[Callable[[Profile], None]] = (),
        *,
        with_damage: bool = False,
    ) -> list[ProfileRow]:
        """The rows of all the samples."""
        all_rows = []
        for sample in samples:
            with self.counter.of_files(sample.reads, dedup) as counted:
                profile = self.fit(sample, counted, with_damage=with_damage)
            for write in writers:
                write(profile)
            all_rows += profile.rows
        return all_rows

    @functools.cached_property
    def _skim_fit(self) -> SkimFit:
        assert self._skims
        # Genomes that lack the key have one name, but are not one organism.
        pools = [(name, number) if name == UNASSIGNED else name for number, name in enumerate(self._names)]
        fit = SkimFit(self._skims.genome_stats, self._names, pools, self._skims.reference_sums(self._threads))
        self._warn_of_left_out(fit)
        return fit

    def _warn_of_left_out(self, fit: SkimFit) -> None:
        warn_of_left_out([self._manifest.genomes[number].label for number in fit.unsound])

    def repeat_warnings(self) -> None:
        """Those about the index that only the first `fit` gives."""
        if self._skims:
            self._warn_of_left_out(self._skim_fit)

    def _is_assembly(self, sample: Sample, histograms: Histograms) -> bool:
        stated = sample.meta["kind"] if sample.meta.get("kind") in KINDS else self._options.kind
        if stated:
            return stated == ASSEMBLY
        if looks_assembled(histograms):
            notice(
                f"{sample.label} is taken for an assembly, so abundances are shares of its length, and there is no "
                "coverage; if it is long reads, give --kind reads"
            )
            return True
        return False

    def _of_assemblies(
        self,
        estimates: Mapping[int, Estimate],
        numbers: Sequence[int],
        figures: GenomeFigures,
        standard: Standard,
    ) -> list[Organism]:
        """`numbers` are the genomes that the reads have met: none for an assembly.

        Those that have relatives among skims are left to be fitted with these.
        """
        of_skims = set(self._skim_fit.genomes if self._skims else ())
        places = {genome: place for place, genome in enumerate(numbers)}
        n_seen, listed, k = KmerFigures(*figures.whole.T).n_seen, np.array(list(estimates)), standard.k
        return [
            Organism(
                self._names[genome],
                [
                    self._names[rival]
                    for rival in rivals_of(genome, listed, figures, standard, is_even=bool(numbers))
                ],
                places.get(genome, 0),
                each.coverage,
                each.sightings,
                None if each.share is None else Ani(each.share ** (1 / k), each.share_error / k),
                int(n_seen[genome]),
                self._manifest.genomes[genome].n_kmers,
                functools.partial(operator.truediv, n_seen[genome] / max(each.expected_seen, 1)),
            )
            for genome, each in estimates.items()
            if genome not in of_skims
        ]

    def _of_skim(self, found: Found, n_kmers_if_assembly: int | None = None) -> Organism:
        def evenness_at(share: float) -> float:
            return float(found.coverage / share / chance_seen(found.coverage / share) / found.crowding)

        amount = found.coverage
        if n_kmers_if_assembly:
            kept = (found.identity.value if found.identity else 1) ** self._manifest.params.stored_kmer_size
            amount = found.sightings / kept / n_kmers_if_assembly
        n_kmers = sum(self._manifest.genomes[genome].n_kmers for genome in found.pool.genomes)
        return Organism(
            found.pool.name,
            found.rivals,
            found.number,
            amount,
            found.sightings,
            found.identity,
            found.n_seen,
            n_kmers,
            evenness_at,
        )

    def _in_reads(
        self, counted: CountedSample, figures: GenomeFigures, skims: SkimSample | None, standard: Standard
    ) -> list[Organism]:
        strains = Strains(counted.histograms, figures, standard)
        matches = self._matcher.match(
            counted.fragments, strains.references + (skims.references if skims else [])
        )
        alleles = Alleles(matches)
        organisms = self._of_assemblies(strains.estimates(alleles), strains.genomes, figures, standard)
        organisms += map(self._of_skim, skims.of_reads(alleles, len(strains.references)) if skims else ())
        return with_reads(organisms, matches, counted.histograms.n_kmers)

    def fit(self, sample: Sample, counted: CountedSample, *, with_damage: bool = False) -> Profile:
        """Its table of damage is left empty unless it is asked for."""
        histograms, fragments = counted
        label, min_ani = sample.label, self._options.min_ani
        is_assembly = self._is_assembly(sample, histograms)
        _warn_of_copied_sample(label, histograms)
        # A stricter `min_ani` only leaves strains out afterwards, so no relative takes their place.
        standard = Standard(
            self._manifest.params.stored_kmer_size,
            min(min_ani, _SPECIES_ANI) / 100,
            histograms.neighbours_per_kmer,
            histograms.n_kmers / max(fragments.n_fragments, 1),
        )
        figures = GenomeFigures(histograms, self._manifest)
        sums = self._skims.by_genome(histograms.skim_sums) if self._skims else None
        skims = SkimSample(self._skim_fit, sums, standard) if sums else None
        if is_assembly:
            estimates = assembled_strains(figures, standard, histograms.n_kmers)
            organisms = self._of_assemblies(estimates, [], figures, standard)
            organisms += [
                self._of_skim(each, histograms.n_kmers) for each in (skims.of_assembly() if skims else ())
            ]
        else:
            organisms = self._in_reads(counted, figures, skims, standard)
        listed = [each for each in organisms if each.ani is None or each.ani >= min_ani]
        if not listed:
            warn_of_unlisted(label, organisms, figures, sums, self._manifest, standard, histograms.n_kmers)
        elif is_assembly:
            _warn_of_unexplained_length(label, sum(each.amount for each in listed))
        n_fragments = None if is_assembly else fragments.n_fragments
        return finished_profile(
            label,
            listed,
            histograms.n_kmers,
            n_fragments,
            are_groups=bool(self.groups),
            with_damage=with_damage,
        )
