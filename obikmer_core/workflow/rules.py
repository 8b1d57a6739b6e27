"""What the rules ask about a job. The answers come from its ticket alone, on a cluster node as anywhere."""

from __future__ import annotations

import locale
import os
import shlex
import sys
from typing import Any

from ..errors import one_line
from . import bundle
from .tickets import Run, Ticket

_MEMORY_GROWTH = 2  # at each retry, like the next
_TIME_GROWTH = 2


class Jobs:
    """The view of a job that parses the Snakefile again: it plans nothing, and reads no config."""

    def __init__(self, run: Run, uses_conda: bool) -> None:
        self.run = run
        self.done, self.log = run.done("{job}"), run.log("{job}")
        self._python = "python" if uses_conda else sys.executable

    def ticket(self, job: str) -> Ticket:
        return Ticket.read(self.run.ticket(job))

    def needs(self, wildcards: Any) -> list[str]:
        return [self.run.ticket(wildcards.job)]

    def targets(self, checkpoint: Any) -> list[str]:
        return []

    def end(self, has_succeeded: bool) -> None:
        """Called once the scheduler has stopped."""

    def title(self, wildcards: Any) -> str:
        encoding = locale.getpreferredencoding()  # that of Snakemake's log
        return (
            one_line(self.ticket(wildcards.job).title).encode(encoding, "backslashreplace").decode(encoding)
        )

    def threads(self, wildcards: Any) -> int:
        return self.ticket(wildcards.job).threads

    def mem_mb(self, wildcards: Any, attempt: int) -> int:
        return self.ticket(wildcards.job).mem_mb * _MEMORY_GROWTH ** (attempt - 1)

    def runtime(self, wildcards: Any, attempt: int) -> int:
        return self.ticket(wildcards.job).minutes * _TIME_GROWTH ** (attempt - 1)

    def shell(self, script: str) -> str:
        """Run a file of scripts/. Snakemake's `script:` would start an interpreter that imports Snakemake."""
        words = [self._python, "-P", str(bundle.SCRIPTS / script)]
        if bundle.IS_CHECKOUT:
            search_path = os.pathsep.join(filter(None, [str(bundle.ROOT), os.environ.get("PYTHONPATH")]))
            words = ["env", f"PYTHONPATH={search_path}", *words]
        command = shlex.join(words).replace("{", "{{").replace("}", "}}")
        ticket = self.run.ticket("{wildcards.job}")
        return f"{command} {ticket} {{threads}} {{resources.mem_mb}} 2> {{log}} && : > {{output}}"
