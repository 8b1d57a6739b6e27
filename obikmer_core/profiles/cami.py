"""Profiles in the CAMI profiling format: a header for each sample, and a line for each taxon."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

from ..genomes.lineages import Taxonomy
from ..genomes.metadata import unique_labels
from ..runtime.messages import listed, notice, warn
from .composition import ProfileRow

_CAMI_RANKS = ("superkingdom", "phylum", "class", "order", "family", "genus", "species", "strain")
# The first of these in a lineage stands for the superkingdom. NCBI ranks Viruses as `acellular root`.
_TOP_RANKS = ("domain", "acellular root", "realm", "kingdom")
# The format has no escapes, so what it does not allow becomes `_`.
_NOT_IN_A_NAME = re.compile(r"[^A-Za-z0-9,.:;()_ -]")
_NOT_IN_AN_ID = re.compile(r"[^A-Za-z0-9._]")
_MILLIONTHS = 10**6  # a percentage has six decimals


def _sample_ids(samples: Sequence[str]) -> dict[str, str]:
    ids = dict(zip(samples, unique_labels([_NOT_IN_AN_ID.sub("_", name) for name in samples]), strict=True))
    if changed := [f"{name!r} as {written}" for name, written in ids.items() if written != name]:
        notice(f"CAMI allows only letters, digits, . and _ in a sample's name; written: {listed(changed, 3)}")
    return ids


class CamiWriter:
    """Lineages with any of CAMI's ranks are written at those. Others keep their own ranks, or get levels."""

    def __init__(self, lineages: Iterable[str], ranks: Sequence[str], samples: Sequence[str]) -> None:
        self._ids = _sample_ids(samples)
        self._version = "0.10.0" if len(samples) > 1 else "0.9.1"  # the first that allows several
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
                self._ranks[taxon] = _NOT_IN_AN_ID.sub("_", self._ranks[taxon]) or f"level{len(path)}"
            from_top = sorted(range(1, len(paths)), key=lambda taxon: len(paths[taxon]))
            self._order = list(dict.fromkeys(self._ranks[taxon] for taxon in from_top))

    def _line(self, taxon: int, abundance: float) -> str:
        taxonomy, rank = self._taxonomy, self._ranks[taxon]
        at_rank = {self._ranks[above]: above for above in taxonomy.path(taxon)}
        path = [at_rank.get(each) for each in self._order[: self._order.index(rank) + 1]]
        numbers = "|".join("" if above is None else str(taxonomy.numbers[above]) for above in path)
        names = "|".join(
            "" if above is None else _NOT_IN_A_NAME.sub("_", taxonomy.names[above]) for above in path
        )
        # Rounded down, so that a rank never sums to over 100; but not for the last bits of a sum of floats.
        percent = math.floor(round(100 * _MILLIONTHS * abundance, 4)) / _MILLIONTHS
        return f"{taxonomy.numbers[taxon]}\t{rank}\t{numbers}\t{names}\t{percent:.6f}\n"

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
            f"@SampleID:{self._ids[rows[0].sample]}\n@Version:{self._version}\n@Ranks:{'|'.join(self._order)}\n"
            "@@TAXID\tRANK\tTAXPATH\tTAXPATHSN\tPERCENTAGE\n"
        ) + "".join(self._line(taxon, sums[taxon]) for taxon in taxa)
