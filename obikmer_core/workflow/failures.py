"""Why a run failed: from what its jobs have recorded, what the scheduler said, and Snakemake's last error."""

from __future__ import annotations

import errno
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path

from ..errors import ObikmerError, from_os_error
from ..runtime.files import free_disk
from ..runtime.machine import MIB
from . import layout
from .job import ERRORS_ENDING

_OS_ERROR = re.compile(r"Error: \[Errno (\d+)\] [\w /-]*(?:: '([^'\n]*)')?")
_MOST_REASON_LETTERS = 500


def os_error_in(text: str, output: Path) -> ObikmerError | None:
    """The failed system call that Snakemake tells of, amid a traceback."""
    found = _OS_ERROR.search(text)
    return _os_error(int(found[1]), output / (found[2] or "")) if found else None


def _os_error(number: int, path: Path | None = None) -> ObikmerError:
    return from_os_error(OSError(number, os.strerror(number)), path)


def failures(output: Path, run: str, complaint: str, reasons: Mapping[str, str]) -> list[str]:
    """A line for each. `complaint` is Snakemake's last error, and `reasons` the executor's, by the name of a log."""
    is_full = free_disk(output) < MIB
    logs = sorted((output / layout.LOGS / run).glob("*.log"))
    lines = [
        f"job {log.stem} failed: {cause}"
        for log in logs
        for cause in _causes(log, _shortened(reasons.get(log.name, "")), is_full)
    ]
    error = os_error_in(complaint, output) or (_os_error(errno.ENOSPC, output) if is_full else None)
    return lines or [str(error or complaint or "no job wrote a cause; Snakemake's messages say why")]


def _shortened(reason: str) -> str:
    """Slurm's plugin adds the whole call."""
    return " ".join(reason.partition("sbatch call:")[0].split())[:_MOST_REASON_LETTERS].rstrip(".:")


def _causes(log: Path, reason: str, is_full: bool) -> list[str]:
    """Each with the log that tells more. None if the job ended well."""
    because = f": {reason}" if reason else ""
    no_space = [str(_os_error(errno.ENOSPC))]
    try:
        causes: list[str] = json.loads(log.with_suffix(ERRORS_ENDING).read_bytes())
    except ValueError:  # the job could make that file, but not fill it
        causes = no_space
    except OSError:
        if log.stat().st_size:
            return []
        if not is_full:
            place = f"log: {log.parent.parent.parent / layout.SNAKEMAKE_LOG}"
            more = f"{because} ({place})" if reason else "; Snakemake's messages say why"
            return [f"it could not be submitted, or never started{more}"]
        causes = no_space
    causes = causes or [f"it was stopped, perhaps for lack of memory or time{because}"]
    return [f"{cause} (log: {log})" for cause in causes]
