"""Query files of sequences."""

from __future__ import annotations

from typing import Any

from ..errors import UsageError
from ..formats.output import check_outputs
from ..options import QueryOptions
from ..queries.finder import Finder
from ..queries.query_plan import QueryPlan
from ..queries.runner import Destinations, answer_all, read_work
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..seqio.inputs import expand_inputs
from ..store.source import Source
from .common import Paths, as_paths, named_options, reporting_errors


@reporting_errors
def query(
    index: PathLike,
    inputs: Paths = (),
    output: PathLike | None = None,
    *,
    paired: tuple[PathLike, PathLike] | None = None,
    output2: PathLike | None = None,
    rejected: PathLike | None = None,
    rejected2: PathLike | None = None,
    summary: PathLike | None = None,
    reference: PathLike | None = None,
    threads: int | None = None,
    **options: Any,
) -> None:
    """`obikmer query`. `options` are the fields of `QueryOptions`: `classify`, `blacklist` and so on."""
    chosen, threads = named_options(QueryOptions, options), thread_count(threads)
    destinations = Destinations(output, output2, rejected, rejected2, summary)
    chosen.check(summarises=summary is not None)
    destinations.check(chosen, bool(paired))
    if paired and as_paths(inputs):
        raise UsageError("--paired names the two inputs", remedy="give no other file")
    source = Source(index)
    plan = QueryPlan(source.manifest, chosen, paired=bool(paired), summarises=summary is not None)
    paths = expand_inputs(as_paths(paired or inputs))
    if paired and len(paths) != 2:
        raise UsageError("--paired takes two files", remedy="name the files, not their folders")
    check_outputs(destinations.named(), [index, *paths, reference])
    finder = Finder(source, plan)
    batches = ((work, finder.searches(work.batch.bases)) for work in read_work(paths, plan, reference))
    answer_all(batches, plan, destinations, threads)
