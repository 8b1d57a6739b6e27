"""What every script in scripts/ does around its work: the log and the note, the lock, and the limits that it keeps."""

from __future__ import annotations

import itertools
import json
import os
import resource
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from ..errors import ObikmerError, from_os_error, one_line
from ..runtime.bus_errors import report_bus_errors
from ..runtime.files import Bytes, check_unprotected, create_file
from ..runtime.machine import MIB, keep_freed_memory, memory_limit
from ..runtime.messages import COMPILING, Message, listening, show
from ..runtime.permissions import permissions_of
from ..runtime.processes import allow_forking
from .leftovers import add_to_ledger
from .locks import join_run
from .planning.job_sizes import RunSettings
from .receipts import FOLDER_RECEIPT, PENDING, Note, write_note
from .result_checksums import checksums_of

if TYPE_CHECKING:  # the main process loads this module, and no NumPy
    from ..superkmers.partition_buffers import Budget

Plan = TypeVar("Plan")

ERRORS_ENDING = ".errors"  # beside the log of a job, from its start until it has ended well
_WITH_RECEIPTS = "batches", "partition_keys", "partitions"  # the inputs that stand for other files
_SNAKEMAKE_BYTES = 300 * MIB  # on a cluster, Snakemake's own processes share the job's memory


class Job:
    """What a job may use, and what it has to say."""

    def __init__(self, snakemake: Any) -> None:
        self.settings: RunSettings = snakemake.params.settings
        self.folder = self.settings.folder
        self.threads: int = snakemake.threads
        self.inputs: dict[str, list[str]] = {  # by their names in the rule
            name: [files] if isinstance(files, str) else list(files)
            for name, files in snakemake.input.items()
        }
        self.output: str = snakemake.output[0]
        self.is_forced = self.settings.is_forced(Path(self.output).parent.name)
        self.messages: list[Message] = []
        self.figures: dict[str, Any] = {}  # for the end of the run. `headline` is the main one, in words
        self.values: Any = None  # for the report: JSON, and arrays
        self.arrays: list[Bytes] = []
        per_cpu = snakemake.resources.get("mem_mb_per_cpu")  # Slurm's plugin prefers it too
        self.granted = MIB * (
            int(per_cpu) * self.threads if per_cpu else snakemake.resources.get("mem_mb", 0)
        )
        self.memory = max(self.granted - _SNAKEMAKE_BYTES, self.granted // 2)
        # A low estimate must not refuse what a command would do.
        if not (self.settings.is_cluster and self.granted):
            self.memory = max(self.memory, memory_limit(None))
        self.memory = self.settings.max_memory or self.memory

    @property
    def tmp_dir(self) -> str:
        given = self.settings.tmp_dir
        folder = os.path.expandvars(given) if given.startswith("$") else given
        if folder.startswith("$"):
            raise ObikmerError(
                f"index.tmp_dir is {folder}, and that variable is not set", remedy="set it, or give a path"
            )
        return folder

    def budget(self) -> Budget:
        from ..superkmers.partition_buffers import Budget

        return Budget.of(self.threads, self.memory, self.tmp_dir)

    def hear(self, message: Message) -> None:
        show(message)
        if message.text != COMPILING:
            self.messages.append(message)
        elif "genomes" in self.inputs:  # the log would hide why the first run takes longer
            show(message, sys.stdout)

    def log(self, text: str) -> None:
        """For the log alone."""
        show(Message(False, one_line(text)))

    def headline_last_notice(self) -> None:
        """For a job that runs a command, which ends with its figures."""
        self.figures["headline"] = self.messages[-1].text
        self.messages = [message for message in self.messages if message.is_warning]

    @contextmanager
    def making(self, results: Sequence[str]) -> Iterator[list[Path]]:
        """Gives the paths in its output at which to write these results, for a `publish` rule to link."""
        for result in results:
            check_unprotected(self.folder.path(result), follows_link=False)
        add_to_ledger(self.folder, results)
        files = [self.file_for(result) for result in results]
        yield files
        self.write_receipt(files)

    def write_receipt(self, files: Sequence[Path]) -> None:
        """Of an output that is a folder. It holds the job's values, so it is as private as the first file."""
        receipt = os.path.join(self.output, FOLDER_RECEIPT)
        arrays = [json.dumps(self.values).encode(), *self.arrays]
        checksums = checksums_of(files, self.output)
        self.folder.write_receipt(receipt, checksums, files, arrays, permissions_of(files[0]))

    def file_for(self, result: str) -> Path:
        """If the result exists, an empty file waits there, so that what is written takes on its permissions."""
        Path(self.output).mkdir(exist_ok=True)
        file = Path(self.output, os.path.basename(result))
        if permissions := permissions_of(self.folder.path(result)):
            file.unlink(missing_ok=True)
            create_file(file, permissions).close()
        return file


@contextmanager
def _private_files() -> Iterator[None]:
    """The temporary outputs of a query or a profile hold its reads, and serve no one else."""
    before = os.umask(0o077)
    try:
        yield
    finally:
        os.umask(before)


@contextmanager
def running(plan_type: type[Plan]) -> Iterator[tuple[Job, Plan]]:
    """The rest of a script's process, with the plan that its rule gives it. Standard error is its log."""
    snakemake = sys.modules["__main__"].snakemake  # Snakemake defines it at the head of the script
    started = time.monotonic()
    attempt_log = _open_log(snakemake.log[0])
    keep_freed_memory()
    allow_forking()
    report_bus_errors()
    errors = Path(snakemake.log[0]).with_suffix(ERRORS_ENDING)
    try:
        errors.write_text("[]")
        job = Job(snakemake)
        plan = snakemake.params.plan
        assert isinstance(plan, plan_type)
        job.log(" ".join([snakemake.rule, *snakemake.wildcards]))
        if os.path.basename(job.output).rpartition(".")[2].startswith(PENDING):
            raise ObikmerError(
                "a checkpoint before this job did not run", remedy="check that all inputs exist"
            )
        with join_run(Path(job.folder.root), job.settings.snapshot), listening(job.hear):
            for name in _WITH_RECEIPTS:
                for output in job.inputs.get(name, ()):
                    job.folder.await_files(output, job.settings.latency_wait)
            with _private_files() if snakemake.params.get("is_temporary") else nullcontext():
                yield job, plan
        write_note(job.folder, job.output, Note(job.settings.run, job.messages, job.figures))
    except (Exception, KeyboardInterrupt) as error:
        _fail(error, errors)
    errors.unlink()
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    peak = max(usage.ru_maxrss for usage in usages) * (1 if sys.platform == "darwin" else 1024) // MIB
    of_granted = f" of {job.granted // MIB}" if job.granted else ""
    job.log(
        f"done in {time.monotonic() - started:.1f} s; threads: {job.threads}; "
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


def _expected(error: BaseException) -> list[ObikmerError]:
    """Empty for a fault of ours."""
    if isinstance(error, ExceptionGroup):
        return [each for part in error.exceptions for each in _expected(part)]
    if isinstance(error, MemoryError):
        return [ObikmerError("out of memory", remedy="use fewer cores, or raise index.n_bits")]
    if isinstance(error, KeyboardInterrupt):
        return [ObikmerError("interrupted")]
    if isinstance(error, OSError):
        return [from_os_error(error)]
    return [error] if isinstance(error, ObikmerError) else []


def _fail(error: BaseException, record: Path) -> NoReturn:
    expected = _expected(error)
    with suppress(OSError):
        record.write_text(json.dumps([str(each) for each in expected] or [repr(error)]))
    if not expected:
        raise error
    with suppress(OSError):
        for each in expected:
            print(f"obikmer: error: {each}", file=sys.stderr)
    sys.exit(expected[0].exit_code)
