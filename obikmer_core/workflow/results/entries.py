"""What each kind of result says of itself. The config's keys, the targets, the screen and the report follow."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from ...genomes.samples import Sample
from ..config_keys import Schema
from ..layout import file_name, word_for
from ..planning.indexes import IndexPlanner
from ..receipts import Receipt

if TYPE_CHECKING:
    from ...report.page import Report
    from ..index_config import IndexConfig

ValuesOf = Callable[[str], Receipt]  # from a result's place to the values that its job has left


class ResultEntry(ABC):
    """A named entry of the config. Making one checks it. Each kind is a subclass, listed in `project.KINDS`."""

    section: ClassVar[str]  # in the config; also the folder of its results, and the rule that asks for them
    rules: ClassVar[tuple[str, ...]]  # of its jobs
    stage: ClassVar[str]  # what the screen says when the first of these starts

    files: Sequence[str]  # the places of its results
    index_folders: Sequence[str] = ()  # and of those that are indexes
    samples: Sequence[Sample] = ()  # the sequences that it reads

    def __init__(self, name: str, entry: dict[str, Any], project: IndexConfig) -> None:
        self.name = name
        self.word = word_for(name)  # in the names of its jobs
        self.stem = f"{self.section}/{file_name(name)}"  # starts the places of its results
        self.filter: str | None = entry.get("index")  # whose index it uses; None is the whole

    @staticmethod
    @abstractmethod
    def schema() -> Schema:
        """Of its section."""

    @abstractmethod
    def add_jobs(self, planner: IndexPlanner) -> None:
        """Called again after each checkpoint."""

    @abstractmethod
    def add_to_report(self, report: Report, values_of: ValuesOf) -> None:
        """Called in the report's job, which alone should load the report's modules."""

    def check_memory(self, project: IndexConfig) -> None:
        """Refuse what cannot fit this machine. Most kinds can keep to any memory."""
        return
