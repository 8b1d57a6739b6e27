"""A ticket holds all that a job is to do, so that nothing edited or built after it was planned can change that."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import ObikmerError
from . import layout
from .receipts import write_json


class Ticket(NamedTuple):
    title: str
    needs: list[str]  # jobs
    threads: int
    mem_mb: int  # at the first attempt, like the next
    minutes: int
    max_memory: int | None  # None is what the scheduler grants
    tmp_dir: str | None
    arguments: dict[str, Any]

    @classmethod
    def read(cls, path: str) -> Ticket:
        try:
            return cls(**json.loads(Path(path).read_bytes()))
        except FileNotFoundError:
            raise ObikmerError("this job belongs to a run that has ended", path=path) from None

    def write(self, path: str) -> None:
        write_json(path, self._asdict())


class Run(NamedTuple):
    """Each run's files have a folder of their own, so no lock or marker of a killed run concerns the next."""

    name: str

    @property
    def folder(self) -> str:
        return f"{layout.RUNS}/{self.name}"

    @property
    def logs(self) -> str:
        return f"{layout.LOGS}/{self.name}"

    def ticket(self, job: str) -> str:
        return f"{self.folder}/{job}.json"

    def done(self, job: str) -> str:
        return f"{self.folder}/{job}.done"

    def log(self, job: str) -> str:
        return f"{self.logs}/{job}.log"
