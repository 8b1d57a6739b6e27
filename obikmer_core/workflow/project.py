"""What a config asks for, with all that can be checked before a job runs checked."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path

from ..errors import ObikmerError, UsageError
from ..formats.output import check_output_names
from ..runtime.files import lies_in
from ..store.folder import check_output
from ..store.manifest import MANIFEST
from ..suggestions import nearest
from . import layout
from .index_config import Config, IndexConfig
from .leftovers import names_in, read_ledger
from .receipts import OutputFolder
from .results.distance_results import DistanceEntry
from .results.entries import ResultEntry
from .results.filter_results import FilterEntry
from .results.profile_results import ProfileEntry
from .results.query_results import QueryEntry, SearchEntry
from .results.site_results import ClusterEntry, SnpEntry

# The kinds of result. The filters come first, since the others may use their indexes.
KINDS: list[type[ResultEntry]] = [
    FilterEntry,
    QueryEntry,
    SearchEntry,
    ProfileEntry,
    DistanceEntry,
    SnpEntry,
    ClusterEntry,
]


class Project(IndexConfig):
    """The genomes, and the results that are asked of them."""

    def _read(self, config: Config) -> None:
        super()._read(config)
        self.entries = [entry for kind in KINDS for entry in self._entries_of(kind)]
        with config.about("output"):
            self._check_outputs()

    def inputs(self) -> list[str]:
        """Every file that the results are made from, once."""
        samples = [*self.samples, *(sample for entry in self.entries for sample in entry.samples)]
        paths = [archive.manifest.path for archive in self.archives]
        paths += [path for sample in samples for path in sample.reads.all_files]
        return list(dict.fromkeys(paths))

    def index_folders(self) -> list[str]:
        of_entries = (folder for entry in self.entries for folder in entry.index_folders)
        return list(dict.fromkeys([self.samples_index, layout.INDEX, *of_entries]))

    def result_files(self) -> list[str]:
        return [*(file for entry in self.entries for file in entry.files), *layout.SUMMARIES]

    def targets(self) -> dict[str, str]:
        """Each result's place, and the file by which Snakemake knows it: an index by its manifest."""
        indexes = {folder: layout.known_as(f"{folder}/{MANIFEST}") for folder in self.index_folders()}
        return indexes | {file: layout.known_as(file) for file in self.result_files()}

    def _entries_of(self, kind: type[ResultEntry]) -> Iterable[ResultEntry]:
        """A section that is a list has only the names of its entries."""
        filters = self.config.values["filters"]
        given = self.config.values[kind.section]
        for name, entry in (given if isinstance(given, dict) else {name: {} for name in given}).items():
            with self.config.about(f"{kind.section}.{name}"):
                if "index" in entry and entry["index"] not in filters:
                    remedy = nearest(entry["index"], filters, "filters")
                    raise UsageError(f"index: no filter is named {entry['index']!r}", remedy=remedy)
                if sheet := self.optional_path(entry, "samples") or self.optional_path(entry, "previous"):
                    self._note_sheet(sheet)
                checked = kind(name, entry, self)
            self.spells_out_cwd |= bool(checked.samples) and os.getcwd() + "/" in str(entry)
            yield checked

    def _check_outputs(self) -> None:
        if self.output.exists() and not self.output.is_dir():
            raise UsageError("it exists and is not a folder", path=self.output, remedy="choose another")
        archives = [archive.source.path for archive in self.archives]
        for folder in self.index_folders():
            check_output(self.output / folder, force=True, sources=archives)
        _check_linked_folders(self.output, self.targets())
        results = [self.output / file for file in self.result_files()]
        check_output_names(results, [*self.sheet_facts, *self.inputs()] if self.output.exists() else [])


def _check_linked_folders(output: Path, places: Iterable[str]) -> None:
    """A folder of `output` may be a link to another disk, but not to what another run or command has made."""
    work = [f"{layout.WORK}/{kind}" for kind in names_in(str(output / layout.WORK))]
    wanted = map(Path, [*places, *work, layout.WORK, layout.LOGS])
    folders = {folder for place in wanted for folder in (place, *place.parents[:-1])}
    for place in sorted(folders):
        link = output / place
        if not (link.is_symlink() and link.is_dir()):
            continue
        holders = (folder for folder in link.resolve().parents if (folder / layout.PROVENANCE).exists())
        is_of_another_run = not all(lies_in(output, holder) for holder in holders)
        is_foreign_index = (link / MANIFEST).exists() and str(place) not in read_ledger(
            OutputFolder(str(output))
        )
        if is_of_another_run or (is_foreign_index and place.parts[0] != layout.WORK):
            cause = "this is a link to another run's results or to an index, which would be changed"
            raise ObikmerError(cause, path=link, remedy="remove the link; `merge_with` builds on an index")
