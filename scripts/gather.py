"""Write a query's answers in input order, and their summary: from the lookups, or as `obikmer query` does."""

from pathlib import Path

from obikmer_core.queries.destinations import Destinations
from obikmer_core.queries.distributed import gather_answers
from obikmer_core.queries.file_query import query_files
from obikmer_core.queries.room import room_for
from obikmer_core.queries.scorer import Scorer
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running

with running(snakemake) as job, job.staging(job.task.query.files) as files:
    query, (checksums,) = job.task.query, job.inputs["checksums"]
    job.check_inputs(checksums)
    source = Source(job.task.source, check_files=False)
    destinations = Destinations(**dict(zip(query.destinations, files, strict=True)))
    scorer = Scorer(query.plan, source.manifest.seating)
    if "hits" in job.inputs:
        totals = gather_answers(
            query.reads, scorer, list(map(Path, job.inputs["hits"])), destinations, job.threads
        )
    else:
        limit = job.memory if job.site.is_cluster or job.site.max_memory else None
        room = room_for(source.manifest, scorer.lookup, job.threads, limit, job.tmp_dir, None)
        formats = destinations.formats(query.plan.options.format)
        totals = query_files(query.reads, source, scorer, destinations, formats, room, is_format_asked=True)
    job.check_inputs(checksums)
    job.figures = {
        "headline": totals.in_words(query.plan),
        "n_read": totals.seqs_in,
        "n_written": totals.seqs_out,
    }
