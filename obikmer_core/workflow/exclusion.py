"""One run at a time in an output folder. Unlike Snakemake's, these locks die with their processes."""

from __future__ import annotations

import fcntl
import os
from contextlib import suppress
from pathlib import Path
from typing import IO

from ..errors import ObikmerError
from ..runtime.messages import notice
from . import layout


def _is_taken(lock: IO[bytes]) -> bool:
    """Take the lock, and say whether another process has it instead."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:  # some network file systems have no locks
        pass
    return False


def claim_output(output: Path, snapshot: Path) -> IO[bytes]:
    """Become the only run in `output`, for as long as the returned file is open."""
    (output / layout.WORK).mkdir(parents=True, exist_ok=True)
    lock = open(output / layout.RUN_LOCK, "a+b", buffering=0)
    if _is_taken(lock):
        remedy = "wait for it, or choose another output"
        raise ObikmerError("another run is using this folder", path=output, remedy=remedy)
    # Jobs can outlive a killed run. With its snapshot gone no more can start, and the others are awaited.
    lock.seek(0)
    previous = Path(os.fsdecode(lock.read()))
    if previous.parent.parts[-2:] == snapshot.parent.parts[-2:] and previous != snapshot:
        previous.unlink(missing_ok=True)
    lock.truncate(0)
    lock.write(os.fsencode(snapshot))
    with open(output / layout.JOBS_LOCK, "a+b") as jobs:
        if _is_taken(jobs):
            notice("waiting for the jobs of an interrupted run to end")
            fcntl.flock(jobs, fcntl.LOCK_EX)
    return lock


def join_run(output: Path, snapshot: Path) -> IO[bytes]:
    """Count as a running job, for as long as the returned file is open."""
    lock = open(output / layout.JOBS_LOCK, "a+b")
    with suppress(OSError):
        fcntl.flock(lock, fcntl.LOCK_SH)
    check_alive(snapshot)
    return lock


def check_alive(snapshot: Path) -> None:
    if not snapshot.exists():
        raise ObikmerError("this job belongs to a run that has ended", path=snapshot)
