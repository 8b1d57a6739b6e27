"""How Snakemake was called: the only code that asks it for its config and its settings."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..errors import UsageError
from . import bundle
from .config import config_of, load_config
from .index_config import Config
from .planning.job_sizes import rules_named
from .planning.run_plan import RunPlan
from .project import KINDS, Project

_DEFAULT_CONFIG = Path("config/config.yaml")


def read_project(workflow: Any, config: dict[str, Any], module: str | None) -> Project:
    is_alone = module is None and Path(str(workflow.basedir)).resolve() in bundle.SNAKEFILE.parents[:2]
    return Project(_config(workflow, config, module, is_alone), is_alone)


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


def uses_conda(workflow: Any) -> bool:
    settings = workflow.deployment_settings
    return bool(settings) and "conda" in map(str, settings.deployment_method)


def complete_settings(workflow: Any, plan: RunPlan) -> None:
    """With those that Snakemake knows only once the Snakefile is parsed."""
    wanted = workflow.dag_settings
    settings = plan.settings
    settings.is_complete = True
    settings.forced = {"*"} if wanted.forceall else set(map(str, wanted.forcerun))
    settings.keeps_temporary = workflow.storage_settings.notemp
    settings.latency_wait = workflow.execution_settings.latency_wait if workflow.execution_settings else 0
    if workflow.storage_settings.all_temp:
        raise UsageError("--all-temp would remove what the next run needs", remedy="leave it out")
    # After a checkpoint, Snakemake forgets why the jobs of a later rule were to run.
    checkpoint = plan.jobs[plan.genomes.checkpoint].rule
    later = {"build", "finish", "merge", *(rule for kind in KINDS for rule in kind.rules)} - {checkpoint}
    if rules := rules_named(later, map(str, [*wanted.until, *wanted.omit_from])):
        cause = f"the run cannot stop at the rule {min(rules)}, whose jobs are not known until the inputs are read"
        raise UsageError(cause, remedy=f"name results as targets, or stop with --until {checkpoint}")
