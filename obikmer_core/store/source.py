"""A finished index, opened for reading."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import UsageError
from ..runtime.files import PathLike
from .description import Column, Description
from .manifest import Spectrum, read_manifest, read_spectra

if TYPE_CHECKING:
    from ..kernels.layer.structures import Partition


class Source:
    """With `check_files=False` only the partitions that are read need to be there, as in a cluster job."""

    def __init__(self, path: PathLike, *, check_files: bool = True) -> None:
        self.path = Path(path).absolute()
        self.name = os.fspath(path)
        self.manifest = read_manifest(path, check_files=check_files)
        self.params = self.manifest.params
        self.genomes = self.manifest.genomes

    def partition(self, number: int) -> Partition:
        from .partition_file import read_partition

        return read_partition(self.path, self.manifest, number)

    def spectra(self) -> list[Spectrum]:
        return read_spectra(self.path, self.manifest)

    def description(self) -> Description:
        columns = [
            Column(*facts) for facts in zip(self.genomes, self.manifest.origins, self.spectra(), strict=True)
        ]
        return Description(self.params, columns, self.manifest.seating)

    def require_sequences(self, purpose: str) -> None:
        if self.params.evidence == "approx":
            raise UsageError(
                f"an approximate index has no sequences, which {purpose} needs",
                path=self.name,
                remedy="build an exact index, or one with --hybrid",
            )
