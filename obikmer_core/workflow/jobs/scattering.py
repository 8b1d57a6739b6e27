"""Turn genomes into files of superkmers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...jit import cache
from ...params import Params
from ...runtime.messages import notice
from ...superkmers.scatter_file import scatter_to_file, stream_sizes
from ..keys import SCATTERED, genome_file, genome_key, genome_receipt, write_genome_receipt
from ..receipts import current_header
from ..stamps import Sequences
from .running import Grant


def scatter(grant: Grant, params: list[Any], genomes: list[tuple[str, Any]], is_forced: bool) -> None:
    if cache.read(cache.kernel_modules()[0]) is None:  # the log would hide why the first run takes longer
        print("obikmer: compiling the kernels for this CPU; this happens once", flush=True)
    for label, sequences in genomes:
        _scatter_genome(label, Sequences.from_json(sequences), Params(*params), grant, is_forced)


def _scatter_genome(label: str, sequences: Sequences, params: Params, grant: Grant, is_forced: bool) -> None:
    key = genome_key(params, [stamp.checksum() for stamp in sequences.stamps])
    if current_header(genome_receipt(key)) and not is_forced:
        notice(f"the content of {label!r} is known already")
        return
    target = Path(genome_file(key))
    digests = scatter_to_file(
        sequences.paths, params, target, grant.budget(), sequences.reference_path, sequences.check
    )
    write_genome_receipt(key, digests, stream_sizes(target, params))
    notice(f"{SCATTERED}{label!r}")
