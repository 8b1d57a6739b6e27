"""What a query's options mean for one index."""

from __future__ import annotations

import functools

from ..errors import UsageError
from ..genomes.columns import classes_by_key
from ..genomes.predicates import describe_metadata, matching
from ..options import QueryOptions, as_list
from ..runtime.messages import warn
from ..store.manifest import Manifest

_BLOCK_BYTES = 1 << 21
_LEAST_BLOCK_BYTES = 1 << 14


class QueryPlan:
    """The *sets* of genomes that get a score are the classes, then the whitelist and the blacklist if given."""

    def __init__(
        self,
        manifest: Manifest,
        options: QueryOptions,
        *,
        paired: bool = False,
        summarises: bool = False,
        report: bool = True,
    ) -> None:
        options.check(summarises=summarises)
        options = options._replace(no_matches=options.no_matches or options.keep_titles)
        paired = paired or options.interleaved
        self.params, self.options, self.labels = manifest.params, options, manifest.labels
        if options.strict and self.params.evidence == "approx":
            raise UsageError(
                "--strict needs sequences, and an approximate index has none", remedy="use --hybrid"
            )
        self.z = options.findere_z or self.params.z
        self.k = self.params.stored_kmer_size + self.z - 1
        self.is_exact = options.strict or self.params.evidence == "exact"
        self.mates = 1 + paired
        self.keeps_short = options.keep_short or paired or options.selects
        self.has_mismatches = options.mismatch and self.is_exact and self.z == 1
        self.warnings: list[str] = []
        if options.mismatch and not self.has_mismatches:
            self.warnings.append("--mismatch needs exact evidence and z = 1, and is left out")
        if options.presence_threshold > 1 and not self.params.with_counts:
            self.warnings.append("the index has no counts, so no value reaches this --presence-threshold")

        classes = {label: [column] for column, label in enumerate(self.labels)}
        if options.classify_by is not None:
            classes = classes_by_key(options.classify_by, manifest.genomes, "--classify-by")
        self.classes = list(classes) if options.classifies or summarises else []
        self.sets = [classes[name] for name in self.classes]
        self.whitelist = self._add_set("--whitelist", as_list(options.whitelist), manifest)
        self.blacklist = self._add_set("--blacklist", as_list(options.blacklist), manifest)
        for warning in self.warnings if report else ():
            warn(warning)

    def _add_set(self, flag: str, predicates: list[str], manifest: Manifest) -> int | None:
        if not predicates:
            return None
        members: set[int] = set()
        for predicate in predicates:
            found = matching(predicate, manifest.genomes)
            if not found:
                self.warnings.append(
                    f"{flag} {predicate!r} matches no genome; {describe_metadata(manifest.genomes)}"
                )
            members.update(found)
        self.sets.append(sorted(members))
        return len(self.sets) - 1

    @property
    def reports_genomes(self) -> bool:
        return not self.options.no_matches or self.options.detail or self.has_mismatches

    @functools.cached_property
    def columns_are_sets(self) -> bool:
        return self.sets == [[column] for column in range(len(self.labels))]

    @property
    def is_projected(self) -> bool:
        """Whether rows over the sets are enough, and cheaper than rows over the genomes."""
        return not self.reports_genomes and self.z == 1 and not self.columns_are_sets

    @property
    def block_bytes(self) -> int:
        """How much text makes a batch: less when each sequence has many figures."""
        width = len(self.sets) if self.is_projected else len(self.labels)
        width *= 16 if self.options.detail else 4 if self.has_mismatches else 1
        return max(min(_BLOCK_BYTES, 64 * _BLOCK_BYTES // max(width, 1)), _LEAST_BLOCK_BYTES)
