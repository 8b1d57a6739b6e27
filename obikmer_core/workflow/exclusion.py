"""One run at a time in an output folder. The locks die with their processes, so nothing needs unlocking."""

from __future__ import annotations

import fcntl
import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from ..errors import ObikmerError
from ..runtime.messages import notice
from . import layout
from .leftovers import names_in
from .tickets import Run

KEPT_LOGS = 10
_RUN_NAME = re.compile(r"\d{4}-\d\d-\d\d_\d{6}_[0-9a-f]{4}")


def new_run() -> Run:
    return Run(f"{time.strftime('%Y-%m-%d_%H%M%S')}_{os.urandom(2).hex()}")


def _is_taken(lock: IO[bytes], kind: int) -> bool:
    """Take the lock, and say whether another process has it instead."""
    try:
        fcntl.flock(lock, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:  # some network file systems have no locks
        pass
    return False


def claim_output(output: Path) -> IO[bytes]:
    """Become the only run in `output`, for as long as the returned file is open."""
    (output / layout.WORK).mkdir(parents=True, exist_ok=True)
    lock = open(output / layout.RUN_LOCK, "a+b")
    if _is_taken(lock, fcntl.LOCK_EX):
        remedy = "wait for it, or choose another output"
        raise ObikmerError("another run is using this folder", path=output, remedy=remedy)
    _remove_runs(output / layout.RUNS, 0)
    # Jobs can outlive a killed run. With their tickets gone no more can start, and the others are awaited.
    with open(output / layout.JOBS_LOCK, "a+b") as jobs:
        if _is_taken(jobs, fcntl.LOCK_EX):
            notice("waiting for the jobs of an interrupted run to end")
            fcntl.flock(jobs, fcntl.LOCK_EX)
    return lock


def join_run() -> IO[bytes]:
    """Count as a running job, for as long as the returned file is open."""
    lock = open(layout.JOBS_LOCK, "a+b")
    with suppress(OSError):
        fcntl.flock(lock, fcntl.LOCK_SH)
    return lock


def remove_old_logs() -> None:
    _remove_runs(Path(layout.LOGS), KEPT_LOGS)


def _remove_runs(folder: Path, kept: int) -> None:
    for name in sorted(filter(_RUN_NAME.fullmatch, names_in(str(folder))), reverse=True)[kept:]:
        shutil.rmtree(folder / name, ignore_errors=True)
