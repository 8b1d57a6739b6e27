"""From the genomes' checksums to their keys, and from their digests to a key for each partition."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from operator import add
from typing import NamedTuple

import xxhash

from ..params import Params
from .layout import work_file
from .receipts import key_of, read_receipt, write_receipt

SCATTERED = "scattered "  # starts a line of a scatter job's log, for each genome whose key was new


class PartitionKeys(NamedTuple):
    """By partition. Labels and metadata have no part in a key: they live in the manifest alone."""

    keys: list[str]
    sizes: list[int]  # bytes of superkmers, all genomes together


def genome_key(params: Params, checksums: Sequence[str]) -> str:
    """Counts, evidence and abundance limits apply later, so changing them scatters nothing again."""
    return key_of(params._replace(with_counts=False, evidence="exact", z=1, evidence_bits=0), checksums)


def genome_receipt(key: str) -> str:
    return work_file("genomes", key)


def genome_file(key: str) -> str:
    return work_file("genomes", f"{key}.superkmers")


def write_genome_receipt(key: str, digests: Sequence[str], sizes: Sequence[int]) -> None:
    payload = bytes.fromhex("".join(digests)) + array("q", sizes).tobytes()
    write_receipt(genome_receipt(key), None, payload, sized=[genome_file(key)])


def keys_receipt(params: Params, genome_keys: Sequence[str], limits: Sequence[Sequence[int]]) -> str:
    return work_file("keys", key_of(params, genome_keys, limits))


def derive_keys(params: Params, genome_keys: Sequence[str], limits: Sequence[Sequence[int]]) -> PartitionKeys:
    count, settings = params.n_partitions, key_of(params, limits).encode()
    hashes, sizes = [xxhash.xxh3_128(settings) for _ in range(count)], [0] * count
    for key in genome_keys:
        payload = read_receipt(genome_receipt(key)).payload
        for number, partition in enumerate(hashes):
            partition.update(payload[8 * number : 8 * number + 8])
        sizes = list(map(add, sizes, array("q", payload[8 * count :])))
    return PartitionKeys([key_of(number, hashes[number].hexdigest()) for number in range(count)], sizes)
