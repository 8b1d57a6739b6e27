"""The run of this Snakemake process: its plans, its locks and its end.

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
from typing import IO, Any, NoReturn

from ..errors import ObikmerError, UsageError, from_os_error
from ..runtime.files import replacing_keyed, write_all
from ..runtime.messages import say, warn
from . import bundle
from .changes import say_changes
from .locks import check_alive, claim_output
from .outcome import say_outcome
from .planning.run_plan import RunPlan
from .project import Project
from .snakemake_call import complete_settings, read_project, uses_conda

RUN_VARIABLE = "OBIKMER_RUN"  # how a cluster job finds its snapshot
_UNSAFE_IN_JOB_SCRIPTS = re.compile(r"""["$`\\\n]""")


class Run:
    """This Snakemake process. It has a plan for each time that the Snakefile is parsed, as a module is often."""

    def __init__(self) -> None:
        self.name = f"{time.strftime('%Y-%m-%d_%H%M%S')}_{os.urandom(2).hex()}"
        self.launched: Project | None = None  # by `obikmer run`, which has read the config itself
        self.claims_at_once = False
        self.error: ObikmerError | None = None  # for `obikmer run` to report
        self.plans: list[RunPlan] = []
        self._checkpoints: dict[Path, Any] = {}  # by output folder, like the next
        self._locks: dict[Path, IO[bytes]] = {}

    def fail(self, error: ObikmerError) -> NoReturn:
        """Snakemake would show a traceback, and exit with 1 whatever the error."""
        self.error = error
        print(f"obikmer: error: {error}", file=sys.stderr)
        raise SystemExit(error.exit_code) from None

    @contextmanager
    def _one_line_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.fail(from_os_error(error))
        except ObikmerError as error:
            self.fail(error)

    def open_plan(self, workflow: Any, config: dict[str, Any], module: str | None) -> RunPlan:
        bundle.export_package()
        with self._one_line_errors():
            if uses_conda(workflow):
                bundle.export_to_conda(Path(".snakemake/obikmer/code"))
            if not workflow.is_main_process:
                snapshot = _snapshot(os.environ[RUN_VARIABLE])
                check_alive(snapshot)
                self.plans.append(pickle.loads(snapshot.read_bytes())[len(self.plans)])
                self.plans[-1].is_in_job = True
                return self.plans[-1]
            project = self.launched or read_project(workflow, config, module)
            self.plans.append(
                self._plan_for(project, is_cluster=workflow.resource_settings.nodes is not None)
            )
            os.environ[RUN_VARIABLE] = self.name
            if self.claims_at_once:
                self.start(self.plans[-1])
            self._save()
            return self.plans[-1]

    def _plan_for(self, project: Project, is_cluster: bool) -> RunPlan:
        for plan in self.plans:
            if plan.project.output == project.output:
                if plan.project.config.values != project.config.values:
                    cause = "two instances of the module write here"
                    raise UsageError(cause, path=project.output, remedy="give each its own output")
                return plan
        if is_cluster and (unsafe := _UNSAFE_IN_JOB_SCRIPTS.search(f"{os.getcwd()} {project.output}")):
            cause = f"Snakemake cannot submit jobs with {unsafe[0]!r} in the path of their folder"
            raise UsageError(cause, path=project.output, remedy="choose another output")
        plan = RunPlan(
            project, self.name, _snapshot(self.name), is_cluster, self.launched is not None, sys.argv[1:]
        )
        for message in project.messages:
            if not message.is_warning:
                say(message)
        say_changes(plan)
        for warning in [] if self.claims_at_once else plan.warnings:  # or else the first job brings them
            warn(warning)
        return plan

    def _save(self) -> None:
        with replacing_keyed(self.plans[0].settings.snapshot) as stream:
            write_all(stream, pickle.dumps(self.plans))

    def checkpoints_of(self, plan: RunPlan, checkpoints: Any) -> Any:
        """`use rule X from ... with:` parses the module again, and that parse has no checkpoints of its own."""
        return self._checkpoints.setdefault(plan.project.output, checkpoints)

    def learn(self, plan: RunPlan, checkpoint: str) -> None:
        with self._one_line_errors():
            if plan.learn(checkpoint) and plan.settings.is_cluster:
                self._save()

    def note_settings(self, workflow: Any, plan: RunPlan) -> None:
        if not (plan.is_in_job or plan.settings.is_complete):
            with self._one_line_errors():
                complete_settings(workflow, plan)
            self._save()

    def start(self, plan: RunPlan) -> None:
        output = plan.project.output
        if output not in self._locks:
            with self._one_line_errors():
                self._locks[output] = claim_output(output, plan.settings.snapshot)

    @property
    def has_claimed(self) -> bool:
        return bool(self._locks)

    def end(self, plan: RunPlan, has_succeeded: bool) -> None:
        if not self.launched:  # which waits until Snakemake has had its say
            say_outcome(plan, has_succeeded)

    def close(self) -> None:
        if self.plans and not self.plans[0].is_in_job:
            self.plans[0].settings.snapshot.unlink(missing_ok=True)


def _snapshot(run: str) -> Path:
    return Path(f".snakemake/obikmer/{run}.pickle").absolute()


RUN = Run()
atexit.register(RUN.close)
