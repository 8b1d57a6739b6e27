"""What every script in scripts/ does around its work: the log, the lock, and the limits that it keeps."""

from __future__ import annotations

import itertools
import os
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NoReturn

from ..errors import ObikmerError, from_os_error
from ..runtime.bus_errors import report_bus_errors
from ..runtime.files import check_unprotected
from ..runtime.machine import MIB, keep_freed_memory, memory_limit
from ..runtime.messages import notice
from ..runtime.processes import allow_forking
from .exclusion import join_run
from .leftovers import add_to_ledger
from .planning.site import Site
from .receipts import PENDING, STAGED_RECEIPT

# How lines of a log start, for the run's last words to count them.
SCATTERED, WROTE, DONE = "scattered ", "wrote partitions: ", "done in "
_SNAKEMAKE_BYTES = 300 * MIB  # on a cluster, Snakemake's own processes share the job's memory


class Job:
    """What a job may use."""

    def __init__(self, snakemake: Any) -> None:
        self.site: Site = snakemake.params.site
        self.folder, self.threads = self.site.folder, snakemake.threads
        per_cpu = snakemake.resources.get("mem_mb_per_cpu")  # Slurm's plugin prefers it too
        self.granted = MIB * (
            int(per_cpu) * self.threads if per_cpu else snakemake.resources.get("mem_mb", 0)
        )
        self.memory = max(self.granted - _SNAKEMAKE_BYTES, self.granted // 2)
        if not (
            self.site.is_cluster and self.granted
        ):  # a low estimate must not refuse what a command would do
            self.memory = max(self.memory, memory_limit(None))
        self.memory = self.site.max_memory or self.memory

    @contextmanager
    def staging(self, staged: str, results: list[str]) -> Iterator[list[Path]]:
        """Gives the paths in `staged` at which to write these results, for a `publish` rule to link."""
        for result in results:
            check_unprotected(self.folder.path(result), follows_link=False)
        add_to_ledger(self.folder, results)
        Path(staged).mkdir(exist_ok=True)
        files = [Path(staged, os.path.basename(result)) for result in results]
        yield files
        self.folder.vouch(os.path.join(staged, STAGED_RECEIPT), None, files)


@contextmanager
def running(snakemake: Any) -> Iterator[Job]:
    """The rest of a script's process. Standard error is its log."""
    started, attempt_log = time.monotonic(), _open_log(snakemake.log[0])
    keep_freed_memory()
    allow_forking()
    report_bus_errors()
    try:
        job = Job(snakemake)
        notice(" ".join([snakemake.rule, *snakemake.wildcards]))
        if snakemake.wildcards.get("key", "").startswith(PENDING):
            raise ObikmerError(
                "a checkpoint before this job did not run", remedy="check that all inputs exist"
            )
        with join_run(Path(job.folder.root), job.site.snapshot):
            yield job
    except MemoryError:
        _fail(ObikmerError("out of memory", remedy="use fewer cores, or raise index.n_bits"))
    except OSError as error:
        _fail(from_os_error(error))
    except ObikmerError as error:
        _fail(error)
    except KeyboardInterrupt:
        _fail(ObikmerError("interrupted"))
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(usage.ru_maxrss for usage in usages) * (1 if sys.platform == "darwin" else 1024) // MIB
    of_granted = f" of {job.granted // MIB}" if job.granted else ""
    notice(
        f"{DONE}{time.monotonic() - started:.1f} s; threads: {job.threads}; "
        f"CPU: {sum(usage.ru_utime + usage.ru_stime for usage in usages):.2f} s; "
        f"peak memory: {peak} MB{of_granted}"
    )
    attempt_log.unlink(missing_ok=True)
    os._exit(0)  # freeing every array would only take time


def _open_log(log: str) -> Path:
    """Snakemake deletes the log before a retry. So it has a second name, which stays unless the job ends well."""
    with open(log, "w") as stream:
        os.dup2(stream.fileno(), 2)
    names = (Path(f"{log}.attempt{number}") for number in itertools.count(1))
    attempt_log = next(name for name in names if not name.exists())
    with suppress(OSError):
        os.link(log, attempt_log)
    return attempt_log


def _fail(error: ObikmerError) -> NoReturn:
    print(f"obikmer: error: {error}", file=sys.stderr)
    sys.exit(error.exit_code)
