"""The options of a query as one record, and what is wrong with a combination of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..errors import UsageError
from .choices import AUTO


class QueryOptions(NamedTuple):
    """The options of `query` and `Index.query`, whose `help()` explains each."""

    findere_z: int | None = None
    strict: bool = False
    count_missing: bool = False
    detail: bool = False
    mismatch: bool = False
    force_presence: bool = False
    presence_threshold: int = 1
    sparse: bool = False
    no_matches: bool = False
    keep_short: bool = False
    classify: bool = False
    classify_by: str | None = None
    min_score: float = 0.0
    whitelist: Sequence[str] = ()
    blacklist: Sequence[str] = ()
    format: str = "fasta"
    min_kmers: int | str = AUTO
    interleaved: bool = False
    keep_titles: bool = False
    lca: str | None = None
    ranks: Sequence[str] = ()
    margin: float = 0.0
    keep_class: Sequence[str] = ()
    drop_class: Sequence[str] = ()
    use_counts: bool = False
    raw: bool = False
    allow_unmatched: bool = False

    @property
    def classifies(self) -> bool:
        return self.classify or self.classify_by is not None

    @property
    def uses_counts(self) -> bool:
        return self.use_counts or not self.raw

    @property
    def selects(self) -> bool:
        return bool(self.whitelist or self.blacklist) or self.selects_classes

    @property
    def selects_classes(self) -> bool:
        return bool(self.keep_class or self.drop_class)

    def check(self, *, summarises: bool = False) -> None:
        if self.format == "tsv" and self.detail:
            raise UsageError(
                "--detail gives lists, which TSV cannot hold", remedy="use --format fasta or fastq"
            )
        if self.format == "tsv" and self.sparse:
            raise UsageError("--sparse leaves out genomes, but TSV has a column for each", remedy="drop one")
        if self.keep_titles and self.format == "tsv":
            raise UsageError("--keep-titles is for sequences, and TSV has no titles", remedy="drop one")
        if self.keep_titles and (self.count_missing or self.detail or self.mismatch):
            raise UsageError(
                "--keep-titles writes no keys", remedy="drop it, or --count-missing, --detail and --mismatch"
            )
        self._check_lineages()
        has_classes = self.classifies or self.selects_classes or summarises or self.lca is not None
        if self.margin and not has_classes:
            raise UsageError(
                "--margin has no classes to tie", remedy="add --classify, --classify-by or --lca"
            )
        for flag, is_given in (
            ("--min-score", self.min_score > 0),
            ("--min-kmers", self.min_kmers not in (AUTO, 1)),
        ):
            if is_given and not (has_classes or self.selects):
                raise UsageError(
                    f"{flag} has no score to apply to", remedy="add --classify, --whitelist or --blacklist"
                )

    def _check_lineages(self) -> None:
        for flag, is_given in (("--format kraken", self.format == "kraken"), ("--ranks", self.ranks)):
            if is_given and self.lca is None:
                raise UsageError(f"{flag} needs lineages", remedy="add --lca KEY")
        if self.lca is not None and self.classify_by not in (None, self.lca):
            raise UsageError("--lca and --classify-by name different keys", remedy="drop one")
        has_keys = self.count_missing or self.detail or self.mismatch or self.classifies
        if self.format == "kraken" and (has_keys or self.keep_titles):
            raise UsageError(
                "--format kraken has no titles or keys",
                remedy="drop it, or --classify, --count-missing, --detail, --mismatch and --keep-titles",
            )
