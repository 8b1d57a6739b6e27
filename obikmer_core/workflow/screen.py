"""What `obikmer run` shows while Snakemake works: a line for each stage. Snakemake's own text goes to a log."""

from __future__ import annotations

import io
import logging
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any

from ..runtime.messages import listening, notice, show, warn
from .project import KINDS

_STAGE_OF = {
    "scatter": "reading the genomes",
    "order_columns": "building the index",
    "build": "building the index",
    "merge": "merging",
    **{rule: kind.stage for kind in KINDS for rule in kind.rules},
    "summarise": "writing the report",
}
_MANY_JOBS = 50  # from so many on, each tenth of them gets a line


class Screen(io.TextIOBase):
    """It stands in for standard error, and follows Snakemake's log events, as a logger plugin would."""

    def __init__(self, shows_text: bool, early_warnings: Callable[[], list[str]]) -> None:
        self._stream = sys.stderr
        self._shows_text = shows_text
        self._early_warnings = early_warnings
        self._stages: set[str] = set()
        self._tenths = 0
        self.text = io.StringIO()  # all of Snakemake's
        self.complaint = ""  # its last error
        self.reasons: dict[str, str] = {}  # by the name of a failed job's log: what the executor said
        self.warned: list[str] = []  # before the first job

    def write(self, text: str) -> int:
        if self._shows_text:
            self._stream.write(text)
            self._stream.flush()
        return self.text.write(text)

    @contextmanager
    def watching(self, has_stages: bool) -> Iterator[None]:
        from snakemake.logging import logger

        logger.addFilter(self._follow if has_stages else bool)
        try:
            with listening(lambda message: show(message, self._stream)), redirect_stderr(self):
                yield
        finally:
            logger.removeFilter(self._follow if has_stages else bool)

    def _follow(self, record: Any) -> bool:
        event = getattr(record, "event", None)
        if event == "job_error" and record.rule_msg:
            self.reasons |= dict.fromkeys(map(os.path.basename, record.log), record.rule_msg)
        if event == "job_info":
            self._start(_STAGE_OF.get(record.rule_name))
        elif (
            event == "progress"
            and record.total >= _MANY_JOBS
            and 10 * record.done // record.total > self._tenths
        ):
            self._tenths = 10 * record.done // record.total
            notice(f"{record.done:,} of {record.total:,} jobs done")
        elif record.levelno >= logging.ERROR and (event == "error" or not self.complaint):
            lines = record.getMessage().strip().split("\n")
            self.complaint = " ".join(lines[-1:] if lines[0].startswith("Traceback") else lines)
        return True

    def _start(self, stage: str | None) -> None:
        if stage and stage not in self._stages:
            if not self._stages:
                self.warned = self._early_warnings()
                for warning in self.warned:
                    warn(warning)
            self._stages.add(stage)
            notice(stage)
