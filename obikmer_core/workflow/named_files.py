"""From the files that an entry names to its reads, or its samples."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import UsageError
from ..genomes.sample_finder import find_samples
from ..genomes.samples import Sample
from ..seqio.reads import Reads
from .config import Config
from .stamps import Stamp


class NamedFiles(NamedTuple):
    """Unless the workflow `is_alone`, sequence files may be missing: a host's rules may make them."""

    config: Config
    is_alone: bool

    def optional(self, entry: dict[str, Any], key: str) -> Path | None:
        return self.config.path(entry[key]) if key in entry else None

    def reads(self, entry: dict[str, Any], *, is_assembly: bool | None = None) -> Reads:
        reads = Reads.of(**self._options(entry), is_assembly=is_assembly)
        self.check_regular(reads)
        return reads

    def samples(self, entry: dict[str, Any], *, keeps_metadata: bool = False) -> list[Sample]:
        sheet, label = self.optional(entry, "samples"), entry.get("label")
        samples = find_samples(
            **self._options(entry),
            sheet=sheet,
            label=label,
            kind=entry.get("kind"),
            keeps_metadata=keeps_metadata,
        )
        for sample in samples:
            self.check_regular(sample.reads)
        return samples

    def check_regular(self, reads: Reads) -> None:
        for path in reads.all_files:
            if self.is_alone or os.path.exists(path):
                Stamp.of(path)

    def _options(self, entry: dict[str, Any]) -> dict[str, Any]:
        """As the commands take them. `paired: true` says that the `files` are the two of mates."""
        files = entry.get("files", [])
        paired = entry.get("paired") or []
        if paired is True:
            paired = files
            files = []
        if not (files or paired or "samples" in entry):
            raise UsageError("no sequences are given", remedy="add `files: [FILE]` or `paired: [R1, R2]`")
        return {
            "inputs": self._paths(files),
            "paired": self._paths(paired),
            "interleaved": entry.get("interleaved", False),
            "raw": entry.get("raw", False),
            "reference": self.optional(entry, "reference"),
            "may_be_missing": not self.is_alone,
        }

    def _paths(self, names: list[Any]) -> list[Any]:
        return [self._paths(name) if isinstance(name, list) else self.config.path(name) for name in names]
