"""Say from the sizes of the inputs, before any is read, whether the settings and the disk suit them.

docs/sizing.md has the measurements behind these figures.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ..params import MAX_N_BITS, Params
from ..runtime.files import PathLike, free_disk, nearest_existing
from ..seqio.reads import Reads

SUPERKMER_BYTES_PER_BASE = 1.7
INDEX_BYTES_PER_BASE = 0.5  # of skims, or of a few genomes of each species
_COMPRESSED = (".gz", ".bgz", ".bz2", ".xz", ".zst", ".bam", ".cram")
_BASES_PER_COMPRESSED_BYTE = 3.5
_WITH_QUALITIES = re.compile(r"(?i)\.(?:f(?:ast)?q|sam|u?bam)(?:\.\w+)?\Z")  # of which half is bases
_PARTITION_BYTES = 250e6  # of superkmers
_LEEWAY = 2  # since the sizes of files are a rough guide
_CROWDED = 16  # bases for each possible minimizer
_FEW_BASES = 1e8  # whose index is small with any minimizer
_LEAST_FLANK = 8  # k - m: below it, superkmers are too short to gain from a longer minimizer


def most_bases_in(path: PathLike) -> float:
    is_compressed = os.fspath(path).lower().endswith(_COMPRESSED)
    return os.path.getsize(path) * (_BASES_PER_COMPRESSED_BYTE if is_compressed else 1)


def likely_bases(samples: Iterable[Reads]) -> float:
    """Pipes, and files that are yet to be made, count for nothing."""
    files = (path for reads in samples for path in reads.paths if os.path.isfile(path))
    return sum(most_bases_in(path) / (2 if _WITH_QUALITIES.search(os.fspath(path)) else 1) for path in files)


def _giga(amount: float) -> str:
    return f"{amount / 1e9:,.1f}"


def advice_on_settings(
    bases: float, params: Params, flags: Sequence[str] = ("--n-bits", "-m")
) -> Iterator[str]:
    """`flags` are the names by which the user sets the partitions and the minimizer."""
    about = f"the inputs seem to hold {_giga(bases)} billion bases"
    superkmer_bytes = bases * SUPERKMER_BYTES_PER_BASE
    if superkmer_bytes > _LEEWAY * _PARTITION_BYTES * params.n_partitions and params.n_bits < MAX_N_BITS:
        n_bits = params.n_bits
        while n_bits < MAX_N_BITS and superkmer_bytes > _PARTITION_BYTES * 2**n_bits:
            n_bits += 1
        yield f"{about}, so each partition will take much memory; use {flags[0]} {n_bits}"
    length = params.minimizer_size
    if bases > max(_CROWDED * 4**length, _FEW_BASES):
        while bases > 4**length and length + 2 <= params.stored_kmer_size - _LEAST_FLANK:
            length += 2
        if length > params.minimizer_size:
            yield (
                f"{about}. Unless they are mostly alike, minimizers of {params.minimizer_size} will run out, and the "
                f"index be up to twice as large; use {flags[1]} {length}"
            )


def advice_on_disks(needs: Iterable[tuple[Path, float]]) -> Iterator[str]:
    """From the bytes that each folder is to take. They need not exist, and may share a disk."""
    folders: dict[int, Path] = {}  # by disk, like the next
    totals: Counter[int] = Counter()
    for folder, size in needs:
        existing = nearest_existing(folder)
        disk = existing.stat().st_dev
        folders.setdefault(disk, existing)
        totals[disk] += max(round(size), 0)
    for disk, folder in folders.items():
        free = free_disk(folder)
        if totals[disk] > max(free, _FEW_BASES):
            yield (
                f"{folder}: the work may need {_giga(totals[disk])} GB here, and {_giga(free)} GB are free; "
                "make room, or choose another disk"
            )
