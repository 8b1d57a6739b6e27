"""A finished index, opened for reading."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import UsageError
from ..runtime.files import PathLike
from .description import Description, GenomeEntry
from .manifest import Spectrum, read_manifest, read_spectra

if TYPE_CHECKING:
    from ..kernels.layer.structures import Partition
    from .partition_file import OpenPartition


class Source:
    """With `check_files=False` only the partitions that are read need to be there, as in a cluster job."""

    def __init__(self, path: PathLike, *, check_files: bool = True) -> None:
        self.path = Path(path).absolute()
        self.name = os.fspath(path)
        self.manifest = read_manifest(path, check_files=check_files)
        self.params = self.manifest.params
        self.genomes = self.manifest.genomes

    def open_partition(self, number: int, n_superkmers: float, *, is_sound: bool = False) -> OpenPartition:
        """For a search, at first for so many superkmers, which checks what it needs."""
        from .partition_file import open_partition

        return open_partition(self.path, self.manifest, number, n_superkmers, is_sound=is_sound)

    def partition(self, number: int) -> Partition:
        """Checked as a whole."""
        return self.open_partition(number, math.inf).whole()

    def spectra(self) -> list[Spectrum]:
        return read_spectra(self.path, self.manifest)

    def description(self) -> Description:
        entries = [
            GenomeEntry(*facts)
            for facts in zip(self.genomes, self.manifest.all_input_facts, self.spectra(), strict=True)
        ]
        return Description(self.params, entries, self.manifest.column_order)

    def require_sequences(self, purpose: str) -> None:
        if self.params.evidence == "approx":
            raise UsageError(
                f"an approximate index has no sequences, which {purpose} needs",
                path=self.name,
                remedy="build an exact index, or one with --hybrid",
            )
