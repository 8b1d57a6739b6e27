"""Profiles in the CAMI profiling format: a header for each sample, and a line for each taxon."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from ..genomes.lineages import Taxonomy
from ..runtime.messages import warn
from .composition import ProfileRow

_CAMI_RANKS = ("superkingdom", "phylum", "class", "order", "family", "genus", "species", "strain")
_TOP_RANKS = ("domain", "kingdom")  # other names for the first of them, at the top of a lineage
_SEPARATORS = re.compile(r"[|\t\r\n]")  # the format cannot escape them


class CamiWriter:
    """Lineages with any of CAMI's ranks are written at those. Others keep their own ranks, or get levels."""

    def __init__(self, lineages: Iterable[str], ranks: Sequence[str]) -> None:
        self._taxonomy = taxonomy = Taxonomy(lineages, ranks)
        paths = [taxonomy.path(taxon) for taxon in range(len(taxonomy))]
        self._ranks = list(taxonomy.ranks)
        for taxon, path in enumerate(paths):
            is_top = not any(self._ranks[above] in _CAMI_RANKS for above in path[:-1])
            if is_top and self._ranks[taxon] in _TOP_RANKS:
                self._ranks[taxon] = _CAMI_RANKS[0]
        self._order: Sequence[str] = _CAMI_RANKS
        if not set(self._ranks) & set(_CAMI_RANKS):
            warn("the lineages have none of CAMI's ranks, which its tools need; name them with --ranks")
            for taxon, path in enumerate(paths[1:], 1):
                self._ranks[taxon] = _SEPARATORS.sub("_", self._ranks[taxon]) or f"level{len(path)}"
            from_top = sorted(range(1, len(paths)), key=lambda taxon: len(paths[taxon]))
            self._order = list(dict.fromkeys(self._ranks[taxon] for taxon in from_top))

    def _line(self, taxon: int, abundance: float) -> str:
        taxonomy, rank = self._taxonomy, self._ranks[taxon]
        at_rank = {self._ranks[above]: above for above in taxonomy.path(taxon)}
        path = [at_rank.get(each) for each in self._order[: self._order.index(rank) + 1]]
        numbers = "|".join("" if above is None else str(taxonomy.numbers[above]) for above in path)
        names = "|".join(
            "" if above is None else _SEPARATORS.sub("_", taxonomy.names[above]) for above in path
        )
        return f"{taxonomy.numbers[taxon]}\t{rank}\t{numbers}\t{names}\t{100 * abundance:.6f}\n"

    def text(self, rows: Sequence[ProfileRow]) -> str:
        """Of one sample's rows, which are by lineage."""
        amounts = [0.0] * len(self._taxonomy)
        for row in rows:
            if row.genome in self._taxonomy.taxon_of:
                amounts[self._taxonomy.taxon_of[row.genome]] += row.abundance
        sums = self._taxonomy.clade_sums(amounts)
        taxa = [taxon for taxon, amount in enumerate(sums) if amount and self._ranks[taxon] in self._order]
        taxa.sort(key=lambda taxon: (self._order.index(self._ranks[taxon]), -sums[taxon]))
        return (
            f"@SampleID:{_SEPARATORS.sub('_', rows[0].sample)}\n@Version:0.9.1\n@Ranks:{'|'.join(self._order)}\n"
            "@@TAXID\tRANK\tTAXPATH\tTAXPATHSN\tPERCENTAGE\n"
        ) + "".join(self._line(taxon, sums[taxon]) for taxon in taxa)
