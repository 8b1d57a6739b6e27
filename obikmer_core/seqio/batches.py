"""Read the fragments of a sample: its pairs, however they come, and its single reads. Every command reads here."""

from __future__ import annotations

import enum
import itertools
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..formats.pipes import reading_together
from ..formats.spool import Spool
from ..jit import I64
from ..kernels.common.batch import Batch
from ..kernels.parse.mate_names import SURE_FIRST, Names
from ..kernels.parse.mates import NO_RECORD
from ..runtime.messages import progress
from .adjacent_mates import Neighbours, find_neighbours
from .batch_edits import count_records, gathered, sliced
from .buffers import Wants
from .collation import Collation
from .heads import title_counts
from .inputs import total_size
from .mate_checks import PartedMateCheck, has_distinct_names, names_of
from .mate_files import Lane, is_assembly_file
from .pairs import pairs_of_one, pairs_of_two, side_by_side
from .reads import Reads
from .sequences import DEFAULT_BLOCK_BYTES, OnRead, SequenceFile
from .signatures import BAM, SAM

Item = TypeVar("Item")
_LANE_BITS = 44  # of a fragment's number; the rest say which lane it is in


class Pairing(enum.Enum):
    """What a command needs of mates."""

    NEIGHBOURS = enum.auto()  # in the order of the input. Mates that lie apart are single reads
    WHOLE = enum.auto()  # likewise, but mates that lie apart are refused
    LOOSE = enum.auto()  # in any order, and they may be apart or out of step: `fragment_ids` still joins them
    COLLATED = enum.auto()  # in any order, and mates that lie apart are brought together

    @property
    def keeps_order(self) -> bool:
        return self not in (Pairing.LOOSE, Pairing.COLLATED)


class ReadBatch(NamedTuple):
    batch: Batch
    path: Path
    first_record: int  # the number of records before it in this lane
    holds_reads: bool = False  # the file does, and not an assembly
    mates: int = 1  # the records of a fragment: the mates of pair i are records 2i and 2i + 1
    # By pair, if the batch keeps its order and has such: a single read, after which stands an empty record.
    is_single: NDArray[np.bool_] | None = None
    sample: int = 0  # its number, where several follow each other
    may_hold_reads: bool = False  # the file does, or is too small to tell
    numbered_lane: int | None = None  # the number of its lane, if its names do not tell its fragments apart
    names: Names | None = None  # if they have been read already

    def is_present(self) -> NDArray[np.bool_]:
        """By record: whether it is more than the place of a single read's mate."""
        is_present = np.ones(count_records(self.batch), bool)
        if self.is_single is not None:
            is_present[1::2] = ~self.is_single
        return is_present

    def counts(self) -> I64 | None:
        """By record: how often its title, or its first mate's, says that it was read. None if that is once for all."""
        counts = title_counts(self.batch, path=self.path, first_record=self.first_record)
        return None if counts is None else np.repeat(counts[:: self.mates], self.mates)

    def parts(self, most_records: int) -> Iterator[ReadBatch]:
        """Of whole fragments."""
        size = max(most_records // self.mates, 1)
        first_record = self.first_record
        for first in range(0, count_records(self.batch) // self.mates, size):
            batch = sliced(self.batch, self.mates * first, self.mates * (first + size))
            is_single = None if self.is_single is None else self.is_single[first : first + size]
            part = self._replace(batch=batch, first_record=first_record, is_single=is_single, names=None)
            first_record += int(part.is_present().sum())
            yield part

    def fragment_ids(self) -> I64:
        """By record: a number that mates share, even if they lie in different batches or files."""
        if self.numbered_lane is None:
            return names_of(self.batch).stems
        firsts = np.arange(count_records(self.batch)) // self.mates * self.mates
        return (self.numbered_lane << _LANE_BITS) + self.first_record + firsts


def _begun(batches: Iterator[Batch]) -> Iterator[Batch]:
    """The same, with the first one read. That is let go of once it is given."""
    first = list(itertools.islice(batches, 1))
    return itertools.chain((first.pop() for _ in range(len(first))), batches)


class FragmentReader:
    """Reads the lanes of one sample. The same files and block size always give the same batches."""

    def __init__(
        self,
        reads: Reads,
        pairing: Pairing,
        wants: Wants,
        block_bytes: int | None = None,
        fastq_factor: int = 1,
        *,
        overlap: int | None = None,
        spool: Spool | None = None,
    ) -> None:
        """With `overlap`, an assembly's long records come in parts. COLLATED needs a `spool`."""
        self._reads = reads
        self._pairing = pairing
        self._infers = not (reads.is_raw or reads.is_assembly)
        self._wants = wants._replace(
            marks_mates=self._infers, kmer_size=0 if reads.is_raw else wants.kmer_size
        )
        self._block_bytes = block_bytes or DEFAULT_BLOCK_BYTES
        self._fastq_factor = fastq_factor
        self._overlap = overlap
        self._parted = PartedMateCheck() if pairing in (Pairing.WHOLE, Pairing.COLLATED) else None
        self._spool = spool

    def lanes(self, on_read: OnRead) -> list[Generator[ReadBatch, None, None]]:
        """Only LOOSE ones may be read side by side."""
        return [self._lane(number, lane, on_read) for number, lane in enumerate(self._ordered_lanes())]

    def batches(self, title: str) -> Generator[ReadBatch, None, None]:
        """`title` is that of the progress bar."""
        paths = self._reads.paths
        with reading_together(paths), progress(title, total_size(paths), "bytes") as advance:
            for lane in self.lanes(advance):
                yield from lane

    def _ordered_lanes(self) -> list[Lane]:
        reads = self._reads
        if self._pairing.keeps_order:
            if len(reads.lanes) == 1:
                return list(reads.lanes)
            return sorted(reads.lanes, key=lambda lane: not reads.has_pairs_in(lane))
        lanes: list[Lane] = []
        for lane in reads.lanes:  # a sheet's two columns may hold a chromosome and a plasmid
            is_assembly = len(lane) == 2 and any(map(is_assembly_file, lane))
            lanes += [(path,) for path in lane] if is_assembly else [lane]
        return lanes

    def _lane(self, number: int, lane: Lane, on_read: OnRead) -> Generator[ReadBatch, None, None]:
        is_interleaved = self._reads.is_interleaved and len(lane) == 1
        wants = self._wants._replace(interleaved=is_interleaved)
        if len(lane) == 2:
            wants = wants._replace(marks_mates=False)
        block_bytes = max(self._block_bytes // len(lane), 1)
        files = [
            SequenceFile(path, wants, block_bytes, self._reads.reference, on_read, self._fastq_factor)
            for path in lane
        ]
        if len(lane) == 2:
            batches = self._of_two(*files)
        elif is_interleaved:
            batches = (_Fragments(pairs, 2, has_names=False) for pairs in pairs_of_one(files[0]))
        else:
            batches = self._of_one(files[0])
        count = 0
        is_assembly = self._reads.is_assembly
        with closing(batches):
            for batch, mates, is_single, has_names, names in batches:
                read = ReadBatch(
                    batch,
                    lane[0],
                    count,
                    any(file.holds_reads for file in files) if is_assembly is None else not is_assembly,
                    mates,
                    is_single,
                    may_hold_reads=files[0].may_hold_reads if is_assembly is None else not is_assembly,
                    numbered_lane=None if has_names else number,
                    names=None if self._pairing.keeps_order else names,
                )
                yield read
                count += len(batch.title_starts) - 1 - (0 if is_single is None else int(is_single.sum()))

    def _of_two(self, first: SequenceFile, second: SequenceFile) -> Generator[_Fragments, None, None]:
        read = side_by_side if self._pairing is Pairing.LOOSE else pairs_of_two
        has_names = None
        with closing(read(first, second)) as batches:
            for batch, names_agree, longer in batches:
                if has_names is None:
                    has_names = names_agree and has_distinct_names(batch)
                yield _Fragments(batch, 1 if longer else 2, has_names=has_names)

    def _of_one(self, file: SequenceFile) -> Generator[_Fragments, None, None]:
        overlap = None if self._reads.is_assembly is False else self._overlap
        with closing(file.records() if overlap is None else file.parts(overlap)) as records:
            batches = _begun(records)  # the file now knows what it holds
            if not (self._infers and file.may_hold_reads):
                yield from (_Fragments(batch, 1, has_names=False) for batch in batches)
                return
            collation = Collation(self._spool) if self._spool else None
            has_names = None
            for found in find_neighbours(batches, file):
                if has_names is None:
                    has_names = has_distinct_names(found.batch)
                for fragments in self._of_neighbours(found, file, collation):
                    yield fragments._replace(has_names=has_names)
            for batch, mates in collation.batches() if collation else ():
                yield _Fragments(batch, mates)

    def _of_neighbours(
        self, found: Neighbours, file: SequenceFile, collation: Collation | None
    ) -> Iterator[_Fragments]:
        batch = found.batch
        if self._parted and (found.opens_pair is None or not collation):
            self._parted.add(
                batch, found.names, found.is_alone, file.name, is_flagged=file.format in (SAM, BAM)
            )
        if found.opens_pair is None:
            yield _Fragments(batch, 1, names=found.names)
            return
        if self._wants.notices and found.opens_pair.any():
            self._wants.notices.tell(file.name, "neighbours that share a name are taken as mates", raw=True)
        fragments = found.fragments()
        is_single = fragments[:, 1] == NO_RECORD
        if np.array_equal(fragments.ravel(), np.arange(count_records(batch))):
            yield _Fragments(batch, 2, names=found.names)
        elif self._pairing.keeps_order:
            yield _Fragments(gathered(batch, fragments.ravel()), 2, is_single if is_single.any() else None)
        else:
            singles = fragments[is_single, 0]
            if collation and (has_mate := found.names.marks[singles] >= SURE_FIRST).any():
                collation.add(batch, singles[has_mate], found.names.stems)
                singles = singles[~has_mate]
            for records, mates in ((fragments[~is_single].ravel(), 2), (singles, 1)):
                if len(records):
                    yield _Fragments(gathered(batch, records), mates)


class _Fragments(NamedTuple):
    batch: Batch
    mates: int
    is_single: NDArray[np.bool_] | None = None
    has_names: bool = True  # which tell the fragments apart
    names: Names | None = None


def read_batches(
    reads: Reads,
    title: str,
    wants: Wants,
    block_bytes: int | None = None,
    *,
    fastq_factor: int = 1,
    pairing: Pairing = Pairing.NEIGHBOURS,
) -> Generator[ReadBatch, None, None]:
    return FragmentReader(reads, pairing, wants, block_bytes, fastq_factor).batches(title)


@contextmanager
def closing_input(batches: Generator[Item, None, None]) -> Iterator[Generator[Item, None, None]]:
    """As `closing`, for what threads draw from."""
    try:
        yield batches
    finally:
        with suppress(ValueError):  # after a failure, a thread may still be waiting in it for input
            batches.close()
