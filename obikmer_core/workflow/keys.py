"""From the genomes' checksums to their keys, and from their digests to a key for each partition."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from ..errors import ObikmerError
from ..genomes.census import Census
from ..genomes.record_genomes import repeated
from ..params import Abundance, Params
from ..seqio.reads import Reads
from ..store.manifest import Origin
from .receipts import OutputFolder, key_of, read_receipt
from .stamps import is_current

_SAMPLES_AT_ONCE = 256


def scatter_settings(params: Params) -> Params:
    """Counts, evidence and abundance limits apply later, so changing them scatters nothing again."""
    return params.exact()._replace(with_counts=False)


def reads_layout(reads: Reads, dedup: bool) -> Any:
    """Which files are mates, where that decides what is counted."""
    return ([len(lane) for lane in reads.lanes], reads.is_interleaved) if dedup else None


def genome_files(folder: OutputFolder, key: str) -> tuple[str, str]:
    """The receipt of a genome, and its superkmers."""
    return folder.work("genomes", key), folder.work("genomes", key, "superkmers")


def vouch_for_genome(
    folder: OutputFolder, key: str, digests: Sequence[str], sizes: Sequence[int], censuses: Sequence[Census]
) -> None:
    receipt, superkmers = genome_files(folder, key)
    folder.vouch(receipt, censuses, [superkmers], [bytes.fromhex("".join(digests)), array("q", sizes)])


class Scattered(NamedTuple):
    """The samples, in the order of the sheet."""

    genomes: list[str]  # their keys
    limits: Sequence[Abundance]
    widths: Sequence[int]  # how many genomes each is

    @classmethod
    def of(
        cls, batches: Iterable[str], limits: Sequence[Abundance], widths: Sequence[int], folder: OutputFolder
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
        return cls(facts["genomes"], [Abundance(*pair) for pair in facts["limits"]], facts["widths"])

    def files(self, folder: OutputFolder) -> list[Path]:
        return [Path(genome_files(folder, key)[1]).absolute() for key in self.genomes]

    def abundances(self) -> list[Abundance]:
        """By genome."""
        return repeated(self.limits, self.widths)


def derive_keys(
    folder: OutputFolder, params: Params, samples: Scattered, seating: Sequence[int]
) -> dict[str, Any]:
    """The facts of `partition_keys`: above all, each partition's key and its bytes of superkmers.

    Labels and metadata live in the manifest alone.
    """
    censuses = []
    count, settings = params.n_partitions, key_of(params, samples.limits, samples.widths, seating).encode()
    hashes, sizes = [xxhash.xxh3_128(settings) for _ in range(count)], [0] * count
    for first in range(0, len(samples.genomes), _SAMPLES_AT_ONCE):
        table = array("q")  # a line for each sample: its digests, and then its sizes
        for key in samples.genomes[first : first + _SAMPLES_AT_ONCE]:
            receipt = read_receipt(genome_files(folder, key)[0])
            table.frombytes(b"".join(receipt.arrays))
            censuses += receipt.facts
        for number, partition in enumerate(hashes):
            partition.update(table[number :: 2 * count].tobytes())
            sizes[number] += sum(table[count + number :: 2 * count])
    keys = [key_of(number, hashes[number].hexdigest()) for number in range(count)]
    return samples._asdict() | {"seating": seating, "keys": keys, "sizes": sizes, "censuses": censuses}


def origins_in(facts: dict[str, Any], params: Params) -> list[Origin]:
    """By genome, from the facts of `partition_keys`."""
    pairs = zip(facts["censuses"], Scattered.in_facts(facts).abundances(), strict=True)
    return [Census(*census).origin(limits, params.stored_kmer_size) for census, limits in pairs]
