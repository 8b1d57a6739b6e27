"""From the files that a user names to the samples that they hold."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast

from ..errors import UsageError
from ..formats.streams import input_name
from ..runtime.files import PathLike
from ..seqio.file_names import without_run
from ..seqio.inputs import find_files
from ..seqio.reads import MateFiles, Reads, tell_of_mates
from ..seqio.repeats import warn_of_twin_samples
from .metadata import as_unicode, check_label, check_metadata
from .samples import IS_ASSEMBLY, Sample, check_genome_count, label_of, libraries_in


def find_samples(
    inputs: Sequence[PathLike] = (),
    *,
    sheet: PathLike | None = None,
    paired: MateFiles | None = None,
    interleaved: bool = False,
    raw: bool = False,
    kind: str | None = None,
    label: str | None = None,
    meta: Mapping[str, str] | None = None,
    reference: PathLike | None = None,
    may_be_missing: bool = False,
    keeps_metadata: bool = False,
) -> list[Sample]:
    """A sample for each label of the sheet, or for each file or library. With `paired` or `label`, all are one.

    Only samples that become the genomes of an index need their sheet's metadata.
    """
    how = Reads([], interleaved, reference, raw, IS_ASSEMBLY.get(kind))
    if sheet is not None:
        if inputs or paired or label is not None or meta:
            raise UsageError(
                "--samples cannot go with files, --paired, --label or --meta", remedy="put them in the sheet"
            )
        from .sheets import read_sample_sheet  # most calls have no sheet

        return read_sample_sheet(sheet, how, check_files=not may_be_missing, keeps_metadata=keeps_metadata)
    metadata = _checked_metadata(meta or {})
    if label is not None:
        label = _checked_label(label)
    if label is not None or paired:
        reads = Reads.of(
            inputs,
            paired,
            interleaved,
            reference,
            raw=raw,
            is_assembly=how.is_assembly,
            is_counted=True,
            may_be_missing=may_be_missing,
        )
        return [Sample.of(label or _label_of_lanes(reads), reads, metadata)]
    libraries = _by_label(find_files(inputs, may_be_missing=may_be_missing), how)
    return [Sample.of(name, reads, dict(metadata)) for name, reads in libraries.items()]


def _label_of_lanes(reads: Reads) -> str:
    first, *others = (label_of(*lane) for lane in reads.lanes if len(lane) == 2)
    strangers = [name for name in others if without_run(name) != without_run(first)]
    if strangers and all(os.path.isfile(path) for path in reads.paths):  # a pipe's name says nothing
        raise UsageError(
            f"the pairs {first!r} and {strangers[0]!r} are not named as lanes of one sample",
            remedy="if they are one, name it with --label; if they are several, list them in a sheet for --samples",
        )
    return (without_run(first) or first) if set(others) - {first} and not strangers else first


def _by_label(paths: Sequence[Path], how: Reads) -> dict[str, Reads]:
    check_genome_count(len(paths))
    libraries: dict[str, Reads] = {}
    for name, lanes in libraries_in(paths, how):
        if name in libraries:
            earlier = libraries[name].paths[0]
            raise UsageError(
                f"{input_name(earlier)} and {input_name(lanes[0][0])} both give the label {name!r}",
                remedy="rename one, pool them with --label, or name them in a sample sheet",
            )
        libraries[name] = how._replace(lanes=lanes)
    warn_of_twin_samples([("the input", reads.paths) for reads in libraries.values()])
    tell_of_mates([lane for reads in libraries.values() for lane in reads.lanes if len(lane) == 2])
    return libraries


def _checked_label(label: str) -> str:
    check_label(label, "--label")
    return cast(str, as_unicode(label))


def _checked_metadata(meta: Mapping[str, str]) -> dict[str, str]:
    """An empty value is no value."""
    check_metadata(meta)
    return {cast(str, as_unicode(key)): cast(str, as_unicode(value)) for key, value in meta.items() if value}
