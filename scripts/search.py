"""Write which genomes hold each sequence of a search."""

from obikmer_core.queries.holder_finder import HolderFinder
from obikmer_core.queries.search_tables import open_search_table
from obikmer_core.workflow.answer_jobs import Answerer
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.query_results import SearchTablePlan

with running(SearchTablePlan) as (job, plan), job.making([plan.file]) as (file,):
    source = plan.index.open()
    finder = HolderFinder(plan.search, source)
    with open_search_table(finder, file) as table:
        plan.sample.check()
        Answerer(job, source, finder.scorer).answer(plan.sample.reads, table)
        plan.sample.check()
    job.figures["headline"] = table.in_words()
    job.values = table.in_words(), table.carriers
