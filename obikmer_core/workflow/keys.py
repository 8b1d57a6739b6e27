"""From the genomes' checksums to their keys, and from their digests to a key for each partition."""

from __future__ import annotations

import itertools
from array import array
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import ObikmerError
from ..genomes.abundance_limits import LimitsByKind, settled_limits
from ..genomes.read_stats import ReadStats
from ..genomes.record_genomes import repeated
from ..params import Abundance, Params
from ..runtime.messages import Message
from ..seqio.reads import Reads
from ..store.manifest import InputFacts
from .receipts import OutputFolder, key_of, read_receipt
from .stamps import Checksummed, is_current

if TYPE_CHECKING:
    from ..superkmers.scatter_file import ScatteredSample


def scatter_settings(params: Params) -> Params:
    """Counts, evidence and abundance limits apply later, so changing them scatters nothing again."""
    return params.exact()._replace(with_counts=False)


def genome_key(how: Any, inputs: Sequence[Checksummed], reads: Reads) -> str:
    """`how` is the `scatter_settings`, and then `per_record`, `dedup` and `use_counts`."""
    return key_of(how, [file.sha256 for file in inputs], reads.layout)


def placed(place: str, key: str) -> str:
    """The key of a partition in the index at `place`."""
    return key_of(place, key)


def genome_files(folder: OutputFolder, key: str) -> tuple[str, str]:
    """The receipt of a genome, and its superkmers."""
    return folder.work("genomes", key), folder.work("genomes", key, "superkmers")


def write_genome_receipt(
    folder: OutputFolder,
    key: str,
    scattered: ScatteredSample,
    sizes: Sequence[int],
    messages: Sequence[Message],
) -> None:
    receipt, superkmers = genome_files(folder, key)
    facts = {"all_read_stats": scattered.all_read_stats, "messages": messages}
    folder.write_receipt(receipt, facts, [superkmers], [array("q", scattered.digests), array("q", sizes)])


class Scattered(NamedTuple):
    """The samples, in the order of the sheet."""

    genomes: list[str]  # their keys
    limits: Sequence[LimitsByKind]
    widths: Sequence[int]  # how many genomes each is

    @classmethod
    def of(
        cls,
        batches: Iterable[str],
        limits: Sequence[LimitsByKind],
        widths: Sequence[int],
        folder: OutputFolder,
    ) -> Scattered:
        """From the receipts of the `scatter` jobs."""
        genomes = []
        for batch in batches:
            if not is_current(batch, folder):  # Snakemake skips a job that lacks an input
                remedy = "check that all genomes exist, and run again"
                raise ObikmerError("a genome of this batch has changed", path=batch, remedy=remedy)
            genomes += read_receipt(batch).facts["genomes"]
        return cls(genomes, limits, widths)

    @classmethod
    def in_facts(cls, facts: dict[str, Any]) -> Scattered:
        limits = [LimitsByKind._make(itertools.starmap(Abundance, pairs)) for pairs in facts["limits"]]
        return cls(facts["genomes"], limits, facts["widths"])

    def files(self, folder: OutputFolder) -> list[Path]:
        return [Path(genome_files(folder, key)[1]).absolute() for key in self.genomes]

    def all_read_stats(self, folder: OutputFolder) -> list[ReadStats]:
        """By genome, from the receipts of `scatter`."""
        receipts = (read_receipt(genome_files(folder, key)[0]) for key in self.genomes)
        return [read_stats for receipt in receipts for read_stats in all_read_stats_in(receipt.facts)]

    def abundances(self, all_read_stats: Sequence[ReadStats]) -> list[Abundance]:
        """By genome."""
        return settled_limits(repeated(self.limits, self.widths), all_read_stats)


def all_read_stats_in(facts: dict[str, Any]) -> list[ReadStats]:
    return [ReadStats.of_json(fields) for fields in facts["all_read_stats"]]


def partition_keys(
    params: Params, limits: Sequence[Abundance], widths: Sequence[int], column_order: Sequence[int]
) -> Callable[[int, int], str]:
    """Gives a partition's key from its number and its digest. Labels and metadata live in the manifest alone."""
    settings = key_of(params, limits, widths, column_order)
    return lambda number, digest: key_of(settings, number, digest % (1 << 64))


def derive_keys(
    folder: OutputFolder, params: Params, samples: Scattered, column_order: Sequence[int]
) -> dict[str, Any]:
    """The facts of `partition_keys`: above all, each partition's key and its bytes of superkmers."""
    import numpy as np

    from ..superkmers.scatter_file import genome_factors

    all_read_stats, firsts = [], itertools.accumulate(samples.widths, initial=0)
    factors, (digests, sizes) = (
        genome_factors(len(column_order)),
        np.zeros((2, params.n_partitions), np.int64),
    )
    for key, first in zip(samples.genomes, firsts, strict=False):
        facts, arrays = read_receipt(genome_files(folder, key)[0])
        digests += np.frombuffer(arrays[0], np.int64) * factors[first]
        sizes += np.frombuffer(arrays[1], np.int64)
        all_read_stats += all_read_stats_in(facts)
    key_for = partition_keys(params, samples.abundances(all_read_stats), samples.widths, column_order)
    keys = list(map(key_for, itertools.count(), digests.tolist()))
    return samples._asdict() | {
        "column_order": column_order,
        "keys": keys,
        "sizes": sizes.tolist(),
        "all_read_stats": all_read_stats,
    }


def all_input_facts_in(facts: dict[str, Any], params: Params) -> list[InputFacts]:
    """By genome, from the facts of `partition_keys`."""
    all_read_stats = all_read_stats_in(facts)
    pairs = zip(all_read_stats, Scattered.in_facts(facts).abundances(all_read_stats), strict=True)
    return [read_stats.input_facts(limits, params.stored_kmer_size) for read_stats, limits in pairs]
