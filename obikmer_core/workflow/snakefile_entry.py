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
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NoReturn

from ..errors import ObikmerError, UsageError, from_os_error
from ..runtime.files import replacing_keyed, write_all
from ..runtime.messages import say, warn
from . import bundle
from .changes import say_changes
from .config import Config, config_of, load_config
from .exclusion import check_alive, claim_output
from .outcome import say_outcome
from .planning.plan import Plan
from .project import Project
from .receipts import key_of

RUN_VARIABLE = "OBIKMER_RUN"  # how a cluster job finds its snapshot
_DEFAULT_CONFIG = Path("config/config.yaml")
_STEP_RULES = "scatter", "order_columns", "partition_keys", "split", "lookup", "route", "tally", "compare"
_PENDING_RULES = (
    "finish",
    "merge",
    "filter",
    "unitigs",
    "regions",
    "gather",
    "collate",
    "search",
    "compose",
    "distance",
    *_STEP_RULES[3:],
)
_TICKETS = Path(".snakemake/obikmer/due")
_A_MONTH = 30 * 24 * 3600  # seconds
_UNSAFE_IN_JOB_SCRIPTS = re.compile(r"""["$`\\\n]""")


class Run:
    """This Snakemake process. It has a plan for each time that the Snakefile is parsed, as a module is often."""

    def __init__(self) -> None:
        self.name = f"{time.strftime('%Y-%m-%d_%H%M%S')}_{os.urandom(2).hex()}"
        self.launched: Project | None = None  # by `obikmer run`, which has read the config itself
        self.claims_at_once = False
        self.error: ObikmerError | None = None  # for `obikmer run` to report
        self.plans: list[Plan] = []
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

    def open_plan(self, workflow: Any, config: dict[str, Any], module: str | None) -> Plan:
        bundle.export_package()
        with self._one_line_errors():
            if not workflow.is_main_process:
                snapshot = _snapshot(os.environ[RUN_VARIABLE])
                check_alive(snapshot)
                self.plans.append(pickle.loads(snapshot.read_bytes())[len(self.plans)])
                self.plans[-1].is_in_job = True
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
        named_rules = _named(_STEP_RULES, sys.argv[1:])
        plan = Plan(
            project, self.name, _snapshot(self.name), is_cluster, self.launched is not None, named_rules
        )
        for message in project.messages:
            if not message.is_warning:
                say(message)
        say_changes(plan)
        for warning in [] if self.claims_at_once else plan.warnings:  # or else the first job brings them
            warn(warning)
        return plan

    def _save(self) -> None:
        with replacing_keyed(self.plans[0].site.snapshot) as stream:
            write_all(stream, pickle.dumps(self.plans))

    def checkpoints_of(self, plan: Plan, checkpoints: Any) -> Any:
        """`use rule X from ... with:` parses the module again, and that parse has no checkpoints of its own."""
        return self._checkpoints.setdefault(plan.project.output, checkpoints)

    def learn(self, plan: Plan, checkpoint: str) -> None:
        with self._one_line_errors():
            if plan.learn(checkpoint) and plan.site.is_cluster:
                self._save()

    def note_settings(self, workflow: Any, plan: Plan) -> None:
        """Snakemake knows these only once the Snakefile is parsed."""
        if plan.is_in_job or plan.site.has_settings:
            return
        wanted, site = workflow.dag_settings, plan.site
        site.has_settings = True
        site.forced = {"*"} if wanted.forceall else set(map(str, wanted.forcerun))
        site.keeps_pieces = workflow.storage_settings.notemp
        site.latency_wait = workflow.execution_settings.latency_wait if workflow.execution_settings else 0
        if workflow.storage_settings.all_temp:
            self.fail(UsageError("--all-temp would remove what the next run needs", remedy="leave it out"))
        pending = _PENDING_RULES if plan.genomes.is_one_job else (*_PENDING_RULES, "build")
        # After a checkpoint, Snakemake forgets why the jobs of such a rule were to run.
        if rules := _named(pending, map(str, [*wanted.until, *wanted.omit_from])):
            first = "build" if plan.genomes.is_one_job else "partition_keys"
            cause = f"the run cannot stop at the rule {min(rules)}, whose jobs are not known until the inputs are read"
            self.fail(UsageError(cause, remedy=f"name results as targets, or stop with --until {first}"))
        self._save()

    def ticket(self, result: str, is_due: bool) -> str:
        """A file for the rule of a result to take as input. While that is due, no date of the result is as late.

        The job gives it today's date. It names this run, so that Snakemake does not know it by its checksum.
        """
        ticket = _TICKETS / key_of(result)
        if is_due or not ticket.exists():
            with replacing_keyed(ticket) as stream:
                write_all(stream, self.name.encode())
        if is_due:
            later = max(time.time(), os.path.getmtime(result) if os.path.exists(result) else 0) + _A_MONTH
            os.utime(ticket, (later, later))
        return str(ticket)

    def start(self, plan: Plan) -> None:
        output = plan.project.output
        if output not in self._locks:
            with self._one_line_errors():
                self._locks[output] = claim_output(output, plan.site.snapshot)

    @property
    def has_claimed(self) -> bool:
        return bool(self._locks)

    def end(self, plan: Plan, has_succeeded: bool) -> None:
        if not self.launched:  # which waits until Snakemake has had its say
            say_outcome(plan, has_succeeded)

    def close(self) -> None:
        if self.plans and not self.plans[0].is_in_job:
            self.plans[0].site.snapshot.unlink(missing_ok=True)


def _named(rules: Iterable[str], words: Iterable[str]) -> set[str]:
    """The rules that these words of a call name. A host may have added a word to their names."""
    text = " ".join(words)
    return {rule for rule in rules if re.search(rf"(^|[ =_]){rule}($|[ =:_])", text)}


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
