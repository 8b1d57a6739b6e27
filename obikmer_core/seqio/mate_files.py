"""Which files are mates, and which are the lanes of one library: those that are named so, if their reads agree.

Only the heads of regular files are looked at, and NumPy is loaded only for files that are named as mates.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ..errors import ObikmerError
from ..formats.streams import is_stdin, open_raw
from ..runtime.files import PathLike
from ..runtime.messages import collect_messages
from . import file_names
from .file_names import MateMark, bare_name, mate_mark
from .signatures import holds_reads, recognise

if TYPE_CHECKING:
    from ..kernels.common.batch import Batch
    from .sequences import SequenceFile

Lane: TypeAlias = tuple[Path, ...]  # what is read at one time: a file, or two of mates

_HEAD_BLOCK_BYTES = 1 << 16
_MOST_FILES = 4  # of one run: two of mates, and two of barcodes
_LONGEST_BARCODE = 24
_MOST_UNEQUAL = 2  # the numbers of reads in two files of mates, as their sizes suggest


def _is_regular(path: Path) -> bool:
    return not is_stdin(path) and os.path.isfile(path)


def is_assembly_file(path: Path) -> bool:
    """A pipe cannot be looked at beforehand, and a bad file is reported when it is read."""
    with suppress(ObikmerError):
        if _is_regular(path):
            with open_raw(path) as raw:
                return not holds_reads(*recognise(raw), fewest=1)
    return False


def _opened(path: Path, reference: PathLike | None) -> SequenceFile:
    from .buffers import Wants
    from .sequences import SequenceFile

    return SequenceFile(path, Wants(marks_mates=True), _HEAD_BLOCK_BYTES, reference, None)


def starts_with_pairs(path: Path, reference: PathLike | None) -> bool:
    """Whether a regular file has mates as neighbours in its head."""
    if not _is_regular(path) or is_assembly_file(path):
        return False
    from .adjacent_mates import find_neighbours

    file = _opened(path, reference)
    with suppress(ObikmerError), collect_messages(), closing(file.records()) as records:
        first = next(find_neighbours(records, file), None)
        return first is not None and first.opens_pair is not None
    return False


class _FileHead(NamedTuple):
    path: Path
    batch: Batch
    holds_reads: bool
    read_length: float
    sure_mark: int  # that all its reads have, or 0

    @classmethod
    def of(cls, path: Path, reference: PathLike | None) -> _FileHead | None:
        """None for a file that is empty, bad or an assembly."""
        if not _is_regular(path) or is_assembly_file(path):
            return None
        from ..kernels.parse.mate_names import SURE_FIRST
        from .batch_edits import coalesced, head_length, sliced
        from .mate_checks import names_of

        file = _opened(path, reference)
        with suppress(ObikmerError, StopIteration), collect_messages(), closing(file.records()) as records:
            first = next(coalesced(records, 0))
            batch = sliced(first, 0, head_length(first))
            marks = names_of(batch).marks
            sure_mark = int(marks[0]) if marks.min() == marks.max() >= SURE_FIRST else 0
            return cls(path, batch, file.holds_reads, len(batch.bases) / len(marks) - 1, sure_mark)
        return None


def _are_mates(first: _FileHead, second: _FileHead, is_named_plainly: bool) -> bool:
    """A bare `_1` and `_2` may number two samples, whose reads a simulator has named alike."""
    from .mate_checks import heads_agree

    if not heads_agree(first.batch, second.batch) or first.batch.bases.data == second.batch.bases.data:
        return False
    if first.sure_mark and second.sure_mark:
        return first.sure_mark != second.sure_mark
    fewer, more = sorted(head.path.stat().st_size / (head.read_length + 1) for head in (first, second))
    return is_named_plainly or (first.holds_reads and more <= _MOST_UNEQUAL * fewer)


def _mates_among(files: Sequence[tuple[MateMark, Path]], reference: PathLike | None) -> Lane | None:
    """Of files whose names differ only by their marks, in the order of these. A longer series is no pair."""
    ranks = [mark.rank for mark, _ in files]
    paths = [path for _, path in files]
    if not 2 <= len(set(ranks)) == len(ranks) or ranks[-1] > _MOST_FILES:
        return None
    if not any(map(os.path.exists, paths)):  # another workflow has yet to make them
        return tuple(paths) if ranks == [1, 2] else None
    heads = [head for path in paths if (head := _FileHead.of(path, reference))]
    if len(heads) > 2:
        heads = [head for head in heads if head.read_length > _LONGEST_BARCODE]
    if len(heads) == 2 and _are_mates(heads[0], heads[1], files[0][0].is_plain):
        return heads[0].path, heads[1].path
    return None


def joined_mates(lanes: Sequence[Lane], reference: PathLike | None) -> list[Lane]:
    """Single files that are mates become one lane, where the first of them stood."""
    singles = [lane[0] for lane in lanes if len(lane) == 1]
    marked = sorted((mark, path) for path in singles if len(singles) > 1 and (mark := mate_mark(path)))
    lane_of: dict[Path, Lane] = {}
    for is_by_folder in (True, False):
        groups: dict[object, list[tuple[MateMark, Path]]] = {}
        for mark, path in marked:
            if path not in lane_of:
                groups.setdefault((is_by_folder and path.parent, mark.template), []).append((mark, path))
        for files in groups.values():
            is_new = is_by_folder or len({path.parent for _, path in files}) > 1
            if is_new and (mates := _mates_among(files, reference)):
                lane_of |= dict.fromkeys(mates, mates)
    result: list[Lane] = []
    taken: set[Lane] = set()
    for lane in lanes:
        mates = lane_of.get(lane[0]) if len(lane) == 1 else None
        if mates not in taken:
            result.append(mates or lane)
        if mates:
            taken.add(mates)
    return result


def libraries_among(paths: Sequence[Path], reference: PathLike | None) -> list[tuple[str | None, list[Lane]]]:
    """The lanes of each library, with the name that its files share. A file that stands alone has none."""
    lanes = joined_mates([(path,) for path in paths], reference)
    pairs: dict[Lane, str] = {lane: file_names.name_of_pair(*lane) for lane in lanes if len(lane) == 2}
    libraries = {file_names.without_lane(name) for name in pairs.values()} | set(pairs.values())
    groups: dict[object, list[tuple[str, Lane]]] = {}
    for place, lane in enumerate(lanes):
        name = pairs.get(lane) or _name_as_part(lane[0], libraries)
        groups.setdefault(file_names.without_lane(name) if name else place, []).append((name or "", lane))
    found: list[tuple[str | None, list[Lane]]] = []
    for shared, members in groups.items():
        names = [name for name, lane in members if len(lane) == 2]
        files = [lane[0].name for _, lane in members]
        if len(members) == 1 or len(set(files)) < len(files):  # one name in two folders is no lane
            found += [(pairs.get(lane), [lane]) for _, lane in members]
        else:
            found.append((names[0] if len(set(names)) == 1 else str(shared), [lane for _, lane in members]))
    return found


def _name_as_part(path: Path, libraries: set[str]) -> str | None:
    """Of the library of which a single file is a lane, or holds the reads that have lost their mates."""
    if name := file_names.name_of_single_lane(path):
        return name
    name = file_names.name_of_orphans(path) or bare_name(path)
    is_named_so = file_names.without_lane(name) in libraries and file_names.READS_NAME.search(path.name)
    return name if is_named_so and not starts_with_pairs(path, None) else None
