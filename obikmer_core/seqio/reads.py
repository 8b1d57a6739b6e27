"""The files of one sample, and what the user has said of them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias, cast

from ..errors import UsageError
from ..formats.streams import input_name, is_stdin
from ..runtime.files import PathLike
from ..runtime.messages import counted, notice
from .inputs import find_files
from .mate_files import Lane, joined_mates, starts_with_pairs
from .repeats import readable_identity, without_repeats
from .signatures import BAM, CRAM, EMPTY, FASTQ, SAM, format_of

MateFiles: TypeAlias = Sequence[PathLike] | Sequence[Sequence[PathLike]]  # (R1, R2), or a list of such


class Reads(NamedTuple):
    """The sequences of a genome, a sample or a query. `Path("-")` is standard input."""

    lanes: Sequence[Lane]
    is_interleaved: bool = False
    reference: PathLike | None = None  # for CRAM
    is_raw: bool = False  # each record is taken as it stands
    is_assembly: bool | None = None  # None leaves it to each file

    @classmethod
    def of(
        cls,
        inputs: Sequence[PathLike],
        paired: MateFiles | None = None,
        interleaved: bool = False,
        reference: PathLike | None = None,
        *,
        raw: bool = False,
        is_assembly: bool | None = None,
        is_counted: bool = False,
        may_be_missing: bool = False,
    ) -> Reads:
        """From the options of these names. All files are checked, and no pipe is opened."""
        if paired and interleaved:
            raise UsageError(
                "--paired is for two files of mates, and --interleaved for one", remedy="drop one"
            )
        lanes = _lanes_of_mates(paired, may_be_missing) if paired else []
        if inputs or not paired:
            lanes += [(path,) for path in find_files(inputs, may_be_missing=may_be_missing)]
        reads = cls(lanes, interleaved, reference, raw, is_assembly).settled(is_counted=is_counted)
        tell_of_mates([lane for lane in reads.lanes if lane not in lanes])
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
    def layout(self) -> tuple[list[int], bool, bool, bool | None]:
        """All that decides its fragments, beside the content of its files."""
        return [len(lane) for lane in self.lanes], self.is_interleaved, self.is_raw, self.is_assembly

    def settled(self, owner: str = "the input", *, is_counted: bool = True) -> Reads:
        """Two files of mates are one lane. If the k-mers are counted, each file is there once."""
        lanes = without_repeats(self.lanes, owner, is_raw=self.is_raw, is_counted=is_counted)
        if not (self.is_raw or self.is_interleaved or self.is_assembly):
            lanes = joined_mates(lanes, self.reference)
        return self._replace(lanes=lanes)

    def has_pairs_in(self, lane: Lane) -> bool:
        """As far as shows before it is read."""
        if len(lane) == 2 or self.is_interleaved:
            return True
        return not (self.is_raw or self.is_assembly) and starts_with_pairs(lane[0], self.reference)

    def has_no_pairs_in(self, lane: Lane) -> bool:
        """Likewise. A pipe, an empty file and one that is yet to be made show neither."""
        is_seen = self.is_raw or (
            os.path.isfile(lane[0]) and not is_stdin(lane[0]) and format_of(lane[0]) != EMPTY
        )
        return is_seen and not self.has_pairs_in(lane)

    def without_qualities(self) -> Path | None:
        """A file whose format has none. Pipes are not looked at."""
        files = (path for path in self.paths if not is_stdin(path) and os.path.isfile(path))
        return next((path for path in files if format_of(path) not in (FASTQ, SAM, BAM, CRAM, EMPTY)), None)


def tell_of_mates(found: Sequence[Lane]) -> None:
    """One notice, of the lanes that were joined by their names."""
    if found:
        others = f", as are {counted(2 * len(found) - 2, 'more file')}" if found[1:] else ""
        notice(f"{found[0][0]} and {found[0][1]} are taken as mates{others}; --raw takes each on its own")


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
