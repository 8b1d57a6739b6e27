"""From the genomes' checksums to their keys, and from their digests to a key for each partition."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from operator import add

import xxhash

from ..params import Abundance, Params
from .receipts import OutputFolder, key_of, read_receipt

_DIGEST_BYTES = 8


def scatter_settings(params: Params) -> Params:
    """Counts, evidence and abundance limits apply later, so changing them scatters nothing again."""
    return params._replace(with_counts=False, evidence="exact", z=1, evidence_bits=0)


def genome_files(folder: OutputFolder, key: str) -> tuple[str, str]:
    """The receipt of a genome, and its superkmers."""
    return folder.work("genomes", key), folder.work("genomes", key, "superkmers")


def vouch_for_genome(folder: OutputFolder, key: str, digests: Sequence[str], sizes: Sequence[int]) -> None:
    receipt, superkmers = genome_files(folder, key)
    folder.vouch(receipt, None, [superkmers], bytes.fromhex("".join(digests)) + array("q", sizes).tobytes())


def derive_keys(
    folder: OutputFolder,
    params: Params,
    genome_keys: Sequence[str],
    limits: Sequence[Abundance],
    seating: Sequence[int],
) -> tuple[list[str], list[int]]:
    """Each partition's key, and its bytes of superkmers. Labels and metadata live in the manifest alone."""
    count, settings = params.n_partitions, key_of(params, limits, seating).encode()
    hashes, sizes = [xxhash.xxh3_128(settings) for _ in range(count)], [0] * count
    for key in genome_keys:
        payload = read_receipt(genome_files(folder, key)[0]).payload
        for number, partition in enumerate(hashes):
            partition.update(payload[_DIGEST_BYTES * number : _DIGEST_BYTES * (number + 1)])
        sizes = list(map(add, sizes, array("q", payload[_DIGEST_BYTES * count :])))
    return [key_of(number, hashes[number].hexdigest()) for number in range(count)], sizes
