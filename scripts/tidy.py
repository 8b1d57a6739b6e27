"""Remove superseded working files, and the results that the config no longer asks for."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from obikmer_core.workflow import layout
from obikmer_core.workflow.job import running
from obikmer_core.workflow.leftovers import TidyPlan, add_to_ledger, remove_old_logs, remove_result

with running(TidyPlan) as (job, plan):
    for result in plan.dropped:
        remove_result(job.folder, result)
    Path(job.folder.path(layout.LEDGER)).unlink(missing_ok=True)
    add_to_ledger(job.folder, plan.kept)
    for path in plan.superseded:
        shutil.rmtree(path) if os.path.isdir(path) else os.unlink(path)
    for folder in {os.path.dirname(path) for path in plan.superseded}:
        with suppress(OSError):
            os.rmdir(folder)
    remove_old_logs(job.folder)
    os.utime(job.inputs["due"][0])
