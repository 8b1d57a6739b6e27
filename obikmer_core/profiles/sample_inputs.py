"""From the files that a user names to the samples that they hold."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from pathlib import Path

from ..errors import UsageError
from ..genomes.genome_inputs import GenomeInput, genomes_from_files, label_of
from ..runtime.files import PathLike
from ..runtime.messages import warn
from ..seqio.mate_checks import named_as_mates
from ..seqio.reads import MateFiles, Reads

_FIRST_MATE = re.compile(r"(.+?)(?:[._-]L\d{3})?[._-](?:R|read)?1(?:_001)?", re.IGNORECASE)


def name_of_pair(first: Path) -> str:
    """`gut_1.fq` and `gut_L001_R1_001.fq` give `gut`."""
    marked = _FIRST_MATE.fullmatch(label_of(first))
    return marked[1] if marked else label_of(first)


def _from_sheet(sheet: PathLike) -> list[GenomeInput]:
    from ..genomes.sheets import read_sample_sheet

    samples = read_sample_sheet(sheet)
    if any(sample.min_abundance or sample.max_abundance for sample in samples):
        warn(f"{os.fspath(sheet)}: a profile needs every k-mer, so the abundance limits are ignored")
    return samples


def find_samples(
    inputs: Sequence[PathLike], paired: MateFiles | None, sheet: PathLike | None, label: str | None
) -> list[GenomeInput]:
    """A sample for each file, or for each label of a sheet. The lanes of `paired`, or all with `label`, are one."""
    if sheet is not None:
        if inputs or paired or label is not None:
            raise UsageError(
                "--samples cannot go with files, --paired or --label", remedy="put them in the sheet"
            )
        return _from_sheet(sheet)
    if paired:
        paths = list(Reads.of(inputs, paired).paths)
        name = name_of_pair(paths[0]) if label is None else label
        return [genomes_from_files(paths[:1], label=name, meta={})[0]._replace(paths=paths)]
    samples = genomes_from_files(inputs, label=label, meta={})
    if mates := named_as_mates([sample.paths[0] for sample in samples]):
        warn(f"{mates[0]} and {mates[1]} are named as mates, but are two samples; use --paired or --samples")
    return samples
