"""The last index as the cache: which samples a run can take from it, and need not read.

An index's *inventory* says what it was made from. That is a receipt for its partitions, with these arrays:

    0    by genome, its spectrum, as JSON
    1    the digests of the first sample, by partition; and so on for each sample

It is written before the manifest is replaced, so an index in place has one. Nothing here loads NumPy.
"""

from __future__ import annotations

import itertools
import json
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ..errors import ObikmerError
from ..formats.array_files import read_arrays
from ..genomes.abundance_limits import LimitsByKind, settled_limits
from ..genomes.read_stats import ReadStats
from ..params import Abundance, Params
from ..runtime.messages import Message
from ..store.data_files import StoredFile
from ..store.manifest import Spectrum
from ..store.source import Source
from . import layout
from .leftovers import names_in
from .receipts import OutputFolder, key_of

_INVENTORIES = "inventories"
_SPECTRA, _FIRST_DIGESTS = 1, 2  # among a receipt's arrays, of which the first is its JSON


class FoundGenomes(NamedTuple):
    """What the checkpoint finds."""

    inventory: str  # its key
    sample_keys: list[str]
    widths: list[int]
    all_read_stats: list[ReadStats]  # by genome, like the next
    abundances: list[Abundance]
    column_order: list[int]
    partition_keys: list[str]
    sizes: list[int]  # by partition: the bytes of its superkmers
    distinct_share: float = 1  # of those

    @classmethod
    def of_json(cls, facts: dict[str, Any]) -> FoundGenomes:
        found = cls(*facts["found"])
        return found._replace(
            all_read_stats=list(map(ReadStats.of_json, found.all_read_stats)),
            abundances=list(map(Abundance._make, found.abundances)),
        )

    def sample_abundances(self) -> list[list[Abundance]]:
        return by_sample(self.abundances, self.widths)


def genome_ranges(widths: Iterable[int]) -> list[range]:
    """By sample: its genomes."""
    return [range(*ends) for ends in itertools.pairwise(itertools.accumulate(widths, initial=0))]


def by_sample(abundances: list[Abundance], widths: Iterable[int]) -> list[list[Abundance]]:
    return [abundances[genomes.start : genomes.stop] for genomes in genome_ranges(widths)]


def inventory_file(folder: OutputFolder, key: str) -> str:
    return folder.work(_INVENTORIES, key)


def inventory_files(folder: OutputFolder) -> list[str]:
    names = sorted(names_in(folder.work(_INVENTORIES)))
    return [inventory_file(folder, name) for name in names if name.isalnum()]


def stored_key(place: str, params: Params, column_order: Sequence[int], files: Iterable[StoredFile]) -> str:
    """By which a manifest finds its inventory, whatever its labels and metadata. `files` are its partitions."""
    return key_of(place, params, column_order, list(files))


def spectra_in(inventory: str) -> list[Spectrum]:
    (content,) = read_arrays(inventory, [_SPECTRA])
    return [list(map(tuple, spectrum)) for spectrum in json.loads(content)]


def _find(folder: OutputFolder, place: str) -> tuple[str, Source, str, dict[str, Any]] | None:
    """The place and the index there, with the file and the facts of its inventory."""
    try:
        source = Source(folder.path(place), check_files=False)
    except (ObikmerError, OSError):
        return None
    manifest = source.manifest
    key = stored_key(place, source.params, manifest.column_order, (each.file for each in manifest.partitions))
    for file in inventory_files(folder):
        try:
            facts = json.loads(read_arrays(file, [0])[0])["facts"]
        except (ObikmerError, OSError):
            continue
        if facts["stored"] == key:
            return place, source, file, facts
    return None


class LastIndex:
    """What the samples' last index offers to one with these `params`. If it is gone or `is_ignored`, that is nothing.

    Samples are known by their keys, which cover their files' content and the settings that decide their k-mers.
    """

    def __init__(self, folder: OutputFolder, params: Params, *, is_ignored: bool = False) -> None:
        self.has_kmers = False
        self._samples: dict[str, list[int]] = {}  # by key, as files may be alike
        # It is in either place, as `merge_with` may have come or gone.
        if is_ignored or not (last := _find(folder, layout.SAMPLES_INDEX) or _find(folder, layout.INDEX)):
            return
        self.place, self.source, self._inventory, facts = last
        self.found = FoundGenomes.of_json(facts)
        self._messages: list[list[Any]] = facts["messages"]
        self._genomes = genome_ranges(self.found.widths)
        self._abundances = self.found.sample_abundances()
        self._has_reads = any(read_stats.has_reads for read_stats in self.found.all_read_stats)
        for number, key in enumerate(self.found.sample_keys):
            self._samples.setdefault(key, []).append(number)
        old = self.source.params
        self.has_kmers = (
            old.evidence != "approx" and old.with_counts >= params.with_counts and self._is_whole()
        )

    def _is_whole(self) -> bool:
        try:
            for entry in self.source.manifest.partitions:
                entry.file.check_size(self.source.path)
        except ObikmerError:
            return False
        return True

    def knows(self, key: str) -> bool:
        """Whether the next four can tell of a sample. They do not need the partitions."""
        return key in self._samples

    def read_stats(self, key: str) -> list[ReadStats]:
        return [self.found.all_read_stats[genome] for genome in self._genomes[self._samples[key][0]]]

    def messages(self, key: str) -> list[Message]:
        return [Message(*each) for each in self._messages[self._samples[key][0]]]

    def digests(self, key: str) -> bytearray:
        return read_arrays(self._inventory, [_FIRST_DIGESTS + self._samples[key][0]])[0]

    def spectra(self, key: str) -> list[Spectrum]:
        return [self._spectra[genome] for genome in self._genomes[self._samples[key][0]]]

    @cached_property
    def _spectra(self) -> list[Spectrum]:
        return spectra_in(self._inventory)

    def gives(self, key: str, abundances: Sequence[Abundance]) -> bool:
        """Whether it has all that is stored of a sample under these limits, which are by genome."""
        return any(self._has_within(number, abundances) for number in self._samples.get(key, ()))

    def is_likely_to_give(self, key: str, limits: LimitsByKind) -> bool:
        """Before the limits are settled. It will, unless the first read set comes, or the last one goes."""
        if not self.knows(key):
            return False
        all_read_stats = [*self.read_stats(key), ReadStats(has_reads=self._has_reads)]
        return self.gives(key, settled_limits([limits] * len(all_read_stats), all_read_stats)[:-1])

    def _has_within(self, sample: int, abundances: Sequence[Abundance]) -> bool:
        """Counts tell what narrower limits would leave."""
        pairs = zip(self._abundances[sample], abundances, strict=True)
        if self.source.params.with_counts:
            holds = all(old.minimum <= new.minimum and new.maximum <= old.maximum for old, new in pairs)
        else:
            holds = all(old == new for old, new in pairs)
        return self.has_kmers and holds

    def old_genomes(
        self, keys: Sequence[str], abundances: Sequence[Sequence[Abundance]], read: Collection[int]
    ) -> list[int]:
        """For `KeptGenomes`, from the samples' keys and limits. It gives all the samples that are not `read`."""
        genomes: list[int] = []
        taken: set[int] = set()
        for number, (key, limits) in enumerate(zip(keys, abundances, strict=True)):
            if number in read:
                genomes += [-1] * len(limits)
                continue
            alike = sorted(
                self._samples[key], key=taken.__contains__
            )  # moving a column is quicker than copying
            sample = next(each for each in alike if self._has_within(each, limits))
            taken.add(sample)
            genomes += self._genomes[sample]
        return genomes
