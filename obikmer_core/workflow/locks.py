"""One run at a time in an output folder. Unlike Snakemake's, these locks die with their processes."""

from __future__ import annotations

import fcntl
import os
from contextlib import suppress
from pathlib import Path
from typing import IO

from ..errors import ObikmerError
from ..runtime.files import open_locked, replacing_keyed, write_all
from ..runtime.messages import notice
from . import layout

_SNAKEMAKE_RECORDS = ("metadata", "incomplete", "iocache", "locks")


def _is_taken(lock: IO[bytes]) -> bool:
    """Take the lock, and say whether another process has it instead."""
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:  # some network file systems have no locks
        pass
    return False


def _unlink_records(output: Path, snakemake_folder: Path) -> None:
    """The ledger and Snakemake's records are written in place, so in a copy made of links each needs its own file."""
    records = [file for name in _SNAKEMAKE_RECORDS for file in (snakemake_folder / name).rglob("*")]
    for file in (output / layout.LEDGER, *records):
        if file.is_file() and (file.is_symlink() or file.stat().st_nlink > 1):
            with replacing_keyed(file) as copy:
                write_all(copy, file.read_bytes())


def claim_output(output: Path, snapshot: Path) -> IO[bytes]:
    """Become the only run in `output`, for as long as the returned file is open."""
    (output / layout.WORK).mkdir(parents=True, exist_ok=True)
    try:
        lock = open_locked(output / layout.RUN_LOCK, output)
    except ObikmerError as error:
        error.cause = "another run is using this folder"
        raise
    _unlink_records(output, snapshot.parent.parent)
    # Jobs can outlive a killed run. With its snapshot gone no more can start, and the others are awaited.
    # The lock names its folder too, since a copy of the folder has the snapshot of the original's run.
    folder = os.fsencode(output.resolve()) + b"\0"
    content = lock.read()
    previous = Path(os.fsdecode(content.removeprefix(folder)))
    if (
        content.startswith(folder)
        and previous.parent.parts[-2:] == snapshot.parent.parts[-2:]
        and previous != snapshot
    ):
        previous.unlink(missing_ok=True)
    lock.truncate(lock.seek(0))
    lock.write(folder + os.fsencode(snapshot))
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
