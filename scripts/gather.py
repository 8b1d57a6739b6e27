"""Write a query's answers in input order, and their totals."""

from obikmer_core.queries.answer_files import open_answer_files
from obikmer_core.queries.destinations import Destinations
from obikmer_core.queries.scorer import Scorer
from obikmer_core.queries.totals import warn_of_totals
from obikmer_core.workflow.answer_jobs import answer
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.query_results import AnswerCounts, GatherPlan

with running(GatherPlan) as (job, plan), job.making(list(plan.files.values())) as files:
    query = plan.query
    source = plan.index.open()
    destinations = Destinations(**dict(zip(plan.files, files, strict=True)))
    query.check_counts(source)
    scorer = Scorer(query, source.manifest)
    with open_answer_files(query, destinations, destinations.formats(query.options.format)) as answers:
        answer(job, plan.sample, source, scorer, answers)
    totals = answers.totals
    warn_of_totals({plan.name: totals}, scorer)
    job.figures["headline"] = totals.in_words(query)
    job.values = AnswerCounts(totals.seqs_in, totals.seqs_out, totals.by_class.tolist())
