"""From the files that a user names to the samples that they hold."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import cast

from ..errors import UsageError
from ..formats.streams import input_name
from ..runtime.files import PathLike
from ..runtime.messages import notice, warn
from ..seqio.file_names import name_of_pair, named_as_mates, numbered_series, without_lane
from ..seqio.inputs import find_files
from ..seqio.reads import MateFiles, Reads
from ..seqio.repeats import warn_of_repeats
from .columns import as_unicode, check_label, check_metadata
from .samples import Sample, check_genome_count, label_of


def find_samples(
    inputs: Sequence[PathLike] = (),
    *,
    sheet: PathLike | None = None,
    paired: MateFiles | None = None,
    interleaved: bool = False,
    label: str | None = None,
    meta: Mapping[str, str] | None = None,
    reference: PathLike | None = None,
    may_be_missing: bool = False,
    keeps_metadata: bool = False,
) -> list[Sample]:
    """A sample for each label of the sheet, or for each file. The lanes of `paired`, or all with `label`, are one.

    Only samples that become the genomes of an index need their sheet's metadata.
    """
    if sheet is not None:
        if inputs or paired or label is not None or meta:
            raise UsageError(
                "--samples cannot go with files, --paired, --label or --meta", remedy="put them in the sheet"
            )
        from .sheets import read_sample_sheet  # most calls have no sheet

        samples = read_sample_sheet(sheet, check_files=not may_be_missing, keeps_metadata=keeps_metadata)
        return [each._replace(reads=Reads(each.reads.lanes, interleaved, reference)) for each in samples]
    metadata = _checked_metadata(meta or {})
    if label is not None:
        label = _checked_label(label)
    if label is not None or paired:
        reads = Reads.of(inputs, paired, interleaved, reference, may_be_missing=may_be_missing)
        return [Sample(label or _label_of_lanes(reads), reads, metadata)]
    files = _files_by_label(find_files(inputs, may_be_missing=may_be_missing))
    return [
        Sample(name, Reads.of_files([path], interleaved, reference), dict(metadata))
        for name, path in files.items()
    ]


def whole_pairs(sample: Sample) -> Reads:
    """For a query, which takes all of a sample's reads as pairs or none. Two files of a row are mates."""
    reads = sample.reads
    n_paired = sum(len(lane) == 2 for lane in reads.lanes)
    if n_paired and reads.is_interleaved:
        cause = f"{sample.label!r} has two files of mates, and --interleaved is for one"
        raise UsageError(cause, remedy="drop it, or give this sample a sheet of its own")
    if 0 < n_paired < len(reads.lanes):
        warn(
            f"{sample.label!r} has both pairs and single reads, so its mates are answered one by one; "
            "give the single reads a label of their own"
        )
        return Reads.of_files(reads.paths, reference=reads.reference)
    return reads


def _label_of_lanes(reads: Reads) -> str:
    first, *others = (name_of_pair(label_of(lane[0])) for lane in reads.lanes)
    strangers = [name for name in others if without_lane(name) != without_lane(first)]
    if strangers and all(os.path.isfile(path) for path in reads.paths):  # a pipe's name says nothing
        warn(
            f"the pairs {first!r} and {strangers[0]!r} are pooled as lanes of one sample; if they are several "
            "samples, list them in a sheet for --samples, and if they are one, name it with --label"
        )
    return first


def _files_by_label(paths: Sequence[Path]) -> dict[str, Path]:
    check_genome_count(len(paths))
    files: dict[str, Path] = {}
    for path in paths:
        name = label_of(path)
        if name in files:
            raise UsageError(
                f"{input_name(files[name])} and {input_name(path)} both give the label {name!r}",
                remedy="rename one, pool them with --label, or name them in a sample sheet",
            )
        files[name] = path
    warn_of_repeats(paths)
    if mates := named_as_mates(paths):
        warn(
            f"{mates[0]} and {mates[1]} are named as mates, but are two samples; use --paired, --label or --samples"
        )
    if series := numbered_series(paths):
        first, *others = series[0]
        notice(
            f"{first} and {len(others):,} more differ only by a number, and each is taken on its own; "
            "if they are parts of one sample, pool them with --label"
        )
    return files


def _checked_label(label: str) -> str:
    check_label(label, "--label")
    return cast(str, as_unicode(label))


def _checked_metadata(meta: Mapping[str, str]) -> dict[str, str]:
    """An empty value is no value."""
    check_metadata(meta)
    return {cast(str, as_unicode(key)): cast(str, as_unicode(value)) for key, value in meta.items() if value}
