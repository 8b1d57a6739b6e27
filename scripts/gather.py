"""Write a query's answers in input order, and their totals."""

from obikmer_core.queries.answer_files import open_answer_files
from obikmer_core.queries.destinations import Destinations
from obikmer_core.queries.scorer import Scorer
from obikmer_core.queries.totals import warn_of_totals
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running
from obikmer_core.workflow.question_jobs import answer_question

with running(snakemake) as job, job.staging(job.task.question.files) as files:
    plan, source = job.task.question.plan, Source(job.task.source, check_files=False)
    destinations = Destinations(**dict(zip(job.task.fields, files, strict=True)))
    plan.check_counts(source)
    scorer = Scorer(plan, source.manifest)
    with open_answer_files(plan, destinations, destinations.formats(plan.options.format)) as answers:
        answer_question(job, source, scorer, answers)
    totals = answers.totals
    warn_of_totals({job.task.question.name: totals}, scorer)
    job.figures = {
        "headline": totals.in_words(plan),
        "n_read": totals.seqs_in,
        "n_written": totals.seqs_out,
        "by_class": totals.by_class.tolist(),
    }
