"""Write the unitigs of a filtered index."""

from obikmer_core.exports.unitig_writer import write_passing_unitigs
from obikmer_core.formats.output import open_output, scratch_folder
from obikmer_core.runtime.messages import counted
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.filter_results import UnitigsPlan

with running(UnitigsPlan) as (job, plan), job.making([plan.file]) as (file,):
    budget = job.budget()
    with open_output(file) as output:
        count, bases = write_passing_unitigs(
            plan.sifting(),
            output,
            plan.format,
            split=plan.is_split,
            threads=budget.threads,
            max_memory=budget.memory,
            tmp_dir=scratch_folder(job.tmp_dir, file),
        )
    job.figures["headline"] = f"{counted(count, 'unitig')} of {bases:,} bases"
