"""`obikmer run`: Snakemake, with our Snakefile, profiles and defaults."""

from __future__ import annotations

import importlib.util
import io
import os
import shlex
import tempfile
from collections.abc import Sequence
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..runtime.machine import MIB, thread_count, usable_memory
from ..runtime.messages import is_quiet
from . import bundle, directing
from .config import load_config
from .project import Project

# name: its folder, the module of its executor, and the extra that installs it
_PROFILES = {
    "local": ("local", "snakemake", ""),
    "slurm": ("slurm", "snakemake_executor_plugin_slurm", "slurm"),
    "generic": ("generic", "snakemake_executor_plugin_cluster_generic", "cluster"),
    "cluster": ("generic", "snakemake_executor_plugin_cluster_generic", "cluster"),
}
# The lines of Snakemake's that would bury the jobs' own.
_CHATTER = (
    "Select jobs to execute",
    "Execute ",
    "Finished jobid",
    "Using shell",
    "Provided resources",
    "Rules claiming more threads",
    "Conda environments: ignored",
    "Updating checkpoint dependencies",
    "Assuming unrestricted shared filesystem",
)


def run(
    config: str,
    profile: Sequence[str] = (),
    cores: str | None = None,
    threads: int | None = None,
    extra: Sequence[str] = (),
) -> int:
    from snakemake import cli
    from snakemake.exceptions import print_exception
    from snakemake.logging import logger

    words = ["--snakefile", str(bundle.SNAKEFILE), "--drop-metadata"]
    if cores or threads is not None:
        words += ["--cores", cores or str(thread_count(threads))]
    names = profile or [os.environ.get("SNAKEMAKE_PROFILE") or "local"]
    for name in names:
        words += ["--profile", _profile_folder(name)]
    parser, options = _parse([*extra, *words])
    _fill_defaults(options)
    files = [Path(file) for file in (config, *(options.configfile or ()))]
    project = Project(load_config(files, options.config or ()))
    directing.launched.append(project)
    if not options.verbose:
        logger.addFilter(lambda record: not str(record.msg).startswith(_CHATTER))
    with tempfile.TemporaryDirectory() as scratch:
        # Snakemake makes a folder of its own wherever it starts, and the caller's may be read-only.
        options.directory = (
            Path(scratch) if options.dryrun and not project.output.exists() else project.output
        )
        options.configfile, options.config = [], []
        try:
            has_succeeded = cli.args_to_api(options, parser)
        except Exception as error:
            print_exception(error)
            has_succeeded = False
    directing.say_outcome()
    return int(not has_succeeded)


def _profile_folder(name: str) -> str:
    from snakemake.cli import get_profile_dir

    if name in _PROFILES:
        folder, module, extra = _PROFILES[name]
        if importlib.util.find_spec(module) is None:
            remedy = f"install obikmer with its [{extra}] extra, or `pip install {module.replace('_', '-')}`"
            raise UsageError(f"--profile {name} needs a Snakemake plugin", remedy=remedy)
        return str(bundle.PROFILES / folder)
    if name != "none" and get_profile_dir(name) is None:
        remedy = "give local, slurm, generic, or the folder of a profile of your own"
        raise UsageError(f"there is no profile {name!r}", remedy=remedy)
    return os.path.abspath(name) if os.path.exists(name) else name


def _parse(words: list[str]) -> tuple[Any, Any]:
    """Snakemake answers a wrong option with pages of usage, of which the last line is the news."""
    from snakemake.cli import parse_args

    complaint = io.StringIO()
    try:
        with redirect_stderr(complaint):
            return parse_args(words)
    except SystemExit as stop:
        if not stop.code:
            raise
        cause = complaint.getvalue().rpartition(": error: ")[2].strip()
    except Exception as error:
        cause = str(error)
    raise UsageError(cause, remedy="see `obikmer run --help` and `snakemake --help`")


def _fill_defaults(options: Any) -> None:
    """What neither the call nor its profile has set."""
    from snakemake.resources import Resources
    from snakemake.settings.enums import Quietness

    if options.executor == "cluster-generic":
        _check_cluster_commands(options)
    if options.executor in (None, "local"):
        if options.cores is None and options.jobs is None:
            options.cores = thread_count(None)
        if "mem_mb" not in options.resources:
            options.resources.update(Resources.from_mapping({"mem_mb": usable_memory() // MIB}))
    if is_quiet():
        options.quiet = {Quietness.ALL}


def _check_cluster_commands(options: Any) -> None:
    """They run in the output folder, so a script named from the caller's gets its full path."""
    if not isinstance(options.cluster_generic_submit_cmd, str):
        remedy = "add, for example, --cluster-generic-submit-cmd 'qsub -V -pe smp {threads}'"
        raise UsageError("the generic profile needs a submit command", remedy=remedy)
    for name in (f"cluster_generic_{kind}_cmd" for kind in ("submit", "status", "cancel")):
        if isinstance(command := getattr(options, name), str):
            words = [_from_anywhere(word) for word in command.split(" ")]
            setattr(options, name, " ".join(words))


def _from_anywhere(word: str) -> str:
    return shlex.quote(os.path.abspath(word)) if "." in word and os.path.isfile(word) else word
