"""The process of a job: `python scripts/RULE.py TICKET THREADS MEM_MB`."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from ...errors import ObikmerError, from_os_error
from ...runtime.machine import MIB, keep_freed_memory
from ...runtime.messages import notice
from .. import layout
from ..exclusion import join_run
from ..tickets import Ticket

if TYPE_CHECKING:
    from ...superkmers.pile import Budget

_SNAKEMAKE_BYTES = 300 * MIB  # on a cluster, Snakemake's own processes share the job's memory


class Grant(NamedTuple):
    """What a job may use."""

    threads: int
    memory: int
    tmp_dir: str

    def budget(self) -> Budget:
        from ...superkmers.pile import Budget

        return Budget.of(*self)


def run_job(body: Callable[..., None]) -> NoReturn:
    """Call `body` with its grant and the ticket's arguments. Standard error is the job's log."""
    try:
        _run(body, sys.argv[1], int(sys.argv[2]), int(sys.argv[3]) * MIB)
    except MemoryError:
        _fail(ObikmerError("out of memory", remedy="use fewer cores, or raise index.n_bits"))
    except OSError as error:
        _fail(from_os_error(error))
    except ObikmerError as error:
        _fail(error)
    except KeyboardInterrupt:
        _fail(ObikmerError("interrupted"))
    os._exit(0)  # freeing every array would only take time


def _run(body: Callable[..., None], ticket_path: str, threads: int, granted: int) -> None:
    import resource

    started = time.monotonic()
    keep_freed_memory()
    with join_run():
        ticket = Ticket.read(ticket_path)
        notice(ticket.title)
        memory = ticket.max_memory or max(granted - _SNAKEMAKE_BYTES, granted // 2)
        body(Grant(threads, memory, ticket.tmp_dir or layout.WORK), **ticket.arguments)
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) // MIB
    notice(
        f"done in {time.monotonic() - started:.1f} s; threads: {threads}; "
        f"CPU: {usage.ru_utime + usage.ru_stime:.2f} s; peak memory: {peak} MB of {granted // MIB}"
    )


def _fail(error: ObikmerError) -> NoReturn:
    print(f"obikmer: error: {error}", file=sys.stderr)
    sys.exit(error.exit_code)
