# What the rules share: the plan of the run, and the functions that ask it about a job or a result.
import os
import re
import sys
from pathlib import Path

# A checkout runs its own code, whether or not a copy is installed.
CHECKOUT = Path(str(workflow.current_basedir)).parent.parent
if (CHECKOUT / "obikmer_core").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from obikmer_core.errors import UsageError
from obikmer_core.runtime.permissions import narrow_to
from obikmer_core.workflow import layout
from obikmer_core.workflow.current_run import RUN, RUN_VARIABLE
from obikmer_core.workflow.project import KINDS

plan = RUN.open_plan(workflow, config, __name__)  # checks the config, and reads the sheet
own_checkpoints = RUN.checkpoints_of(plan, checkpoints)
out = plan.folder.path
PLACES = {layout.known_as(place): place for place in plan.results}

ENVIRONMENT = "../envs/obikmer.yaml"  # like the scripts, from the Snakefile, where the rules are made


envvars:
    RUN_VARIABLE,


def logs(name):
    return out(f"logs/{plan.settings.run}/{name}")


def results_under(folder=""):
    return [out(file) for file, place in PLACES.items() if place.startswith(folder)]


def unless_done(files, is_done):
    """What is done stays so whatever the dates of its inputs, unless the call forces jobs to run again."""
    RUN.note_settings(workflow, plan)
    return ancient(files) if plan.is_in_job or (is_done and not plan.settings.forced) else files


def after(outputs):
    """Wait for those checkpoints whose output is there. The others are inputs that are missing, like any."""
    for output in filter(os.path.exists, [] if plan.is_in_job else outputs):
        getattr(own_checkpoints, plan.jobs[output].rule).get(job=os.path.basename(output))
        RUN.learn(plan, output)
    return []


def due(file, is_current):
    """The input that has the rule of a fixed name run, if what is there under that name is not current."""
    is_due = not (is_current or plan.is_in_job)
    trigger = local(plan.trigger(file, is_due))
    return trigger if is_due else ancient(trigger)


def refuse_moved_paths():
    if hasattr(rules, "all") and rules.all.input[-1] != out(layout.TIDIED):
        cause = "the workflow's paths cannot be moved by a module's prefix, or to a storage provider"
        RUN.fail(UsageError(cause, remedy="give `output` in its config instead"))


def job_of(wildcards):
    return plan.jobs[plan.by_name[wildcards.job]]


def as_input(wildcards, files):
    return unless_done(list(files), plan.is_done(plan.by_name[wildcards.job]))


def users_files(wildcards):
    return as_input(wildcards, job_of(wildcards).files)


def published(wildcards):
    return as_input(wildcards, job_of(wildcards).results)


def made_by(*names):
    """The outputs of these rules that a job needs. There are none of a rule whose work the job does itself."""
    return lambda w: as_input(w, (output for output in job_of(w).after if plan.jobs[output].rule in names))


def threads_of(wildcards):
    return plan.settings.threads(job_of(wildcards).cost())


# Each retry doubles the memory and the time.
RESOURCES = {
    "mem_mb": lambda w, threads, attempt: plan.settings.mem_mb(job_of(w).cost(), threads) * 2 ** (attempt - 1),
    "runtime": lambda w, threads, attempt: plan.settings.minutes(job_of(w).cost(), threads) * 2 ** (attempt - 1),
}
# A function that takes `input` is kept out of Snakemake's records, as large values must be.
PARAMS = {
    "plan": lambda w, input: job_of(w).plan,
    "settings": plan.settings,
    "title": lambda w: job_of(w).title,
    "is_temporary": lambda w: job_of(w).is_temporary,
}
MESSAGE = "{params.title}; threads: {threads}; memory: {resources.mem_mb} MB"
