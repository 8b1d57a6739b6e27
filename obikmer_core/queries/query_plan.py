"""What a query's options mean for an index's settings and genomes. The index need not be built yet."""

from __future__ import annotations

import copy
from collections.abc import Sequence

from ..errors import UsageError
from ..genomes.lineages import RANK_CODES, Taxonomy, check_lineages
from ..genomes.predicates import describe_metadata
from ..genomes.unmatched import (
    check_reached,
    check_without_counts,
    classes_for_reads,
    highest_count,
    matching,
    refuse_unless,
    warn_of_keyless,
)
from ..options.option import as_list, rank_names
from ..options.query_options import QueryOptions
from ..params import Params
from ..runtime.messages import notice, warn
from ..store.manifest import Genome
from ..store.source import Source
from .class_choice import UNASSIGNED_CLASSES, kept_classes

_BLOCK_BYTES = 1 << 21
_LEAST_BLOCK_BYTES = 1 << 14
_MOST_FASTQ_FACTOR = 3  # the letters of so many blocks of FASTQ still fit one window
_CLASSES_PER_FIGURE = 2  # a class is written as a bare name, and only if it ties for the best
_FULL_BLOCK_WIDTH = 192  # figures per sequence, which make about 16 MB of text per batch
_FIGURES_WITH_DETAIL = 48  # what a genome then takes, in figures
_FIGURES_WITH_MISMATCHES = 12
_MANY_GENOMES = 500
_UNWRITTEN_PER_FIGURE = 16  # classes whose scores are never written take as much room as one figure


class QueryPlan:
    """Scores go to the *classes*, which are genomes or groups of them, and to the whitelist and the blacklist."""

    def __init__(
        self,
        params: Params,
        genomes: Sequence[Genome],
        options: QueryOptions,
        *,
        summarises: bool = False,
        reports: bool = False,
    ) -> None:
        """`summarises` and `reports` say whether a summary and a Kraken report are wanted."""
        options.check(summarises=summarises)
        is_kraken = options.format == "kraken"
        options = options._replace(no_matches=options.no_matches or options.keep_titles or is_kraken)
        self.params = params
        self.options = options
        self.labels = [genome.label for genome in genomes]
        if options.strict and self.params.evidence == "approx":
            raise UsageError(
                "--strict needs sequences, and an approximate index has none", remedy="use --hybrid"
            )
        self.z = options.findere_z or self.params.z
        self.k = self.params.stored_kmer_size + self.z - 1
        self.is_exact = options.strict or self.params.evidence == "exact"
        self.mates = 2 if options.interleaved else 1
        self.has_mismatches = options.mismatch and self.is_exact and self.z == 1
        self.warnings: list[str] = []
        if options.mismatch and not self.has_mismatches:
            self.warnings.append("--mismatch needs exact evidence and z = 1, and is left out")
        if not params.with_counts:
            check_without_counts(
                options.presence_threshold, options.presence_threshold, options.allow_unmatched
            )

        self.classes: list[str] = []
        self.groups: list[list[int]] = []  # the genomes of each class, unless each is one genome
        self.taxonomy: Taxonomy | None = None
        if options.lca is not None:
            self._group_by(options.lca, genomes, "--lca")
            check_lineages(options.lca, self.classes, "--lca")
            self.taxonomy = Taxonomy(self.classes, rank_names(options.ranks))
            if reports and RANK_CODES.keys().isdisjoint(self.taxonomy.ranks):
                warn(
                    "the lineages have no ranks, which readers of --kraken-report need; name them with --ranks"
                )
        elif options.classify_by is not None:
            self._group_by(options.classify_by, genomes, "--classify-by")
        elif options.classifies or options.selects_classes or summarises:
            self.classes = self.labels
        self.kept_classes = (
            kept_classes(options, self.class_names, self.taxonomy) if options.selects_classes else None
        )
        if summarises and (taken := set(UNASSIGNED_CLASSES) & set(self.class_names)):
            self.warnings.append(
                f"a class is named {min(taken)!r}, like the summary's own last rows, which stand for sequences that "
                "no one class fits; rename it with `obikmer annotate`"
            )
        self.lists: list[list[int]] = []
        self.whitelist = self._add_list("--whitelist", as_list(options.whitelist), genomes)
        self.blacklist = self._add_list("--blacklist", as_list(options.blacklist), genomes)
        self._report()

    def _group_by(self, key: str, genomes: Sequence[Genome], flag: str) -> None:
        groups = classes_for_reads(key, genomes, flag)
        warn_of_keyless(
            key, groups, genomes, flag, "their sequences stay unclassified or go to other genomes"
        )
        self.classes = list(groups)
        self.groups = list(groups.values())

    def check_counts(self, source: Source) -> None:
        """Once the index is built: that its counts reach the presence threshold."""
        threshold = self.options.presence_threshold
        if threshold == 1 or not self.params.with_counts:
            return
        highest = list(map(highest_count, source.spectra()))
        asked = {"the index": highest}
        for flag, number in (("--whitelist", self.whitelist), ("--blacklist", self.blacklist)):
            if number is not None:
                asked[f"the genomes of {flag}"] = [highest[genome] for genome in self.lists[number]]
        for whose, counts in asked.items():
            check_reached(threshold, threshold, counts, whose, self.options.allow_unmatched)

    def with_mates(self, mates: int) -> QueryPlan:
        """The same plan for other reads, which are single or in pairs. It needs the same of the index."""
        plan = copy.copy(self)
        plan.mates = mates
        return plan

    @property
    def keeps_short(self) -> bool:
        options = self.options
        return options.keep_short or self.mates == 2 or options.selects or options.format == "kraken"

    @property
    def class_names(self) -> list[str]:
        """Of what a sequence can be assigned to: the classes, or else the taxa."""
        return self.classes if self.taxonomy is None else self.taxonomy.lineages

    def _report(self) -> None:
        for warning in self.warnings:
            warn(warning)
        if self.options.count_missing and self.params.theta:
            notice(
                f"kmer_missing includes the k-mers of low complexity, which the index leaves out (--theta "
                f"{self.params.theta:g}); to measure an assembly's errors, index with --theta 0"
            )
        if len(self.labels) >= _MANY_GENOMES and not (self.options.no_matches or self.options.sparse):
            is_table = self.options.format == "tsv"
            size = len(self.labels) * 2 if is_table else sum(map(len, self.labels)) + len(self.labels) * 5
            remedy = "--no-matches leaves them out"
            if not is_table:
                remedy += ", and --sparse those that are 0"
            notice(
                f"each sequence gets {len(self.labels):,} figures, {size / 1000:,.0f} kB or more; {remedy}"
            )

    def _add_list(self, flag: str, predicates: list[str], genomes: Sequence[Genome]) -> int | None:
        if not predicates:
            return None
        is_allowed = self.options.allow_unmatched
        members = {genome for text in predicates for genome in matching(flag, text, genomes, is_allowed)}
        if not members:
            refuse_unless(is_allowed, f"{flag} is true of no genome", describe_metadata(genomes))
        self.lists.append(sorted(members))
        return len(self.lists) - 1

    @property
    def reports_genomes(self) -> bool:
        return not self.options.no_matches or self.options.detail or self.has_mismatches

    @property
    def needs_rows(self) -> bool:
        """Or else it is enough to know that a k-mer is there, as when every genome is on the blacklist."""
        takes_any_hit = self.options.presence_threshold == 1 and all(
            len(members) == len(self.labels) for members in self.lists
        )
        return self.reports_genomes or self.z > 1 or bool(self.classes or (self.lists and not takes_any_hit))

    @property
    def classes_are_genomes(self) -> bool:
        return bool(self.classes) and not self.groups

    @property
    def is_projected(self) -> bool:
        """Whether rows over the classes and the lists are enough. They are shorter than rows over the genomes."""
        return not (self.reports_genomes or self.classes_are_genomes) and self.z == 1

    @property
    def _width(self) -> int:
        """The figures of a sequence."""
        are_written = self.taxonomy is None or self.options.classifies
        per_figure = _CLASSES_PER_FIGURE if are_written else _UNWRITTEN_PER_FIGURE
        width = len(self.labels) if self.reports_genomes else len(self.classes) // per_figure
        if self.options.detail:
            return max(width, 1) * _FIGURES_WITH_DETAIL
        return max(width, 1) * (_FIGURES_WITH_MISMATCHES if self.has_mismatches else 1)

    @property
    def block_bytes(self) -> int:
        """How much text makes a batch: less when each sequence has many figures."""
        return max(min(_BLOCK_BYTES, _FULL_BLOCK_WIDTH * _BLOCK_BYTES // self._width), _LEAST_BLOCK_BYTES)

    @property
    def fastq_factor(self) -> int:
        """Python takes a millisecond for a batch of any size, and holds the GIL."""
        return min(max(_FULL_BLOCK_WIDTH // self._width, 1), _MOST_FASTQ_FACTOR)
