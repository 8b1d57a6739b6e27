import os
import sys
from pathlib import Path

# A checkout runs its own code, whether or not a copy is installed.
CHECKOUT = Path(str(workflow.current_basedir)).parent.parent
if (CHECKOUT / "obikmer_core").is_dir():
    sys.path.insert(0, str(CHECKOUT))

from obikmer_core.workflow.bundle import ENVIRONMENT
from obikmer_core.workflow.directing import RUN_VARIABLE, open_jobs

# Checks the config and the sheet against schemas/, and moves into the output folder. A rule's output only marks
# a job of this run as done: Snakemake deletes outputs before a job and after a failure, and results must outlive both.
jobs = open_jobs(workflow)


envvars:
    RUN_VARIABLE,


onsuccess:
    jobs.end(True)


onerror:
    jobs.end(False)
