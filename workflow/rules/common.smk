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
from obikmer_core.workflow.snakefile_entry import RUN, RUN_VARIABLE

# Checks the config against schemas/, and reads the sheet. `plan` has each job under the name of its output,
# which ends with a hash of all that decides its content. So a job never deletes what is in use, and no date counts.
plan = RUN.open_plan(workflow, config, __name__)
own_checkpoints = RUN.checkpoints_of(plan, checkpoints)
out = plan.folder.path
PLACES = {layout.known_as(place): place for place in plan.results}

ENVIRONMENT = "../envs/obikmer.yaml"  # like the scripts, from the Snakefile, where the rules are made


envvars:
    RUN_VARIABLE,


def logs(name):
    return out(f"logs/{plan.site.run}/{name}")


def results_under(folder=""):
    return [out(file) for file, place in PLACES.items() if place.startswith(folder)]


def unless_done(files, is_done):
    """What is done stays so whatever the dates of its inputs, unless the call forces jobs to run again."""
    RUN.note_settings(workflow, plan)
    return ancient(files) if plan.is_in_job or (is_done and not plan.site.forced) else files


def after(outputs):
    """Wait for those checkpoints whose output is there. The others are inputs that are missing, like any."""
    for output in filter(os.path.exists, [] if plan.is_in_job else outputs):
        step, job = output.split("/")[-2:]
        getattr(own_checkpoints, step).get(step=step, job=job)
        RUN.learn(plan, output)
    return []


def due(file, is_current):
    """The input that has the rule of a fixed name run, if what is there under that name is not current."""
    is_due = not (is_current or plan.is_in_job)
    ticket = local(RUN.ticket(file, is_due))
    return ticket if is_due else ancient(ticket)


def refuse_moved_paths():
    if hasattr(rules, "all") and rules.all.input[-1] != out(layout.TIDIED):
        cause = "the workflow's paths cannot be moved by a module's prefix, or to a storage provider"
        RUN.fail(UsageError(cause, remedy="give `output` in its config instead"))
