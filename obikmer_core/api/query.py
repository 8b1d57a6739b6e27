"""Query files of sequences."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from ..formats.output import check_outputs
from ..options import QueryOptions
from ..queries.destinations import Destinations, settle_qualities, without_fastq
from ..queries.finder import Finder
from ..queries.query_plan import QueryPlan
from ..queries.runner import answer_all, query_batches
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..seqio.buffers import Wants
from ..seqio.reads import MateFiles, ReadBatch, Reads
from ..store.source import Source
from .common import Paths, as_paths, named_options, reporting_errors


@reporting_errors
def query(
    index: PathLike,
    inputs: Paths = (),
    output: PathLike | None = None,
    *,
    paired: MateFiles | None = None,
    output2: PathLike | None = None,
    rejected: PathLike | None = None,
    rejected2: PathLike | None = None,
    summary: PathLike | None = None,
    stats: PathLike | None = None,
    kraken_report: PathLike | None = None,
    reference: PathLike | None = None,
    threads: int | None = None,
    **options: Any,
) -> None:
    """`obikmer query`. `options` are the fields of `QueryOptions`: `classify`, `blacklist` and so on.

    `paired` is `(R1, R2)`, or a list of such lanes. Without a `format`, the name of each output picks its own.
    """
    destinations = Destinations(output, output2, rejected, rejected2, summary, stats, kraken_report)
    asked = options.pop("format", None)
    chosen, threads = named_options(QueryOptions, options), thread_count(threads)
    formats = destinations.formats(asked)
    for each in formats:
        chosen._replace(format=each).check(summarises=summary is not None)
    destinations.check(chosen._replace(format=formats[0]), bool(paired))
    source = Source(index)
    plan = QueryPlan(
        source.manifest,
        chosen._replace(format=formats[0]),
        paired=bool(paired),
        summarises=summary is not None,
    )
    reads = Reads.of(as_paths(inputs), paired, chosen.interleaved, reference)
    check_outputs(destinations.named(), [index, *reads.paths, reference])
    finder = Finder(source, plan)
    if asked is None and "fastq" in formats and (lacking := reads.without_qualities()):
        formats = without_fastq(formats, lacking)
    wants = Wants(qualities="fastq" in formats, tolerates_no_qualities=asked is None)
    reading = query_batches(reads, plan, wants)
    try:
        works: Iterable[ReadBatch] = reading
        if wants.qualities and wants.tolerates_no_qualities:
            works, formats = settle_qualities(reading, formats)
        batches = ((work, finder.searches(work.batch.bases)) for work in works)
        answer_all(batches, plan, destinations, threads, formats)
    finally:
        with suppress(ValueError):  # after a failure, a thread may still be waiting in it for input
            reading.close()
