"""The unitigs of a filtered index."""

from __future__ import annotations

from ...api.unitig import unitig
from ..receipts import write_receipt
from .running import Grant


def unitigs(grant: Grant, index: str, file: str, receipt: str) -> None:
    gfa = file.endswith(".gfa")
    unitig(index, file, gfa=gfa, max_memory=grant.memory, tmp_dir=grant.tmp_dir, threads=grant.threads)
    write_receipt(receipt, dated=[file])
