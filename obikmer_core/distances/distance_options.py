"""What the options of `distance`, `snps` and `cluster` mean for an index's genomes. Nothing here loads NumPy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import UsageError
from ..options.choices import METRIC_SUMS, SET_METRICS, SITE_METRICS
from ..options.option import as_list, record_of
from ..params import Params
from ..store.manifest import Genome

SUPPORT_BLOCKS = 64  # of the k-mers, which `branch_support.py` resamples


def check_sites(params: Params, purpose: str) -> None:
    if params.evidence == "approx":
        raise UsageError(
            f"an approximate index has no sequences, which {purpose} needs",
            remedy="build an exact index, or one with --hybrid",
        )
    if params.stored_kmer_size % 2 == 0:
        raise UsageError(
            f"{purpose} compares the middle base of k-mers, and {params.stored_kmer_size}-mers have none",
            remedy="build the index with an odd -k",
        )


def check_snp_format(format: str, has_reference: bool) -> None:
    if format == "vcf" and not has_reference:
        raise UsageError("VCF places the sites on a genome", remedy="name one with --reference")


class ClusterRules(NamedTuple):
    """Named after the flags of `obikmer cluster`."""

    within: float
    linkage: str = "single"
    key: str = "cluster"

    def check(self) -> None:
        if self.key.strip().lower() in ("", "label", "sample", "genome", "representative"):
            raise UsageError(
                f"--key {self.key!r} cannot head the column of clusters", remedy="choose another word"
            )


class DistanceOptions(NamedTuple):
    """Named after the flags of `obikmer distance`."""

    metric: str = "jaccard"
    presence_threshold: int = 1
    genomes: str | Sequence[str] = ()
    nearest: int | None = None
    within: float | None = None
    by: str | Sequence[str] | None = None
    support: int | None = None
    bare_labels: bool = False
    allow_unmatched: bool = False
    is_metric_named: bool = True

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> DistanceOptions:
        """From a function's arguments, in which the metric may be None."""
        options = record_of(cls, values)
        return options if options.metric else options._replace(metric="jaccard", is_metric_named=False)

    @property
    def is_table(self) -> bool:
        """Of pairs, in place of the matrix."""
        return self.nearest is not None or self.within is not None

    @property
    def needs_shared(self) -> bool:
        return self.is_table or self.metric in SITE_METRICS

    def kinds_of_sums(self, with_counts: bool) -> list[str]:
        """Those of `PairSums`. The first is the metric's own."""
        own = METRIC_SUMS[self.metric] if with_counts else "shared"
        return list(dict.fromkeys([own, "shared"] if self.needs_shared else [own]))

    def check(self, params: Params, genomes: Sequence[Genome]) -> None:
        if self.metric in SITE_METRICS:
            check_sites(params, self.metric)
        elif self.metric not in SET_METRICS and not params.with_counts:
            raise UsageError(
                f"{self.metric} needs counts, and the index has none", remedy="build it --with-counts"
            )
        if self.presence_threshold > 1 and not params.with_counts:
            from ..genomes.unmatched import check_without_counts

            check_without_counts(self.presence_threshold, self.presence_threshold, self.allow_unmatched)
        if self.by and not self.is_table:
            raise UsageError(
                "--by adds a column to the table of --nearest or --within",
                remedy="add one of them, or drop it",
            )
        for key in as_list(() if self.by is None else self.by):
            from ..genomes.unmatched import classes_by_key

            classes_by_key(key, genomes, "--by")

    def chosen(self, genomes: Sequence[Genome]) -> list[int] | None:
        """Those that meet every predicate. None is all."""
        if not self.genomes:
            return None
        from ..genomes.unmatched import matching

        chosen = set(range(len(genomes)))
        for predicate in as_list(self.genomes):
            chosen.intersection_update(matching("--genomes", predicate, genomes, self.allow_unmatched))
        if not chosen:
            raise UsageError("no genome meets every --genomes", remedy="write alternatives as key=a|b")
        return sorted(chosen)
