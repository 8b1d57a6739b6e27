"""A profile's options, and its steps: count a sample's k-mers, fit genomes to the counts, and write the rows."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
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
from .assemblies import looks_assembled
from .composition import UNASSIGNED, UNEXPLAINED, ProfileRow, finished_rows, row_names, skim_rows, strain_rows
from .histograms import Histograms
from .sample_counts import SampleCounter, threads_for_index
from .skim_fit import SkimFit
from .skim_sums import SkimReferences, warn_of_left_out, warn_of_references

_MOSTLY = 0.5


class ProfileOptions(NamedTuple):
    """Named after the flags of `obikmer profile`."""

    by: str | None = None
    min_ani: float = 95.0
    format: str | None = None  # None leaves it to the output's name
    ranks: str | Sequence[str] = ()
    kind: str | None = None  # None leaves it to each sample's sheet, and then to its files

    def check(self) -> None:
        if 0 < self.min_ani <= 1:  # a share, typed for a percentage
            raise UsageError(
                f"--min-ani is {self.min_ani!r}", remedy="give a percentage up to 100, such as 95"
            )
        if self.format == "cami" and self.by is None:
            raise UsageError("--format cami needs lineages", remedy="name their metadata key with --by")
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

    def profile(
        self,
        samples: Sequence[Sample],
        dedup: bool | None,
        write: Callable[[Sequence[ProfileRow]], None] | None = None,
    ) -> list[ProfileRow]:
        """The rows of all the samples."""
        all_rows = []
        for sample in samples:
            histograms = self.counter.of_files(sample.reads, dedup)
            rows = self.fit(sample, histograms)
            if write:
                write(rows)
            all_rows += rows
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

    def fit(self, sample: Sample, histograms: Histograms) -> list[ProfileRow]:
        """`histograms` cover every partition once."""
        label = sample.label
        min_ani = self._options.min_ani
        is_assembly = self._is_assembly(sample, histograms)
        _warn_of_copied_sample(label, histograms)
        of_skims = self._skim_fit.genomes if self._skims else []
        rows = strain_rows(label, histograms, self._manifest, self._names, min_ani, is_assembly, of_skims)
        if self._skims:
            sums = self._skims.by_genome(histograms.skim_sums)
            rows += skim_rows(label, histograms, sums, self._skim_fit, self._manifest, min_ani, is_assembly)
        if is_assembly and rows:
            _warn_of_unexplained_length(label, sum(row.abundance for row in rows))
        return finished_rows(label, rows, is_assembly)
