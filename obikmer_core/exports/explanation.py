"""What each genome costs a filter: the table of `--explain`, and its notice."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..formats.table import format_row
from ..genomes.quorums import Quorum
from ..jit import I64

_MOST_NAMED = 5


class GenomeCost(NamedTuple):
    genome: str
    group: str  # ingroup, outgroup or neither
    kmers_without: int


class Explanation(NamedTuple):
    n_passing: int
    costs: list[GenomeCost]  # in the order of the index

    @classmethod
    def of(cls, sums: I64 | Sequence[int], quorum: Quorum, labels: Sequence[str]) -> Explanation:
        """From the `Sifted.sums` of all partitions, added up."""
        *without, _, n_passing = map(int, sums)
        groups = dict.fromkeys(quorum.ingroup, "ingroup") | dict.fromkeys(quorum.outgroup, "outgroup")
        costs = [
            GenomeCost(label, groups.get(number, "neither"), n_kmers)
            for number, (label, n_kmers) in enumerate(zip(labels, without, strict=True))
        ]
        return cls(n_passing, costs)

    def table(self, delimiter: str = "\t") -> str:
        return "".join(format_row(row, delimiter) for row in [GenomeCost._fields, *self.costs])

    def suspects(self) -> list[GenomeCost]:
        """The genomes without which at least twice as many k-mers would pass, the costliest first."""
        found = [cost for cost in self.costs if cost.kmers_without >= max(2 * self.n_passing, 1)]
        return sorted(found, key=lambda cost: -cost.kmers_without)

    def notices(self) -> list[str]:
        suspects = self.suspects()
        lines = [
            f"without {genome!r} in the {group}, {n_kmers:,} k-mers would pass in place of {self.n_passing:,}; "
            "check its metadata and its quality"
            for genome, group, n_kmers in suspects[:_MOST_NAMED]
        ]
        if others := suspects[_MOST_NAMED:]:
            lines.append(f"leaving out any of {len(others):,} more would at least double what passes too")
        return lines
