"""Write the answers of a query's samples in input order, and their totals."""

import functools

from obikmer_core.queries.answer_files import open_answer_files
from obikmer_core.queries.destinations import Destinations
from obikmer_core.queries.scorer import Scorer
from obikmer_core.queries.totals import warn_of_totals
from obikmer_core.runtime.messages import counted
from obikmer_core.workflow.answer_jobs import Answerer
from obikmer_core.workflow.job import running
from obikmer_core.workflow.results.query_results import AnswerCounts, GatherPlan
from obikmer_core.workflow.sample_records import SampleWork, work_on_samples


def answer(answerer: Answerer, plan: GatherPlan, destinations: Destinations) -> AnswerCounts:
    """The plan has one sample."""
    query = plan.query
    with open_answer_files(query, destinations, destinations.formats(query.options.format)) as answers:
        answerer.answer(plan.samples.reads, answers)
    totals = answers.totals
    warn_of_totals({plan.names[0]: totals}, answerer.scorer)
    return AnswerCounts(totals.seqs_in, totals.seqs_out, totals.by_class.tolist(), totals.in_words(query))


with running(GatherPlan) as (job, plan), job.making(plan.results) as files:
    source = plan.index.open()
    plan.query.check_counts(source)
    answerer = Answerer(job, source, Scorer(plan.query, source.manifest))
    file_of = dict(zip(plan.results, files, strict=True))
    samples = []
    for alone in plan.by_sample():
        own_files = {field: file_of[result] for field, result in alone.files[0].items()}
        do = functools.partial(answer, answerer, alone, Destinations(**own_files))
        key = None if job.inputs["hits"] else alone.key
        samples.append(SampleWork(alone.samples.samples[0].label, key, list(own_files.values()), do))
    plan.samples.check()
    job.values = work_on_samples(job, samples, ["gather"])
    plan.samples.check()
    job.figures["headline"] = AnswerCounts(*job.values[0].values).in_words
    if len(samples) > 1:
        job.figures["headline"] += f"; beside it, {counted(len(samples) - 1, 'more sample')}"
