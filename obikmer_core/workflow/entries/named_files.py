"""From the files that an entry names to its sequences."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import UsageError
from ...seqio.inputs import find_files
from ...seqio.repeats import warn_of_repeats
from ..config import Config
from ..stamps import Sequences, Stamp

_PAIRS = "write `paired: [R1, R2]`, or for lanes `paired: [[R1, R2], [R1, R2]]`"


class NamedFiles(NamedTuple):
    """Unless the workflow `is_alone`, sequence files may be missing: a host's rules may make them."""

    config: Config
    is_alone: bool

    def optional(self, entry: dict[str, Any], key: str) -> Path | None:
        return self.config.path(entry[key]) if key in entry else None

    def regular(self, sequences: Sequences) -> Sequences:
        for path in sequences.paths:
            if self.is_alone or os.path.exists(path):
                Stamp.of(path)
        return sequences

    def reads(self, entry: dict[str, Any]) -> Sequences:
        """Those of `files` or `paired`. Mates come two by two."""
        names, files = _names_in(entry), []
        for path in map(self.config.path, names):
            files += find_files([path]) if self.is_alone or path.exists() else [path]
        sequences = self.regular(Sequences(files, self.optional(entry, "reference")))
        if entry.get("paired"):
            from ...seqio.reads import Reads

            if len(files) != len(names):
                raise UsageError("paired takes two files", remedy="name the files, not their folders")
            Reads(files, is_paired=True).check_mates()
        warn_of_repeats(files)
        return sequences


def _names_in(entry: dict[str, Any]) -> list[str]:
    """Mates are given as one pair, as a list of pairs, or as two `files` with `paired: true`."""
    files, paired = entry.get("files", []), entry.get("paired", False)
    if not paired:
        if not files:
            raise UsageError("no sequences are given", remedy="add `files: [FILE]` or `paired: [R1, R2]`")
        return list(files)
    if paired is not True and files:
        raise UsageError("paired names the inputs", remedy="give no other files")
    given = files if paired is True else paired
    lanes = given if any(isinstance(lane, list) for lane in given) else [given]
    for lane in lanes:
        if (count := len(lane) if isinstance(lane, list) else 1) != 2:
            raise UsageError(f"paired takes two files, not {count}", remedy=_PAIRS)
    return [name for lane in lanes for name in lane]
