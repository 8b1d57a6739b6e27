"""The Snakefile's one way in. The main process plans here; a job on a cluster only finds its ticket."""

from __future__ import annotations

import atexit
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from ..errors import ObikmerError, UsageError, from_os_error
from ..runtime.machine import usable_cpus
from ..runtime.messages import warn
from . import bundle, layout, outcome
from .config import Config, load_config
from .exclusion import claim_output, new_run, remove_old_logs
from .leftovers import read_ledger, write_ledger
from .planning.genomes import plan_scatter
from .planning.plan import Plan, Site
from .planning.results import plan_results
from .project import Project
from .rules import Jobs
from .tickets import Run, Ticket

# How a cluster job finds its run. The path is percent-encoded, as executors put it into shell commands.
RUN_VARIABLE = "OBIKMER_RUN"
_UNSAFE_IN_JOB_SCRIPTS = re.compile(r"""["$`\\\n]""")

# `obikmer run` reads the config itself: Snakemake's `--configfile` takes only UTF-8, and each job would read it.
launched: list[Project] = []
_unreported: list[Director] = []


@contextmanager
def _one_line_errors() -> Iterator[None]:
    """Snakemake would show a traceback, and exit with 1 whatever the error."""
    try:
        yield
    except (ObikmerError, OSError) as caught:
        error = from_os_error(caught) if isinstance(caught, OSError) else caught
        print(f"obikmer: error: {error}", file=sys.stderr)
        raise SystemExit(error.exit_code) from None


def open_jobs(workflow: Any) -> Jobs:
    """Check the config, and move into its output folder."""
    with _one_line_errors():
        if workflow.is_main_process:
            return Director(workflow, launched.pop() if launched else Project(_config(workflow)))
        output, name = os.path.split(unquote(os.environ[RUN_VARIABLE], errors="surrogateescape"))
        os.chdir(output)
        return Jobs(Run(name), _uses_conda(workflow))


def _uses_conda(workflow: Any) -> bool:
    return any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method)


def _config(workflow: Any) -> Config:
    files = [Path(file) for file in workflow.configfiles]
    overrides = list(workflow.config_settings.config_args or ())
    if not files and not any(override.startswith("samples=") for override in overrides):
        files = [bundle.EXAMPLE / "config.yaml"]
    return load_config(files, overrides)


class Director(Jobs):
    """The view of the main process."""

    def __init__(self, workflow: Any, project: Project) -> None:
        super().__init__(new_run(), _uses_conda(workflow))
        self._workflow, self._project = workflow, project
        self._is_dry = workflow.output_settings.dryrun
        self._plan: Plan | None = None
        self._keys_job: str | None = None
        self._last_jobs: list[str] | None = None
        self._issued: set[str] = set()
        self._has_succeeded = False
        os.environ[RUN_VARIABLE] = quote(os.fsencode(project.output / self.run.name))
        if not self._is_dry:
            self._lock = claim_output(project.output)
        elif not project.output.exists():
            self._scratch = tempfile.TemporaryDirectory()  # for the folder that Snakemake always makes
        os.chdir(project.output if project.output.exists() else self._scratch.name)

    def ticket(self, job: str) -> Ticket:
        assert self._plan
        return self._plan.tickets[job]

    def needs(self, wildcards: Any) -> list[str]:
        own = [] if self._is_dry else super().needs(wildcards)
        return own + [self.run.done(job) for job in self.ticket(wildcards.job).needs]

    def targets(self, checkpoint: Any) -> list[str]:
        """The run is planned in two halves, because what to build is known only once the genomes are read."""
        with _one_line_errors():
            if self._plan is None:
                self._plan = Plan(self._project, self._site())
                self._keys_job = plan_scatter(self._plan)
                self._issue_tickets(self._plan)
            if self._keys_job:
                checkpoint.get(job=self._keys_job)
            if self._last_jobs is None:
                self._last_jobs = plan_results(self._plan)
                self._issue_tickets(self._plan)
        if not self._plan.tickets and not self._is_dry:
            self.end(True)
        return [self.run.done(job) for job in self._last_jobs] or [layout.REPORT]

    def _site(self) -> Site:
        workflow, settings = self._workflow, self._workflow.dag_settings
        if workflow.touch:
            raise UsageError(
                "--touch does not apply", remedy="results are judged by content, and not by date"
            )
        forced = {rule.name for rule in workflow.rules} if settings.forceall else set(settings.forcerun)
        if workflow.local_exec:
            return Site("local", workflow.resource_settings.cores or usable_cpus(), forced)
        if unsafe := _UNSAFE_IN_JOB_SCRIPTS.search(os.getcwd()):
            cause = f"Snakemake cannot submit jobs from a folder with {unsafe[0]!r} in its path"
            raise UsageError(cause, path=os.getcwd(), remedy="choose another output")
        return Site("cluster", 1, forced)

    def _issue_tickets(self, plan: Plan) -> None:
        if self._is_dry or not plan.tickets:
            return
        for job in plan.tickets.keys() - self._issued:
            plan.tickets[job].write(self.run.ticket(job))
        self._issued.update(plan.tickets)
        write_ledger(read_ledger() | {*plan.project.index_folders(), *plan.project.result_files()})

    def end(self, has_succeeded: bool) -> None:
        self._has_succeeded = has_succeeded
        _unreported[:] = [self]

    def say_outcome(self) -> None:
        assert self._plan
        os.chdir(self._project.output)
        logs = outcome.read_logs(self._plan, self.run)
        outcome.repeat_warnings(logs, self.run)
        remove_old_logs()
        if not self._has_succeeded:
            outcome.say_failures(logs, self.run)
        elif self._last_jobs is not None and all(
            os.path.exists(self.run.done(job)) for job in self._last_jobs
        ):
            outcome.say_success(self._plan, logs)
        else:
            warn("the options left some jobs out, so the results are not up to date")


@atexit.register
def say_outcome() -> None:
    """Left until Snakemake has had its say, so that these lines are the last."""
    while _unreported:
        _unreported.pop().say_outcome()
