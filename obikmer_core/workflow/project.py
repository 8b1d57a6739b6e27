"""What a config asks for, with all that can be checked before a job runs checked."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from ..errors import UsageError
from ..formats.output import check_output_names
from ..store.folder import check_output
from ..store.manifest import MANIFEST
from ..suggestions import nearest
from . import layout
from .basis import Basis
from .config import Config
from .linked_copies import check_linked_folders
from .planning.indexes import IndexPlanner
from .results.distance_results import Distance
from .results.filter_results import Filter
from .results.profile_results import Profile
from .results.query_results import Query
from .results.search_results import SearchEntry


class Entry(Protocol):
    """A named entry of the config, checked. Each kind has a module in `results/`."""

    paths: list[str]  # of the reads that it is made from
    files: list[str]  # its results

    def add_steps(self, plan: IndexPlanner) -> None: ...


Checked = TypeVar("Checked", bound=Entry)


class Project(Basis):
    """The genomes, and the results that are asked of them."""

    def _read(self, config: Config) -> None:
        super()._read(config)
        self.filters = self._entries("filters", Filter)
        self.queries = self._entries("queries", Query)
        self.searches = self._entries("searches", SearchEntry)
        self.profiles = self._entries("profiles", Profile)
        self.distances = self._entries("distances", Distance)
        with config.about("output"):
            self._check_outputs()

    def entries(self) -> list[Entry]:
        """The filters come first, since the others may search them."""
        return [
            *self.filters.values(),
            *self.queries.values(),
            *self.searches.values(),
            *self.profiles.values(),
            *self.distances.values(),
        ]

    def inputs(self) -> list[str]:
        """Every file that the results are made from, once."""
        paths = [archive.manifest.path for archive in self.archives]
        paths += [path for sample in self.samples for path in sample.reads.all_files]
        return list(dict.fromkeys(paths + [path for entry in self.entries() for path in entry.paths]))

    def index_folders(self) -> list[str]:
        return list(
            dict.fromkeys([self.samples_index, layout.INDEX, *(each.place for each in self.filters.values())])
        )

    def result_files(self) -> list[str]:
        return [*(file for entry in self.entries() for file in entry.files), *layout.SUMMARIES]

    def targets(self) -> dict[str, str]:
        """Each result's place, and the file by which Snakemake knows it: an index by its manifest."""
        indexes = {folder: layout.known_as(f"{folder}/{MANIFEST}") for folder in self.index_folders()}
        return indexes | {file: layout.known_as(file) for file in self.result_files()}

    def _entries(self, section: str, check: Callable[[str, Any, Basis], Checked]) -> dict[str, Checked]:
        """A list of metrics names each entry after its metric."""
        checked, filters, given = {}, self.config.values["filters"], self.config.values[section]
        for name, entry in (given if isinstance(given, dict) else {metric: {} for metric in given}).items():
            with self.config.about(f"{section}.{name}"):
                if "index" in entry and entry["index"] not in filters:
                    remedy = nearest(entry["index"], filters, "filters")
                    raise UsageError(f"index: no filter is named {entry['index']!r}", remedy=remedy)
                if sheet := self.named.optional(entry, "samples"):
                    self._note_sheet(sheet)
                checked[name] = check(name, entry, self)
        return checked

    def _check_outputs(self) -> None:
        if self.output.exists() and not self.output.is_dir():
            raise UsageError("it exists and is not a folder", path=self.output, remedy="choose another")
        archives = [archive.source.path for archive in self.archives]
        for folder in self.index_folders():
            check_output(self.output / folder, force=True, sources=archives)
        check_linked_folders(self.output, self.targets())
        results = [self.output / file for file in self.result_files()]
        check_output_names(results, [*self.sheet_facts, *self.inputs()] if self.output.exists() else [])
