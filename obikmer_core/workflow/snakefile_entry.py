"""The Snakefile's one way in, and the only code that asks Snakemake how it was called.

The main process checks the config, and saves its plans as a *snapshot*. A cluster job parses the Snakefile
again and loads that, so a config or a sheet that is edited during a run changes no job.
"""

from __future__ import annotations

import atexit
import os
import pickle
import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..errors import ObikmerError, UsageError, from_os_error
from ..runtime.files import replacing_keyed, write_all
from ..runtime.messages import warn
from . import bundle
from .config import Config, config_of, load_config
from .exclusion import check_alive, claim_output
from .outcome import say_outcome
from .planning.plan import Plan
from .project import Project

RUN_VARIABLE = "OBIKMER_RUN"  # how a cluster job finds its snapshot
_DEFAULT_CONFIG = Path("config/config.yaml")
_UNSAFE_IN_JOB_SCRIPTS = re.compile(r"""["$`\\\n]""")


@contextmanager
def one_line_errors() -> Iterator[None]:
    """Snakemake would show a traceback, and exit with 1 whatever the error."""
    try:
        yield
    except (ObikmerError, OSError) as caught:
        error = from_os_error(caught) if isinstance(caught, OSError) else caught
        print(f"obikmer: error: {error}", file=sys.stderr)
        raise SystemExit(error.exit_code) from None


class Run:
    """This Snakemake process. It has a plan for each time that the Snakefile is parsed, as a module is often."""

    def __init__(self) -> None:
        self.name = f"{time.strftime('%Y-%m-%d_%H%M%S')}_{os.urandom(2).hex()}"
        self.launched: Project | None = None  # by `obikmer run`, which has read the config itself
        self.claims_at_once = False
        self.plans: list[Plan] = []
        self._checkpoints: dict[Path, Any] = {}  # by output folder, like the next
        self._locks: dict[Path, IO[bytes]] = {}

    def open_plan(self, workflow: Any, config: dict[str, Any], module: str | None) -> Plan:
        bundle.export_package()
        with one_line_errors():
            if not workflow.is_main_process:
                snapshot = _snapshot(os.environ[RUN_VARIABLE])
                check_alive(snapshot)
                self.plans.append(pickle.loads(snapshot.read_bytes())[len(self.plans)].in_job())
                return self.plans[-1]
            is_alone = (
                module is None and Path(str(workflow.basedir)).resolve() in bundle.SNAKEFILE.parents[:2]
            )
            project = self.launched or Project(_config(workflow, config, module, is_alone), is_alone)
            self.plans.append(
                self._plan_for(project, is_cluster=workflow.resource_settings.nodes is not None)
            )
            os.environ[RUN_VARIABLE] = self.name
            if self.claims_at_once:
                self.start(self.plans[-1])
            self._save()
            return self.plans[-1]

    def _plan_for(self, project: Project, is_cluster: bool) -> Plan:
        for plan in self.plans:
            if plan.project.output == project.output:
                if plan.project.config.values != project.config.values:
                    cause = "two instances of the module write here"
                    raise UsageError(cause, path=project.output, remedy="give each its own output")
                return plan
        if is_cluster and (unsafe := _UNSAFE_IN_JOB_SCRIPTS.search(f"{os.getcwd()} {project.output}")):
            cause = f"Snakemake cannot submit jobs with {unsafe[0]!r} in the path of their folder"
            raise UsageError(cause, path=project.output, remedy="choose another output")
        plan = Plan(project, self.name, _snapshot(self.name), is_cluster, self.launched is not None)
        for advice in plan.batches.advice():
            warn(advice)
        return plan

    def _save(self) -> None:
        with replacing_keyed(self.plans[0].site.snapshot) as stream:
            write_all(stream, pickle.dumps(self.plans))

    def checkpoints_of(self, plan: Plan, checkpoints: Any) -> Any:
        """`use rule X from ... with:` parses the module again, and that parse has no checkpoints of its own."""
        return self._checkpoints.setdefault(plan.project.output, checkpoints)

    def note_forced_rules(self, workflow: Any, plan: Plan) -> None:
        """Snakemake knows them only once the Snakefile is parsed."""
        forced = {"*"} if workflow.dag_settings.forceall else set(map(str, workflow.dag_settings.forcerun))
        if forced != plan.site.forced:
            plan.site.forced = forced
            self._save()

    def start(self, plan: Plan) -> None:
        output = plan.project.output
        if output not in self._locks:
            with one_line_errors():
                self._locks[output] = claim_output(output, plan.site.snapshot)

    @property
    def has_claimed(self) -> bool:
        return bool(self._locks)

    def end(self, plan: Plan, has_succeeded: bool) -> None:
        if not self.launched:  # which waits until Snakemake has had its say
            say_outcome(plan.project, self.name, has_succeeded)

    def close(self) -> None:
        if self.plans and not self.plans[0].is_in_job:
            self.plans[0].site.snapshot.unlink(missing_ok=True)


def _snapshot(run: str) -> Path:
    return Path(f".snakemake/obikmer/{run}.pickle").absolute()


def _config(workflow: Any, config: dict[str, Any], module: str | None, is_alone: bool) -> Config:
    files = [] if module else [Path(file) for file in workflow.configfiles]
    if config and not is_alone:  # the host's Python may have changed it, so its files are not read again
        return config_of(config, files, f"the config of the module {module}" if module else "the config")
    is_example = _DEFAULT_CONFIG.resolve() == bundle.EXAMPLE / "config.yaml"
    if not files and _DEFAULT_CONFIG.exists() and not (is_example and "samples" in config):
        files = [_DEFAULT_CONFIG]
    if not files and not config:
        remedy = f"give --configfile FILE, or write {_DEFAULT_CONFIG}; `obikmer init config` makes one"
        raise UsageError("there is no config", path=Path.cwd(), remedy=remedy)
    # Snakemake has made numbers and booleans of names such as 007 and no, so the text is read again.
    return load_config(files, () if module else workflow.config_settings.config_args or ())


RUN = Run()
atexit.register(RUN.close)
