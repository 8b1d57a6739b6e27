"""The steps from an index to distances, which the command line runs on threads and the workflow as jobs.

    sum_partitions    for some partitions: the sums over their k-mers, and for `snps` and `core` their site file
    sum_buckets       for some buckets of all site files: the sums over their sites
    finish            from the sums of all: the distances

Each works on the square matrix, or on some `lines` of it, which are a range of columns.
"""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from ..formats.array_files import write_arrays
from ..genomes.genome_stats import at_threshold, named
from ..jit import F64, I64
from ..options.choices import SET_METRICS, SITE_METRICS
from ..runtime.files import PathLike, naming
from ..runtime.machine import PROCESS_BYTES
from ..runtime.messages import progress, warn
from .comparison import Comparison, Contents
from .distance_options import SUPPORT_BLOCKS, DistanceOptions
from .divergence import Divergence
from .metrics import check_comparable, kmer_distances, mere_parts, tell_of_genomes
from .site_files import RoutedSites, SitePlan, SiteReader, reading_sites, site_arrays
from .site_metrics import Core, SiteSums
from .site_rules import core_rules, snp_rules
from .sums import PairSums, bytes_for_sums, check_room, summed_on_threads

LEAST_SHARED = 0.02  # under this, two genomes meet only in their rRNA and the like
_GENOME_BYTES = 1500  # for its label, metadata and statistics

Sums: TypeAlias = dict[str, PairSums]  # by kind


class Resources(NamedTuple):
    threads: int
    memory: int  # of the whole process
    tmp_dir: Path


class DistanceLines(NamedTuple):
    """Some lines of the matrix, with a column for each genome of the comparison. NaN stands for NA."""

    genomes: I64
    distances: F64 | I64
    shared: F64 | None  # the share of their sites or k-mers, if it is needed


@contextmanager
def working_folder(tmp_dir: Path) -> Iterator[Path]:
    with naming(tmp_dir):
        tmp_dir.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".obikmer-", dir=tmp_dir)
    with scratch as folder:
        yield Path(folder)


class DistancePlan:
    def __init__(self, comparison: Comparison, options: DistanceOptions, resources: Resources) -> None:
        check_comparable(options, comparison)
        self.comparison = comparison
        self.options = options
        self.resources = resources
        self.kinds = options.kinds_of_sums(comparison.params.with_counts)
        self._threshold = options.presence_threshold if options.metric in SET_METRICS else 1
        self._divergence = Divergence(comparison) if options.metric == "divergence" else None
        self._core = Core(comparison) if options.metric == "core" else None
        self._mere_parts: set[int] = set()
        self.sites = None
        if options.metric in SITE_METRICS:
            rules = core_rules(comparison) if self._core else snp_rules(comparison)
            self.sites = SitePlan.of(comparison, rules, SUPPORT_BLOCKS if options.support else 1)

    def new_sums(self, lines: range | None = None) -> Sums:
        return {kind: PairSums(kind, self.comparison, self._threshold, lines) for kind in self.kinds}

    def new_site_sums(self, lines: range | None = None) -> SiteSums:
        assert self.sites
        return SiteSums(self.options.metric, self.sites, lines)

    @property
    def _free_memory(self) -> int:
        """For the sums. A third is left to the partitions and buckets."""
        return (self.resources.memory - PROCESS_BYTES - _GENOME_BYTES * len(self.comparison.genomes)) * 2 // 3

    def _bytes_for(self, n_lines: int | None) -> int:
        return bytes_for_sums(self.kinds, len(self.comparison.genomes), n_lines, self.options)

    def _threads_for(self, lines: range | None) -> int:
        if lines is None:
            check_room(self.kinds, len(self.comparison.genomes), self.comparison.name, self.options)
        n_fitting = self._free_memory // self._bytes_for(None if lines is None else len(lines))
        return max(min(self.resources.threads, n_fitting), 1)

    def sum_partitions(
        self, numbers: Sequence[int], lines: range | None = None, site_file: PathLike | None = None
    ) -> Sums:
        def add(sums: Sums, number: int) -> RoutedSites | None:
            contents = self.comparison.contents(number)
            routed = self.sites.route(number, contents) if self.sites else None
            add_contents(sums, contents)
            return routed

        def take(partitions: Iterator[RoutedSites | None]) -> None:
            if site_file is not None:
                write_arrays(site_file, site_arrays(filter(None, partitions)))

        new = functools.partial(self.new_sums, lines)
        with progress("comparing", len(numbers), "partitions") as advance:
            total, *others = summed_on_threads(new, add, numbers, self._threads_for(lines), advance, take)
        for sums in others:
            for kind in self.kinds:
                total[kind].add_words(sums[kind].words)
        return total

    def sum_buckets(self, buckets: Sequence[int], reader: SiteReader, lines: range | None = None) -> SiteSums:
        def add(sums: SiteSums, bucket: int) -> None:
            sums.add_sites(*reader.sites(bucket))

        new = functools.partial(self.new_site_sums, lines)
        with progress("comparing", len(buckets), "buckets of sites") as advance:
            total, *others = summed_on_threads(new, add, buckets, self._threads_for(lines), advance)
        for sums in others:
            total.add_words(sums.words)
        return total

    def _shared(self, sums: PairSums, in_common: F64 | I64) -> F64:
        """Of the smaller genome, whose read errors are left out, and as if the other were complete."""
        genome_stats = [at_threshold(stats, self._threshold) for stats in self.comparison.genome_stats]
        sizes = sums.own * np.array(
            [1 - stats.error_share * (self._threshold == 1) for stats in genome_stats]
        )
        held = np.array([(stats.is_reads and stats.completeness) or 1.0 for stats in genome_stats])
        genomes = sums.line_genomes
        shared = np.minimum(sizes[genomes, None] * held, held[genomes, None] * sizes)
        np.divide(in_common, np.maximum(shared, 1, out=shared), out=shared)
        return np.minimum(shared, 1, out=shared)

    def estimate(self, sums: Sums, site_sums: SiteSums | None) -> DistanceLines:
        """With a figure for each pair, whatever it is worth."""
        own = sums[self.kinds[0]]
        in_common: F64 | I64 | None = sums["shared"].matrix if "shared" in sums else None
        distances: F64 | I64
        if site_sums is not None and self._core:
            distances, differing = self._core.estimate(own, site_sums)
            in_common = np.divide(sums["shared"].matrix, np.maximum(1 - differing, 0.25), out=differing)
        elif site_sums is not None:
            distances = site_sums.matrix.astype(np.float64)
            in_common = sums["shared"].matrix + distances
        elif self._divergence:
            distances = self._divergence.estimate(own)
        else:
            distances = kmer_distances(self.options.metric, own, self.comparison)
        if in_common is None or not self.options.needs_shared:
            return DistanceLines(own.line_genomes, distances, None)
        return DistanceLines(own.line_genomes, distances, self._shared(sums["shared"], in_common))

    def finish(self, sums: Sums, site_sums: SiteSums | None = None) -> DistanceLines:
        genomes, distances, shared = self.estimate(sums, site_sums)
        own_cells = np.arange(len(genomes)), genomes
        if self._divergence:
            self._divergence.judge(sums["damped"])
            unfit = list(self._divergence.unfit)
            distances[:, unfit] = np.nan
            distances[np.isin(genomes, unfit)] = np.nan
            distances[own_cells] = 0
        self._mere_parts |= mere_parts(self.options.metric, genomes, distances, self.comparison)
        if self.sites and shared is not None:
            distances[shared < LEAST_SHARED] = np.nan
            distances[own_cells] = 0
            if self._core and site_sums:
                self._core.note(genomes, distances, site_sums)
            np.maximum(distances, 0, out=distances)
        return DistanceLines(genomes, distances, shared)

    def tell(self) -> None:
        """What the user should know, once all lines are finished."""
        tell_of_genomes(self.options, self.comparison)
        if self._mere_parts:
            warn(
                f"{self.options.metric} counts what a genome lacks as a difference, and a far larger one holds nearly "
                f"all of {named(self.comparison.labels[genome] for genome in sorted(self._mere_parts))}; "
                "for incomplete genomes, use --metric core"
            )
        if estimator := self._divergence or self._core:
            estimator.tell()

    def split(self, columns: range) -> list[range | None]:
        """Into as many lines at a time as the memory holds. None is the square, which is quicker where it is exact."""
        is_exact = not self.kinds[0].endswith("_shares")
        if (
            len(columns) == len(self.comparison.genomes)
            and is_exact
            and self._bytes_for(None) <= self._free_memory
        ):
            return [None]
        per_line = self._bytes_for(2) - self._bytes_for(1)
        step = max(self._free_memory // self.resources.threads // per_line, 1)
        return [columns[start : start + step] for start in range(0, len(columns), step)]

    def run(
        self,
        parts: Sequence[range | None],
        on_square: Callable[[Sums, SiteReader | None], None] | None = None,
    ) -> Iterator[DistanceLines]:
        """All steps, for each of the `parts` in turn. `on_square` sees the sums while the site file lasts."""
        numbers = range(self.comparison.params.n_partitions)
        if self._divergence and None not in parts and (suspects := self._divergence.suspect_columns()):
            for lines in self.split(suspects):
                self._divergence.judge(self.sum_partitions(numbers, lines)["damped"])
        if not self.sites:
            for lines in parts:
                sums = self.sum_partitions(numbers, lines)
                if on_square:
                    on_square(sums, None)
                yield self.finish(sums)
                del sums
            return
        with working_folder(self.resources.tmp_dir) as folder:
            for turn, lines in enumerate(parts):
                sums = self.sum_partitions(numbers, lines, None if turn else folder / "sites")
                with reading_sites(self.sites, [folder / "sites"]) as reader:
                    if on_square:
                        on_square(sums, reader)
                    yield self.finish(sums, self.sum_buckets(range(self.sites.n_buckets), reader, lines))
                del sums


def add_contents(sums: Sums, contents: Contents) -> None:
    for each in sums.values():
        each.add_rows(contents.rows, contents.weights)
