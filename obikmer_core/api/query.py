"""Query files of sequences."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from contextlib import ExitStack

from ..errors import UsageError
from ..formats.output import check_outputs, open_output
from ..formats.output_names import choose_delimiter
from ..options import catalogue
from ..options.option import record_of
from ..options.query_options import QueryOptions
from ..queries.destinations import AskedSample, Destinations, asked_samples
from ..queries.file_query import SearchedIndex, query_files, query_samples
from ..queries.memory_plan import plan_memory
from ..queries.query_plan import QueryPlan
from ..queries.scorer import Scorer
from ..queries.totals import Totals, summary_of_samples, warn_of_totals
from ..runtime.files import PathLike
from ..runtime.messages import counted, notice
from ..seqio.reads import MateFiles, Reads
from ..store.source import Source
from .common import FileNames, as_paths, check_tmp_dir, public


@public(catalogue.QUERY)
def query(
    index: PathLike,
    inputs: FileNames = (),
    output: PathLike | None = None,
    *,
    paired: MateFiles | None = None,
    output2: PathLike | None = None,
    rejected: PathLike | None = None,
    rejected2: PathLike | None = None,
    summary: PathLike | None = None,
    stats: PathLike | None = None,
    kraken_report: PathLike | None = None,
    findere_z: int | None = None,
    strict: bool = False,
    count_missing: bool = False,
    detail: bool = False,
    mismatch: bool = False,
    force_presence: bool = False,
    presence_threshold: int = 1,
    sparse: bool = False,
    no_matches: bool = False,
    keep_short: bool = False,
    classify: bool = False,
    classify_by: str | None = None,
    min_score: float = 0.0,
    margin: float = 0.0,
    whitelist: str | Sequence[str] = (),
    blacklist: str | Sequence[str] = (),
    format: str | None = None,
    min_kmers: int | str = "auto",
    interleaved: bool = False,
    keep_titles: bool = False,
    lca: str | None = None,
    ranks: str | Sequence[str] = (),
    reference: PathLike | None = None,
    threads: int | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    keep_class: str | Sequence[str] = (),
    drop_class: str | Sequence[str] = (),
    samples: PathLike | None = None,
    compress: str | None = None,
    output_single: PathLike | None = None,
    rejected_single: PathLike | None = None,
    raw: bool = False,
    use_counts: bool = False,
    allow_unmatched: bool = False,
) -> None:
    """Annotate, classify or filter files of sequences, as `obikmer query` does.

    The answers are written in the order of the input. `Index.query` takes sequences that are in memory, and
    gives arrays.

    Args:
        paired: score mates together, given as `(R1, R2)` or a list of such lanes

    Example:
        >>> query("idx", "data/reads.fastq.gz", "classified.fa", classify_by="clade", summary="summary.tsv")
    """
    options = record_of(QueryOptions, locals())
    destinations = record_of(Destinations, locals())
    formats = destinations.formats(format) if samples is None else [format or "fasta"]
    for each in formats:
        options._replace(format=each).check(summarises=summary is not None)
    options = options._replace(format=formats[0])
    if samples is None:
        if compress:
            raise UsageError("--compress is for --samples", remedy=f"end the output's name with .{compress}")
        destinations.check(options)
        destinations.check_names()
    elif as_paths(inputs) or paired:
        raise UsageError("--samples cannot go with files or --paired", remedy="put them in the sheet")

    source = Source(index)
    plan = QueryPlan(
        source.params,
        source.genomes,
        options,
        summarises=summary is not None,
        reports=kraken_report is not None,
    )
    plan.check_counts(source)
    scorer = Scorer(plan, source.manifest)
    check_tmp_dir(tmp_dir)
    memory_plan = plan_memory(source.manifest, scorer.lookup, threads, max_memory, tmp_dir, output)
    searched = SearchedIndex(source, scorer.lookup, memory_plan)
    if samples is None:
        reads = Reads.of(as_paths(inputs), paired, interleaved, reference, raw=raw)
        check_outputs(destinations.named(), [index, *reads.all_files])
        destinations.check_for(reads)
        totals = query_files(
            reads, searched, scorer, destinations, formats, is_format_asked=format is not None
        )
        notice(totals.in_words(plan))
        warn_of_totals({"": totals}, scorer)
    else:
        asked = _samples_in(samples, index, destinations, options, compress, reference)
        _answer_samples(asked, searched, scorer, summary)


def _samples_in(
    sheet: PathLike,
    index: PathLike,
    folders: Destinations,
    options: QueryOptions,
    compress: str | None,
    reference: PathLike | None,
) -> list[AskedSample]:
    from ..genomes.sample_finder import find_samples

    folders.check_folders()
    found = find_samples(sheet=sheet, interleaved=options.interleaved, raw=options.raw, reference=reference)
    asked = asked_samples(found, folders, options, compress)
    outputs = [file for sample in asked for file in sample.destinations.named()]
    inputs = [file for sample in asked for file in sample.reads.all_files]
    check_outputs(
        outputs if folders.summary is None else [*outputs, folders.summary], [index, sheet, *inputs]
    )
    return asked


def _answer_samples(
    samples: Sequence[AskedSample], index: SearchedIndex, scorer: Scorer, summary: PathLike | None
) -> None:
    with ExitStack() as stack:
        table = None if summary is None else stack.enter_context(open_output(summary))
        totals = query_samples(samples, index, scorer)
        if table:
            by_class = {label: each.by_class for label, each in totals.items()}
            table.write(summary_of_samples(by_class, scorer.plan, choose_delimiter(summary, "tsv")))
    whole = functools.reduce(Totals.plus, totals.values())
    notice(f"{counted(len(totals), 'sample')}, with {whole.in_words(scorer.plan)}")
    warn_of_totals(totals, scorer)
