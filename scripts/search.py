"""Write which genomes hold each sequence of a search."""

from obikmer_core.queries.holder_finder import HolderFinder
from obikmer_core.queries.search_tables import open_search_table
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running
from obikmer_core.workflow.question_jobs import answer_question

with running(snakemake) as job, job.staging(job.task.question.files) as (file,):
    source = Source(job.task.source, check_files=False)
    finder = HolderFinder(job.task.plan, source)
    with open_search_table(finder, file) as table:
        answer_question(job, source, finder.scorer, table)
    job.figures["headline"] = table.in_words()
