"""What a query's options mean for an index's settings and genomes. The index need not be built yet."""

from __future__ import annotations

import copy
import re
from collections.abc import Sequence

from ..errors import UsageError
from ..genomes.lineages import RANK_CODES, Taxonomy, check_lineages
from ..genomes.predicates import alternatives, describe_metadata, path_patterns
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
from ..runtime.messages import listed, notice, warn
from ..store.manifest import Genome
from ..store.source import Source
from ..suggestions import suggest

_BLOCK_BYTES = 1 << 21
_LEAST_BLOCK_BYTES = 1 << 14
_MOST_FASTQ_FACTOR = 3  # the letters of so many blocks of FASTQ still fit one window
_CLASSES_PER_FIGURE = 2  # a class is written as a bare name, and only if it ties for the best
_FULL_BLOCK_WIDTH = 192  # figures per sequence, which make about 16 MB of text per batch
_FIGURES_WITH_DETAIL = 48  # what a genome then takes, in figures
_FIGURES_WITH_MISMATCHES = 12
_MANY_GENOMES = 500
_UNWRITTEN_PER_FIGURE = 16  # classes whose scores are never written take as much room as one figure
UNASSIGNED_CLASSES = ("ambiguous", "unclassified")  # they follow the others, in this order
_MOST_LISTED = 8
_TAXON_NUMBER = re.compile(r"#(\d{1,18})")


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


def kept_classes(options: QueryOptions, names: Sequence[str], taxonomy: Taxonomy | None) -> list[bool]:
    """For each of the `names`, which with a taxonomy are its lineages, and then for the unassigned."""
    kept, dropped = (
        _matching(flag, as_list(texts), names, taxonomy, options.allow_unmatched)
        for flag, texts in (("--keep-class", options.keep_class), ("--drop-class", options.drop_class))
    )
    places = range(len(names) + len(UNASSIGNED_CLASSES))
    return [(place in kept or not options.keep_class) and place not in dropped for place in places]


def _matching(
    flag: str, texts: list[str], names: Sequence[str], taxonomy: Taxonomy | None, is_allowed: bool
) -> set[int]:
    places: set[int] = set()
    for text in texts:
        for word in [text] if text in names else alternatives(text):
            if not word:
                remedy = "give the name of a class or, with --lca, a taxon, a path or #NUMBER"
                raise UsageError(f"{flag} {text!r} has an empty pattern", remedy=remedy)
            found = _places_of(word, names, taxonomy)
            if not found:
                refuse_unless(is_allowed, f"{flag} {word!r} matches no class", _advice(word, names, taxonomy))
            places.update(found)
    return places


def _places_of(word: str, names: Sequence[str], taxonomy: Taxonomy | None) -> list[int]:
    if word == "*":
        return list(range(len(names)))
    if taxonomy and (numbered := _TAXON_NUMBER.fullmatch(word)):
        return taxonomy.clade_of(int(numbered[1]))
    whole = [
        place for place, name in enumerate([*names, *UNASSIGNED_CLASSES]) if word in (name, name.strip())
    ]
    return whole + _in_clades(word, taxonomy) if taxonomy and word not in UNASSIGNED_CLASSES else whole


def _in_clades(word: str, taxonomy: Taxonomy) -> list[int]:
    """`_on_path` of its lineages. What holds of a taxon's path holds below it, unless the path must end there."""
    fits = set()
    for pattern in path_patterns(word):
        own: set[int] = set()
        for taxon, lineage in enumerate(taxonomy.lineages):
            if (taxonomy.parents[taxon] in own and not pattern.to_end) or pattern.matches(lineage):
                own.add(taxon)
        fits |= own
    return sorted(fits)


def _on_path(word: str, names: Sequence[str]) -> list[int]:
    patterns = path_patterns(word)
    return [place for place, name in enumerate(names) if any(pattern.matches(name) for pattern in patterns)]


def _advice(word: str, names: Sequence[str], taxonomy: Taxonomy | None) -> str:
    if taxonomy and word in map(str, taxonomy.numbers):
        return f"did you mean '#{word}'?"
    if places := _on_path(word, names):
        return f"did you mean {names[places[0]]!r}? Only --lca matches a part of a lineage"
    known = [*(taxonomy.names if taxonomy else names), *UNASSIGNED_CLASSES]
    return suggest(word, known, f"the classes are {listed(map(repr, known), _MOST_LISTED)}")
