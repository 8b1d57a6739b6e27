"""A sample of fragments laid against a few references, base by base, with no alignment.

A *stretch* is a run of a read's k-mers that a reference holds. Each *step* from one of them to the next is a base on
which the two agree. Where a stretch ends, the next k-mer is looked up with each other base. If the reference holds one
of those, it *differs* from the read there. If not, nothing is known: it has a gap, an indel or no such sequence.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..jit import I64, U8

UNKNOWN = -1


class Reference(NamedTuple):
    """A genome, or the pooled read sets of one group."""

    genomes: Sequence[int]
    sightings: (
        float  # of its k-mers in the whole sample. If 0, it is only there to be compared with the others
    )
    completeness: float = 1  # the share of its organism's k-mers that it has
    error_rate: float = 0  # the share of its bases that it has only as a read error
    species: int | None = (
        None  # the reference that pools it with its relatives, and has the genes that it lacks
    )


class Matches(NamedTuple):
    """The stretches of one reference, in order."""

    starts: I64  # the position of the first k-mer
    stops: I64
    fragments: I64
    before: I64  # its own base in place of the read's at `starts - 1`, if it differs there; or else UNKNOWN
    after: I64  # the same, of the base after the last k-mer

    def where(self, chosen: np.ndarray | slice) -> Matches:
        return Matches._make(each[chosen] for each in self)

    def holds(self, kmers: I64) -> np.ndarray:
        """By position of a k-mer."""
        return np.searchsorted(self.starts, kmers, "right") > np.searchsorted(self.stops, kmers, "right")


class ReadMatches(NamedTuple):
    """The sampled fragments that match, end to end. Their order is arbitrary, so only whole numbers may be summed."""

    k: int
    references: Sequence[Reference]
    n_fragments: int  # in the whole read set
    codes: U8
    starts: I64  # by fragment, like the next three. Its second mate follows the first, after one break
    lengths: I64  # two columns, for the mates
    weights: I64  # how many of the read set it stands for
    is_deep: np.ndarray  # whether it has k-mers that a skim holds so often that it has their read errors too
    by_reference: list[Matches]
    scale: (
        float  # corrects the weights, by which the sample stands for more or fewer fragments than there are
    )
    is_complete: bool  # whether every fragment was looked up
    lay: Callable[
        [U8], tuple[I64, Matches]
    ]  # other codes against the references: each stretch's, and the stretches


def best_references(fragments: I64, references: I64, n_kmers: I64, n_fragments: int) -> tuple[I64, I64]:
    """By fragment, from stretches: who holds most of its k-mers, the first of equals, or UNKNOWN; and how many."""
    limit = int(references.max(initial=0)) + 1
    pairs, places = np.unique(fragments * limit + references, return_inverse=True)
    merits = np.zeros(n_fragments, np.int64)
    held = np.bincount(places, n_kmers, len(pairs)).astype(np.int64)
    np.maximum.at(merits, pairs // limit, held * limit + limit - 1 - pairs % limit)
    return np.where(merits > 0, limit - 1 - merits % limit, UNKNOWN), merits // limit
