"""`obikmer run`: Snakemake's command line, with our Snakefile, profiles and defaults.

Snakemake works in the output folder, because the caller's may be read-only.
"""

from __future__ import annotations

import argparse
import importlib.util
import os
import re
import runpy
import shlex
import sys
import tempfile
from collections.abc import Sequence
from contextlib import chdir, redirect_stderr
from pathlib import Path
from typing import Any

from ..errors import UsageError
from ..formats.yaml_file import load_yaml
from ..runtime.machine import MIB, thread_count, usable_memory
from ..runtime.messages import is_quiet, notice, warn
from ..store.manifest import MANIFEST
from . import bundle
from .config import load_config
from .leftovers import names_in
from .outcome import say_outcome
from .project import Project
from .snakefile_entry import RUN

_PROFILES = {"local": "local", "slurm": "slurm", "generic": "generic", "cluster": "generic"}
_EXTRAS = {"slurm": "slurm", "cluster-generic": "cluster"}  # by the executor that each installs
_CLUSTER_COMMANDS = [f"cluster-generic-{kind}-cmd" for kind in ("submit", "status", "cancel")]
_ANY_CORES = "1000000"
_DRY_RUN = re.compile(r"--dry.*|-[pFfkq]*n[pFfkq]*")
_ONLY_LOOKS = re.compile(
    r"-[SDlhv]|--(dag|d3dag|rulegraph|filegraph|(detailed-)?summary|li|print-comp|vers).*"
)
_LEAVES_JOBS_OUT = re.compile(r"-[UO]|--until.*|--omit-from.*")
# The lines of Snakemake's that would bury the jobs' own.
_CHATTER = re.compile(
    r"(\x1b\[\d+m)?(\[.*\]\n)?(usage: |Using (profile|shell|workflow)|Select jobs|Execute \d|Finished jobid|"
    r"Provided res|Rules claiming|Conda environments: ignored|Updating checkpoint|Touching output|Assuming unres)"
)


class _WithoutChatter:
    """Standard error, less the chatter. A wrong option gets pages of usage, and then a line that is the news."""

    def __init__(self) -> None:
        self._stream, self._is_dropping, self.complaint = sys.stderr, False, ""

    def write(self, text: str) -> None:
        if wrong := re.match(r"(?!obikmer)[\w. -]+: error: (.*)", text):
            self.complaint = wrong[1]
        self._is_dropping = bool(wrong or _CHATTER.match(text)) or (self._is_dropping and text == "\n")
        if not self._is_dropping:
            self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def run(
    config: str,
    profile: Sequence[str] = (),
    cores: str | None = None,
    threads: int | None = None,
    extra: Sequence[str] = (),
) -> int:
    given, others = _parse(extra)
    profiles = [_profile(name) for name in profile or [os.environ.get("SNAKEMAKE_PROFILE") or "local"]]
    is_dry = any(map(_DRY_RUN.fullmatch, others))
    cores = cores or (None if threads is None else str(thread_count(threads)))
    words = _defaults(given, profiles, cores, is_dry)
    project = Project(load_config([Path(file) for file in (config, *given["configfile"])], given["config"]))
    targets = project.targets()
    targets |= {f"{folder}/{MANIFEST}": targets[folder] for folder in project.index_folders()}
    results = {os.path.realpath(project.output / place): target for place, target in targets.items()}
    words += [results.get(os.path.realpath(word), word) for word in others]
    makes_report = given["report"] and "--report-after-run" not in others
    only_looks = bool(is_dry or makes_report or any(map(_ONLY_LOOKS.fullmatch, others)))
    RUN.launched, RUN.claims_at_once = project, not only_looks
    with tempfile.TemporaryDirectory() as scratch:
        folder = _mirror(project.output, Path(scratch)) if only_looks else project.output
        status = _snakemake(["--snakefile", str(bundle.SNAKEFILE), "--directory", str(folder)], words)
    if not only_looks and RUN.has_claimed:
        say_outcome(project, RUN.name, status == 0)
        if status == 0 and any(map(_LEAVES_JOBS_OUT.fullmatch, others)):
            warn("the options left some jobs out, so the results are not up to date")
    elif is_dry and status == 0 and RUN.plans[0].has_unknown_keys:
        notice("the jobs after a checkpoint are the most that may follow: only what changed will be redone")
    return status


def _snakemake(place: list[str], words: list[str]) -> int:
    messages, status = _WithoutChatter(), 0
    sys.argv = ["snakemake", *words, *place] if "--" not in words else ["snakemake", *place, *words]
    try:
        with chdir("."), redirect_stderr(messages):  # type: ignore[type-var]
            runpy.run_module("snakemake", run_name="__main__")
    except SystemExit as stop:
        status = stop.code if isinstance(stop.code, int) else 1
    finally:
        RUN.close()
    if messages.complaint and not RUN.plans:
        raise UsageError(messages.complaint, remedy="see `obikmer run --help` and `snakemake --help`")
    return status


def _parse(extra: Sequence[str]) -> tuple[dict[str, Any], list[str]]:
    """Snakemake's options that concern us, by their names in a profile, and the other words."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    for flags in (("--config", "-C"), ("--configfile", "--configfiles"), ("--resources", "--res")):
        parser.add_argument(*flags, nargs="*", action="extend", default=[])
    for name, *short in (("executor", "-e"), ("jobs", "-j"), *zip(_CLUSTER_COMMANDS)):
        parser.add_argument(f"--{name}", *short, dest=name)
    parser.add_argument("--report", nargs="?", const="report.html")
    parser.add_argument("--touch", "-t", action="store_true")
    try:
        given, others = parser.parse_known_args(extra)
    except argparse.ArgumentError as error:
        raise UsageError(str(error), remedy="see `snakemake --help`") from None
    if given.touch:
        raise UsageError("--touch does not apply", remedy="results are judged by content, and not by date")
    return vars(given), others


def _profile(name: str) -> Path | None:
    """Its YAML file, from where Snakemake looks for one."""
    if name == "none":
        return None
    homes = [os.environ.get("XDG_CONFIG_HOME", "~/.config"), "~/Library/Application Support"]
    homes += os.environ.get("XDG_CONFIG_DIRS", "/etc/xdg").split(os.pathsep)
    places = [Path(name), *(Path(home, "snakemake", name).expanduser() for home in homes)]
    for place in [bundle.PROFILES / _PROFILES[name]] if name in _PROFILES else places:
        files = [file for stem in ("config", "profile") for file in sorted(place.glob(f"{stem}*.yaml"))]
        if files or place.is_file():
            return place.absolute()
    remedy = "give local, slurm, generic, or the folder of a profile of your own"
    raise UsageError(f"there is no profile {name!r}", remedy=remedy)


def _defaults(
    given: dict[str, Any], profiles: list[Path | None], cores: str | None, is_dry: bool
) -> list[str]:
    """The options for the profiles, and for what neither the call nor its profiles have set."""
    words = ["--quiet", "all"] * is_quiet()
    settings: dict[str, Any] = {}
    for place in filter(None, profiles):
        words += ["--profile", str(place)]
        for file in (
            [place] if place.is_file() else [*place.glob("config*.yaml"), *place.glob("profile*.yaml")]
        ):
            settings |= load_yaml(file) or {}
    settings |= {name: value for name, value in given.items() if value}
    executor, limits, jobs = settings.get("executor", "local"), given["resources"], given["jobs"]
    if executor == "local":  # where --jobs means --cores. Left as it is, it would give the plan of a cluster
        cores, jobs = (
            cores or jobs or settings.get("cores") or settings.get("jobs") or str(thread_count(None)),
            None,
        )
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
    values: dict[str, Any] = {
        name: _from_anywhere(settings[name]) for name in _CLUSTER_COMMANDS if name in settings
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
