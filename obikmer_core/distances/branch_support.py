"""How often a tree's branches come back when the k-mers are resampled.

The k-mers fall into B hashed *blocks*: by their site for `snps` and `core`, and else by their minimizer. With d the
distances, d(b) those without block b, and w(b) how often a resampling draws that block, its distances are

    d* = d + √c Σ (w(b) - 1) (d - d(b))

That is the bootstrap, to first order, if c is 1. But one changed base, or one read of a skim, reaches several
superkmers, and so several blocks, which then vary together. c is their number. Sites are independent.
"""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..errors import ObikmerError
from ..formats.spool import Spool
from ..jit import F64, I64
from ..kernels.superkmers.flanks import LEFT, SUPERKMER_WORDS, flank_bits
from ..partition.assembly import sum_by
from ..partition.layers import pieces_of
from ..partition.packed_arrays import unpack
from ..partition.row_tables import take_rows
from ..partition.superkmer_arrays import kmer_counts, shape_of
from ..runtime.machine import GIB, usable_memory
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from .comparison import Comparison, Contents
from .distance_options import SUPPORT_BLOCKS
from .distance_plan import DistancePlan, Sums, add_contents
from .site_files import SiteReader

if TYPE_CHECKING:
    from .trees import Tree

_SEED = 1
_SUPERKMER_SHARE = 0.6  # of k - m + 2: the k-mers of a mean superkmer


def check_support_room(n_genomes: int, index: str) -> None:
    needed = 8 * SUPPORT_BLOCKS * n_genomes**2
    if needed > usable_memory() * 3 // 4:
        raise ObikmerError(
            f"--support for {n_genomes:,} genomes needs {needed / GIB:,.1f}G of memory",
            path=index,
            remedy="compare fewer of them, with --genomes",
        )


def _split_by_block(contents: Contents, comparison: Comparison, n_blocks: int) -> Iterator[Contents]:
    """The lowest bits of a minimizer's code give its block, and those beyond the partition's are in its key."""
    if comparison.params.evidence == "approx":
        table = contents.partition.fingerprints
        rows = unpack(table.rows, table.kmers.n_keys)
        sizes = np.ones_like(rows)
        blocks = np.arange(len(rows)) % n_blocks
    else:
        shape = shape_of(comparison.params)
        superkmers, rows = pieces_of(contents.partition, shape)
        sizes, _ = kmer_counts(superkmers, shape)
        blocks = (superkmers[LEFT::SUPERKMER_WORDS] >> flank_bits(shape)) % n_blocks
    for block in range(n_blocks):
        chosen = np.flatnonzero(blocks == block)
        weights = sum_by(rows[chosen], sizes[chosen], len(contents.weights))
        used = np.flatnonzero(weights)
        yield Contents(contents.partition, take_rows(contents.rows, used), weights[used])


def _kmer_blocks(plan: DistancePlan) -> Iterator[tuple[int, I64]]:
    """The number of each, which does not depend on the number of partitions, and its sums."""
    n_partitions = plan.comparison.params.n_partitions
    if n_partitions >= SUPPORT_BLOCKS:
        for block in range(SUPPORT_BLOCKS):
            yield block, plan.sum_partitions(range(block, n_partitions, SUPPORT_BLOCKS))[plan.kinds[0]].words
        return
    for number in range(n_partitions):
        parts = _split_by_block(
            plan.comparison.contents(number), plan.comparison, SUPPORT_BLOCKS // n_partitions
        )
        for block, part in zip(range(number, SUPPORT_BLOCKS, n_partitions), parts, strict=True):
            sums = plan.new_sums()
            add_contents(sums, part)
            yield block, sums[plan.kinds[0]].words


def _site_blocks(plan: DistancePlan, reader: SiteReader) -> Iterator[tuple[int, I64]]:
    assert plan.sites
    size = plan.sites.n_buckets // SUPPORT_BLOCKS
    for block in range(SUPPORT_BLOCKS):
        yield block, plan.sum_buckets(range(block * size, (block + 1) * size), reader).words


def _blocks_at_once(comparison: Comparison) -> float:
    """c. Two reads of a skim that overlap share, weighted by that length, two thirds of their k-mers."""
    k = comparison.params.stored_kmer_size
    facts = zip(comparison.all_input_facts, comparison.genome_stats, strict=True)
    reach = max([k, *(2 * (each.read_length - k) / 3 for each, stats in facts if stats.is_thin)])
    return 1 + reach / (_SUPERKMER_SHARE * (k - comparison.params.minimizer_size + 2))


def _twins(distances: F64) -> list[int]:
    """For each set of genomes that no distance tells apart, a bit for each of them."""
    sets: defaultdict[bytes, int] = defaultdict(int)
    for genome, line in enumerate(distances):
        sets[line.tobytes()] |= 1 << genome
    return [genomes for genomes in sets.values() if genomes.bit_count() > 1]


class Resampling:
    """`take` is the `on_square` of the plan's run."""

    def __init__(self, plan: DistancePlan) -> None:
        check_support_room(len(plan.comparison.genomes), plan.comparison.name)
        self._plan = plan
        self._whole: F64 = np.empty(0)
        self._effects: list[F64] = []  # √c (d - d(b))

    def _distances(self, sums: Sums, words: I64) -> F64:
        """With these in the place of the sums that are resampled."""
        plan = self._plan
        if plan.sites:
            site_sums = plan.new_site_sums()
            site_sums.add_words(words)
            distances = plan.estimate(sums, site_sums).distances.astype(np.float64)
        else:
            own = plan.new_sums()[plan.kinds[0]]
            own.add_words(words)
            distances = plan.estimate(sums | {own.kind: own}, None).distances.astype(np.float64)
        np.fill_diagonal(distances, 0)
        return distances

    def take(self, sums: Sums, reader: SiteReader | None) -> None:
        plan = self._plan
        with Spool(plan.resources.tmp_dir) as spool:
            total = plan.new_site_sums().words if reader else sums[plan.kinds[0]].words
            blocks = {}
            for block, words in _site_blocks(plan, reader) if reader else _kmer_blocks(plan):
                blocks[block] = spool.add(words.ravel())
                if reader:
                    total += words
            self._whole = self._distances(sums, total)
            spread = 1 if reader else math.sqrt(_blocks_at_once(plan.comparison))
            for block in range(SUPPORT_BLOCKS):
                without = self._distances(sums, total - spool.read(blocks[block]).reshape(total.shape))
                self._effects.append(spread * (self._whole - without))

    def percentages(self, tree: Tree, join: Callable[[F64], Tree], is_rooted: bool) -> dict[int, int]:
        """By inner node. A branch of no length, or one that parts equal genomes, is a tie, and counts as missing."""
        count = self._plan.options.support or 0
        chance = random.Random(_SEED)
        draws = [
            Counter(int(chance.random() * SUPPORT_BLOCKS) for _ in range(SUPPORT_BLOCKS))
            for _ in range(count)
        ]

        def clades_of(drawn: Counter[int]) -> set[int]:
            distances = self._whole.copy()
            for block, effect in enumerate(self._effects):
                if drawn[block] != 1:
                    distances += (drawn[block] - 1) * effect
            return set(join(distances).clades(is_rooted, with_length=True).values())

        seen: Counter[int] = Counter()
        clades = tree.clades(is_rooted)
        twins = _twins(self._whole)
        wanted = {clade for clade in clades.values() if all(clade & each in (0, each) for each in twins)}
        with progress("resampling", count, "trees") as advance:
            for found in ordered_map(clades_of, draws, self._plan.resources.threads):
                seen.update(found & wanted)
                advance(1)
        return {node: 100 * seen[clade] // count for node, clade in clades.items()}
