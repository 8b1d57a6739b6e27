"""The files of one sample: single reads, two files of mates, or interleaved mates. Nothing here loads NumPy."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias, cast

from ..errors import UsageError
from ..formats.streams import input_name, is_stdin
from ..runtime.files import PathLike
from .file_names import named_as_mates
from .inputs import find_files
from .repeats import readable_identity, warn_of_copies, warn_of_repeats
from .signatures import BAM, CRAM, EMPTY, FASTQ, SAM, format_of

MateFiles: TypeAlias = Sequence[PathLike] | Sequence[Sequence[PathLike]]  # (R1, R2), or a list of such
Lane: TypeAlias = tuple[Path, ...]  # what is read at one time: a file, or two of mates


class Reads(NamedTuple):
    """The sequences of a genome, a sample or a query. `Path("-")` is standard input."""

    lanes: Sequence[Lane]
    is_interleaved: bool = False
    reference: PathLike | None = None  # for CRAM
    are_mates_declared: bool = False  # by --paired. The two files of a sheet's row may be anything

    @classmethod
    def of(
        cls,
        inputs: Sequence[PathLike],
        paired: MateFiles | None = None,
        interleaved: bool = False,
        reference: PathLike | None = None,
        *,
        may_be_missing: bool = False,
    ) -> Reads:
        """From the options of these names. All files are checked, and no pipe is opened."""
        if paired and inputs:
            raise UsageError(
                "--paired names the inputs", remedy="give no other file; repeat it for more lanes"
            )
        if paired and interleaved:
            raise UsageError(
                "--paired is for two files of mates, and --interleaved for one", remedy="drop one"
            )
        if paired:
            reads = cls(_lanes_of_mates(paired, may_be_missing), False, reference, are_mates_declared=True)
        else:
            reads = cls.of_files(find_files(inputs, may_be_missing=may_be_missing), interleaved, reference)
        warn_of_repeats(reads.paths)
        warn_of_copies(reads.paths)
        return reads

    @classmethod
    def of_files(
        cls, paths: Iterable[Path], interleaved: bool = False, reference: PathLike | None = None
    ) -> Reads:
        return cls([(path,) for path in paths], interleaved, reference)

    @property
    def paths(self) -> list[Path]:
        return [path for lane in self.lanes for path in lane]

    @property
    def all_files(self) -> list[str]:
        """With the reference, which is read too."""
        return [os.fspath(path) for path in (*self.paths, self.reference) if path]

    @property
    def is_paired(self) -> bool:
        """Whether each lane has two files."""
        return all(len(lane) == 2 for lane in self.lanes)

    @property
    def n_mates(self) -> int:
        return 2 if self.is_paired or self.is_interleaved else 1

    def with_named_mates(self) -> Reads:
        """Lanes of one file are joined where their names differ only as R1 and R2 do."""
        singles = [lane[0] for lane in self.lanes if len(lane) == 1]
        lanes = [lane for lane in self.lanes if len(lane) == 2]
        while mates := named_as_mates(singles):
            lanes.append(mates)
            singles.remove(mates[0])
            singles.remove(mates[1])
        return self._replace(lanes=[*lanes, *((path,) for path in singles)])

    def without_qualities(self) -> Path | None:
        """A file whose format has none. Pipes are not looked at."""
        files = (path for path in self.paths if not is_stdin(path) and os.path.isfile(path))
        return next((path for path in files if format_of(path) not in (FASTQ, SAM, BAM, CRAM, EMPTY)), None)


def _is_path(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _lanes_of_mates(paired: MateFiles, may_be_missing: bool) -> list[Lane]:
    is_one_lane = _is_path(paired) or all(map(_is_path, paired))
    names: list[PathLike] = []
    for lane in cast("Sequence[Sequence[PathLike]]", [paired] if is_one_lane else paired):
        count = 1 if _is_path(lane) else len(lane)
        if count != 2:
            raise UsageError(f"--paired takes two files, not {count}", remedy="give R1 and R2 for each lane")
        names += lane
    paths = find_files(names, may_be_missing=may_be_missing)
    if len(paths) != len(names):
        raise UsageError("--paired takes two files", remedy="name the files, not their folders")
    lanes = list(zip(paths[::2], paths[1::2], strict=True))
    for first, second in lanes:
        if readable_identity(first) and readable_identity(first) == readable_identity(second):
            raise UsageError(
                f"{input_name(first)} and {input_name(second)} are one file, given as both mates",
                remedy="name the other mate's file, or use --interleaved if this one holds both",
            )
    return list(lanes)
