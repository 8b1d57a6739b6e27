"""The sightings of a hashed sample of one read set's k-mers, gathered while it is scanned.

The sample is halved whenever it outgrows its room. It ends as the largest that fits, in whatever order the reads came.
"""

from __future__ import annotations

import threading

import numpy as np

from ..genomes.molecules import Copies
from ..jit import I64
from ..kernels.parse.fragments import LONGEST_READ
from ..kernels.parse.mate_names import SECOND, SURE_SECOND
from ..kernels.superkmers import sightings
from ..kernels.superkmers.flanks import SUPERKMER_WORDS
from ..kernels.superkmers.routes import Superkmers
from ..kernels.superkmers.sightings import MATE_SHIFT, MOST_SIGHTINGS, N_KEPT, RARITY, SAMPLE_SLOTS, Sightings
from ..params import Params
from ..partition.superkmer_arrays import shape_of
from ..seqio.batch_edits import count_records, gathered
from ..seqio.batches import ReadBatch
from ..seqio.mate_checks import names_of
from .molecule_counts import count_molecules

_PIECE = 1 << 15  # superkmers, before the sample is halved
_SAMPLED_PER_READ = 8  # k-mers, of a short read before the sample is halved
_IS_SECOND = np.isin(np.arange(SURE_SECOND + 1), (SECOND, SURE_SECOND)).astype(np.int64)  # by mark


def _fragments_of(read: ReadBatch, records: I64) -> tuple[I64, I64]:
    """For each of these records: the number of its fragment, and 1 if it is a second mate."""
    if read.numbered_lane is not None:
        return read.fragment_ids()[records], records % read.mates
    if not read.names and len(records) < count_records(read.batch) // 4:
        stems, marks = names_of(gathered(read.batch, records))
    else:
        names = read.names or names_of(read.batch)
        stems, marks = names.stems[records], names.marks[records]
    return stems, records & 1 if read.mates == 2 else _IS_SECOND[marks]


class KmerSample:
    """Any number of threads can add to it."""

    def __init__(self, params: Params) -> None:
        self._shape = shape_of(params)
        self._lock = threading.Lock()
        self._kept: Sightings | None = None  # an assembly needs none
        self._state = np.zeros(SAMPLE_SLOTS, np.int64)
        self._is_partial = False

    def add(self, found: Superkmers, read: ReadBatch) -> None:
        """In pieces at first, so that few sightings are noted only to be dropped."""
        start = 0
        while start < len(found.anchors):
            rarity = int(self._state[RARITY])
            stop = start + (_PIECE << rarity)
            words = found.superkmers[SUPERKMER_WORDS * start : SUPERKMER_WORDS * stop]
            self._add(
                Superkmers(words, found.anchors[start:stop], found.partitions[start:stop]), read, rarity
            )
            start = stop

    def _add(self, found: Superkmers, read: ReadBatch, rarity: int) -> None:
        starts = read.batch.starts
        candidates = np.empty(len(found.anchors) + 2, np.int32)
        count = sightings.list_candidates(
            found.partitions.view(np.uint8), min(rarity, self._shape.n_bits), candidates
        )
        seen = Sightings(*np.empty((2, count), np.int64))
        count = sightings.list_sightings(found, candidates[:count], starts, rarity, self._shape, seen)
        seen = Sightings(seen.places[:count], seen.fragments[:count])
        fragments, are_second = _fragments_of(read, seen.fragments)
        sightings.name_sightings(seen, fragments, are_second, starts, LONGEST_READ)
        with self._lock:
            self._kept = self._kept or Sightings(*np.empty((2, MOST_SIGHTINGS + 1), np.int64))
            sightings.add_sightings(seen, self._kept, self._state)

    def give_up(self) -> None:
        """Some reads cannot be added."""
        self._is_partial = True

    def close(self) -> Copies | None:
        """Once all the reads are in."""
        kept = self._kept
        self._kept = None
        if kept is None or self._is_partial:
            return None
        places, fragments = (each[: self._state[N_KEPT]] for each in kept)
        clump = _SAMPLED_PER_READ / 2 ** int(self._state[RARITY])
        return count_molecules(places >> MATE_SHIFT << MATE_SHIFT, fragments, clump)
