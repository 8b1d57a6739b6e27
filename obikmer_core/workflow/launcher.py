"""`obikmer run`: Snakemake's command line, with our Snakefile, profiles and defaults.

Snakemake works in the output folder, because the caller's may be read-only.
"""

from __future__ import annotations

import argparse
import importlib.util
import io
import os
import runpy
import shlex
import signal
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import chdir, contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import Any

from ..errors import ObikmerError, UsageError
from ..formats.yaml_file import load_yaml
from ..runtime.files import replacing_keyed, write_all
from ..runtime.machine import MIB, thread_count, usable_memory
from ..runtime.messages import is_quiet, notice
from ..store.manifest import MANIFEST
from ..suggestions import suggest
from . import bundle, layout
from .config import load_config
from .current_run import RUN
from .failures import os_error_in
from .leftovers import names_in
from .outcome import say_outcome
from .project import KINDS, Project
from .screen import Screen

_PROFILES = {"local": "local", "slurm": "slurm", "generic": "generic", "cluster": "generic"}
_EXTRAS = {"slurm": "slurm", "cluster-generic": "cluster"}  # by the executor that each installs
_CLUSTER_COMMANDS = [f"cluster-generic-{kind}-cmd" for kind in ("submit", "status", "cancel")]
_ANY_CORES = "1000000"
_TARGET_RULES = ("all", "index", *(kind.section for kind in KINDS))
_ONLY_LOOKING = """dryrun dag d3dag rulegraph filegraph summary detailed_summary lint list_rules list_target_rules
    print_compilation list_changes list_input_changes list_params_changes list_untracked list_conda_envs containerize
    """.split()
_MAKING_NOTHING = """unlock cleanup_metadata cleanup_shadow conda_cleanup_envs conda_create_envs_only
    container_cleanup_images delete_temp_output""".split()
_REFUSED = {
    "touch": "results are judged by content, and not by date",
    "directory": "give --config output=FOLDER",
    "snakefile": "call `snakemake` itself for another workflow",
    "all_temp": "the pieces of reads are removed anyway, and the rest is needed by the next run",
    "delete_all_output": "delete the output folder",
    "default_storage_provider": "the inputs and the output must be on a file system that all nodes share",
    "immediate_submit": "later jobs are known only once the genomes are read",
    "batch": "give a target, or set partitions_per_job",
    "archive": "archive the project's folder",
    "generate_unit_tests": "the jobs need the plan of a live run",
}
_SHARED_KINDS = {"input-output", "persistence", "sources"}  # of --shared-fs-usage


def run(
    config: str,
    profile: Sequence[str] = (),
    cores: str | None = None,
    threads: int | None = None,
    verbose: bool = False,
    extra: Sequence[str] = (),
) -> int:
    given, others = _parse(extra)
    profiles = [_profile(name) for name in profile or [os.environ.get("SNAKEMAKE_PROFILE") or "local"]]
    cores = cores or (None if threads is None else str(thread_count(threads)))
    options = _as_snakemake_reads([*_profile_words(profiles), *others])
    words = [*_without_home_cache(options), *_defaults(given, profiles, cores, options.dryrun)]
    project = Project(load_config([Path(file) for file in (config, *given["configfile"])], given["config"]))
    words += _with_targets(others, options.targets, project)
    makes_report = given["report"] and not options.report_after_run
    only_looks = bool(makes_report or any(getattr(options, name, None) for name in _ONLY_LOOKING))
    makes_results = not (only_looks or any(getattr(options, name, None) for name in _MAKING_NOTHING))
    RUN.launched = project
    RUN.claims_at_once = not only_looks
    screen = Screen(verbose, lambda: RUN.plans[0].warnings)
    with tempfile.TemporaryDirectory() as scratch, _noticing_interrupts() as interrupts:
        folder = _mirror(project.output, Path(scratch)) if only_looks else project.output
        with screen.watching(makes_results):
            status = _snakemake(["--snakefile", str(bundle.SNAKEFILE), "--directory", str(folder)], words)
    if makes_results and RUN.has_claimed:
        # On a full disk, the outcome matters more than this log.
        with suppress(OSError, ObikmerError), replacing_keyed(project.output / layout.SNAKEMAKE_LOG) as log:
            write_all(log, screen.text.getvalue().encode(errors="replace"))
    if interrupts:
        notice("interrupted; the next run keeps the work that is done")
        return 128 + signal.SIGINT
    if RUN.error:
        raise RUN.error
    if makes_results and RUN.has_claimed:
        with chdir(project.output):
            say_outcome(RUN.plans[0], status == 0, screen)
    elif status and (error := os_error_in(screen.text.getvalue(), project.output)):
        raise error
    elif not verbose and (status or not only_looks or options.lint):
        sys.stderr.write(screen.text.getvalue())
    if options.dryrun and status == 0 and RUN.plans[0].has_unknown_keys:
        notice("the jobs after a checkpoint are the most that may follow: only what changed will be redone")
    return status


@contextmanager
def _noticing_interrupts() -> Iterator[list[int]]:
    """Snakemake stops its jobs after Ctrl-C, and then exits as after any failure."""
    interrupts: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        interrupts.append(number)
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield interrupts
    finally:
        signal.signal(signal.SIGINT, before)


def _snakemake(place: list[str], words: list[str]) -> int:
    sys.argv = ["snakemake", *words, *place] if "--" not in words else ["snakemake", *place, *words]
    try:
        with chdir("."):
            runpy.run_module("snakemake", run_name="__main__")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    finally:
        RUN.close()
    return 0


def _as_snakemake_reads(words: list[str]) -> Any:
    """Its options, with those of the profiles and with abbreviations spelt out. Those that cannot work are refused."""
    from snakemake.cli import parse_args

    try:
        with redirect_stderr(io.StringIO()) as usage:
            options = parse_args(["--workflow-profile=none", *words])[1]
    except SystemExit as stop:
        if not stop.code:  # it has answered, as for --version
            raise
        complaint = usage.getvalue().rpartition("error: ")[2].strip()
        raise UsageError(complaint, remedy="see `obikmer run --help` and `snakemake --help`") from None
    for name, remedy in _REFUSED.items():
        if getattr(options, name, None):
            raise UsageError(f"--{name.replace('_', '-')} does not apply", remedy=remedy)
    if not _SHARED_KINDS <= set(map(str, options.shared_fs_usage)):
        raise UsageError("--shared-fs-usage does not apply", remedy=_REFUSED["default_storage_provider"])
    return options


def _without_home_cache(options: Any) -> list[str]:
    """Snakemake keeps copies of the scripts in the user's cache. If it cannot, this has it use a temporary folder."""
    from snakemake.common import get_appdirs

    cache = Path(get_appdirs().user_cache_dir, "snakemake/source-cache/snakemake-runtime-cache")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache):
            return []
    except OSError:
        return ["--shared-fs-usage", *sorted(set(map(str, options.shared_fs_usage)) - {"source-cache"})]


def _with_targets(words: list[str], targets: Iterable[str], project: Project) -> list[str]:
    """A result may be named from the caller's folder or from the output, and an index by its folder."""
    known = project.targets()
    known |= {f"{folder}/{MANIFEST}": known[folder] for folder in project.index_folders()}
    by_path = {os.path.realpath(project.output / place): target for place, target in known.items()}
    for target in targets:
        is_result = target in known or os.path.realpath(target) in by_path
        if not (is_result or target in (*_TARGET_RULES, "tidy") or target.startswith(f"{layout.WORK}/")):
            remedy = suggest(target, known, f"give a result's path, or one of {', '.join(_TARGET_RULES)}")
            raise UsageError(f"there is no target {target!r}", remedy=remedy)
    return [
        by_path.get(os.path.realpath(word)) or (known.get(word, word) if "/" in word else word)
        for word in words
    ]


def _parse(extra: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """Snakemake's options that concern us, by their names in a profile, and the other words."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    for flags in (("--config", "-C"), ("--configfile", "--configfiles"), ("--resources", "--res")):
        parser.add_argument(*flags, nargs="*", action="extend", default=[])
    for name, *short in (("executor", "-e"), ("jobs", "-j"), *zip(_CLUSTER_COMMANDS)):
        parser.add_argument(f"--{name}", *short, dest=name)
    parser.add_argument("--report", nargs="?", const="report.html")
    try:
        given, others = parser.parse_known_args(extra)
    except argparse.ArgumentError as error:
        raise UsageError(str(error), remedy="see `snakemake --help`") from None
    return vars(given), others


def _file_of(profile: Path) -> Path | None:
    """The one file of a profile that Snakemake reads."""
    from snakemake.cli import get_profile_dir

    found = get_profile_dir(str(profile.absolute()))
    return Path(found[1]) if found else None


def _profile_words(profiles: list[Path | None]) -> list[str]:
    return [f"--profile={place}" for place in profiles if place]


def _profile(name: str) -> Path | None:
    """Its place, from where Snakemake looks for one."""
    if name == "none":
        return None
    homes = [os.environ.get("XDG_CONFIG_HOME", "~/.config"), "~/Library/Application Support"]
    homes += os.environ.get("XDG_CONFIG_DIRS", "/etc/xdg").split(os.pathsep)
    places = [Path(name), *(Path(home, "snakemake", name).expanduser() for home in homes)]
    own = next((place.absolute() for place in places if _file_of(place)), None)
    if name in _PROFILES:
        if own:
            notice(f"using obikmer's profile {name}; for your own of that name, give --profile {own}")
        return bundle.PROFILES / _PROFILES[name]
    if own:
        return own
    remedy = "give local, slurm, generic, or the folder of a profile of your own"
    raise UsageError(f"there is no profile {name!r}", remedy=remedy)


def _defaults(
    given: dict[str, Any], profiles: list[Path | None], cores: str | None, is_dry: bool
) -> list[str]:
    """The options for the profiles, and for what neither the call nor its profiles have set."""
    words = _profile_words(profiles)
    if is_quiet() and is_dry:
        words = ["--quiet=all", *words]
    settings: dict[str, Any] = {}
    for file in filter(None, map(_file_of, filter(None, profiles))):
        settings |= load_yaml(file) or {}
    settings |= {name: value for name, value in given.items() if value}
    executor = settings.get("executor", "local")
    limits = given["resources"]
    jobs = given["jobs"]
    if executor == "local":  # where --jobs means --cores. Left as it is, it would give the plan of a cluster
        cores = cores or jobs or settings.get("cores") or settings.get("jobs") or str(thread_count(None))
        jobs = None
        if not settings.get("resources") or (limits and not any(limit.startswith("mem") for limit in limits)):
            limits = [*limits, f"mem_mb={usable_memory() // MIB}"]
    elif is_dry and not (cores or settings.get("cores")):  # Snakemake would show every job with one thread
        cores = _ANY_CORES
    plugin = f"snakemake-executor-plugin-{executor}"
    if executor in _EXTRAS and importlib.util.find_spec(plugin.replace("-", "_")) is None:
        remedy = f"install obikmer with its [{_EXTRAS[executor]}] extra, or `pip install {plugin}`"
        raise UsageError(f"the {executor} executor needs a Snakemake plugin", remedy=remedy)
    if executor == "cluster-generic" and _CLUSTER_COMMANDS[0] not in settings:
        remedy = "add, for example, --cluster-generic-submit-cmd 'qsub -V -pe smp {threads}'"
        raise UsageError("the generic profile needs a submit command", remedy=remedy)
    # A profile's command is left to Snakemake, which looks for its script beside the profile.
    commands = {name: _from_anywhere(settings[name]) for name in _CLUSTER_COMMANDS if name in settings}
    values: dict[str, Any] = {
        name: text for name, text in commands.items() if given[name] or text != settings[name]
    }
    values |= {"report": given["report"] and os.path.abspath(given["report"])}
    values |= {"executor": given["executor"], "jobs": jobs, "cores": cores}
    words += ["--resources", *limits] if limits else []
    words += [f"--{name}={value}" for name, value in values.items() if value]
    return [*words, f"--workflow-profile={bundle.PROFILES / 'default'}"]


def _from_anywhere(command: str) -> str:
    """It runs in the output folder, so a script named from the caller's gets its full path."""
    words = command.split(" ")
    return " ".join(shlex.quote(os.path.abspath(w)) if "." in w and os.path.isfile(w) else w for w in words)


def _mirror(output: Path, scratch: Path) -> Path:
    """Links to the output's entries, for Snakemake to look at: it writes to `.snakemake` even then."""
    (scratch / ".snakemake").mkdir()
    for name in {*names_in(str(output)), ".snakemake/metadata", ".snakemake/incomplete"} - {".snakemake"}:
        if (output / name).exists():
            (scratch / name).symlink_to(output / name)
    return scratch
