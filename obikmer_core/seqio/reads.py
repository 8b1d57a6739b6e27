"""The reads that a command is given: single, in two files of mates, or interleaved."""

from __future__ import annotations

import os
from collections.abc import Generator, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple, TypeAlias, cast

from ..errors import UsageError
from ..formats.pipes import reading_together
from ..formats.streams import input_name, is_stdin
from ..kernels.common.batch import Batch
from ..runtime.files import PathLike
from ..runtime.messages import progress, warn
from .buffers import Wants
from .inputs import expand_inputs, find_files, total_size
from .mate_checks import named_as_mates, neighbouring_mates
from .pairs import pairs_of_one, pairs_of_two
from .repeats import identity_of, warn_of_repeats
from .sequences import SequenceFile
from .signatures import BAM, CRAM, EMPTY, FASTQ, SAM, format_of

MateFiles: TypeAlias = Sequence[PathLike] | Sequence[Sequence[PathLike]]  # (R1, R2), or a list of such


class ReadBatch(NamedTuple):
    batch: Batch  # of pairs, the mates of pair i are records 2i and 2i + 1
    path: Path
    first_record: int  # the number of records before it in this file, or in this pair of files


class Reads(NamedTuple):
    paths: Sequence[Path]  # if `is_paired`, two by two
    is_paired: bool = False
    is_interleaved: bool = False
    reference: PathLike | None = None

    @classmethod
    def of(
        cls,
        inputs: Sequence[PathLike],
        paired: MateFiles | None = None,
        interleaved: bool = False,
        reference: PathLike | None = None,
    ) -> Reads:
        """From the arguments of these names. All files are checked, and no pipe is opened."""
        if not paired:
            return cls(expand_inputs(inputs), False, interleaved, reference)
        if inputs:
            raise UsageError(
                "--paired names the inputs", remedy="give no other file; repeat it for more lanes"
            )
        if interleaved:
            raise UsageError(
                "--paired is for two files of mates, and --interleaved for one", remedy="drop one"
            )
        names = _mate_files(paired)
        paths = find_files(names)
        if len(paths) != len(names):
            raise UsageError("--paired takes two files", remedy="name the files, not their folders")
        reads = cls(paths, True, False, reference)
        reads.check_mates()
        warn_of_repeats(paths)
        return reads

    @property
    def mates(self) -> int:
        return 2 if self.is_paired or self.is_interleaved else 1

    def lanes(self) -> list[Sequence[Path]]:
        """The files that are read at one time."""
        step = 2 if self.is_paired else 1
        return [self.paths[start : start + step] for start in range(0, len(self.paths), step)]

    def check_mates(self) -> None:
        for first, second in self.lanes() if self.is_paired else ():
            if identity_of(first) and identity_of(first) == identity_of(second):
                raise UsageError(
                    f"{input_name(first)} and {input_name(second)} are one file, given as both mates",
                    remedy="name the other mate's file, or use --interleaved if this one holds both",
                )

    def without_qualities(self) -> Path | None:
        """A file whose format has none. Pipes are not looked at."""
        files = (path for path in self.paths if not is_stdin(path) and os.path.isfile(path))
        return next((path for path in files if format_of(path) not in (FASTQ, SAM, BAM, CRAM, EMPTY)), None)

    def batches(
        self,
        title: str,
        wants: Wants,
        block_bytes: int | None = None,
        *,
        fastq_factor: int = 1,
        warns_of_mates: bool = False,
    ) -> Generator[ReadBatch, None, None]:
        """The same files and block size always give the same batches. `title` is that of the progress bar.

        `warns_of_mates` is for single reads that will be filtered, which would part any mates among them.
        """
        self.check_mates()
        wants = wants._replace(interleaved=self.is_interleaved)
        watch = _MateWatch(warns_of_mates and self.mates == 1, self.paths)
        with reading_together(self.paths), progress(title, total_size(self.paths), "bytes") as advance:
            for lane in self.lanes():
                files = [
                    SequenceFile(path, wants, block_bytes, self.reference, advance, fastq_factor)
                    for path in lane
                ]
                count = 0
                with closing(self._batches_of(files)) as batches:
                    for batch in batches:
                        watch.look_at(batch, files[0])
                        yield ReadBatch(batch, lane[0], count)
                        count += len(batch.starts) - 1

    def _batches_of(self, files: list[SequenceFile]) -> Generator[Batch, None, None]:
        if self.is_paired:
            return pairs_of_two(*files)
        return pairs_of_one(*files) if self.is_interleaved else files[0].records()


def _mate_files(paired: MateFiles) -> list[PathLike]:
    lanes = (
        [paired] if isinstance(paired, os.PathLike) or isinstance(paired[0], str | os.PathLike) else paired
    )
    names: list[PathLike] = []
    for lane in lanes:
        if isinstance(lane, str | os.PathLike) or len(lane) != 2:
            raise UsageError("--paired takes two files", remedy="give R1 and R2 for each lane")
        names += cast(Sequence[PathLike], lane)
    return names


class _MateWatch:
    """Warns, once, of single reads that look paired."""

    def __init__(self, is_on: bool, paths: Sequence[Path]) -> None:
        self._is_on = is_on
        if is_on and (mates := named_as_mates(paths)):
            self._warn(f"{mates[0]} and {mates[1]} are named as mates", "--paired")

    def look_at(self, batch: Batch, file: SequenceFile) -> None:
        if self._is_on and file.has_mate_flags:
            self._warn(f"{file.name}: its reads are flagged as paired", "--interleaved")
        elif self._is_on and (names := neighbouring_mates(batch)):
            self._warn(f"{file.name}: the neighbours {names} look like mates", "--interleaved")

    def _warn(self, sign: str, flag: str) -> None:
        warn(f"{sign}, but they are filtered one by one; use {flag} to keep or drop pairs whole")
        self._is_on = False
