"""Query files of sequences."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress

from ..formats.output import check_outputs
from ..options import catalogue
from ..options.option import record_of
from ..options.query_options import QueryOptions
from ..queries.answer_files import open_answer_files, settle_qualities, without_fastq
from ..queries.destinations import Destinations, Formats
from ..queries.finder import Finder
from ..queries.query_plan import QueryPlan
from ..queries.room import room_for
from ..queries.runner import query_batches, run_query
from ..queries.scorer import Scorer
from ..runtime.files import PathLike
from ..seqio.batches import ReadBatch
from ..seqio.buffers import Wants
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
    min_kmers: int = 1,
    interleaved: bool = False,
    keep_titles: bool = False,
    lca: str | None = None,
    ranks: str | Sequence[str] = (),
    reference: PathLike | None = None,
    threads: int | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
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
    formats = destinations.formats(format)
    for each in formats:
        options._replace(format=each).check(summarises=summary is not None)
    options = options._replace(format=formats[0])
    destinations.check(options, bool(paired))

    source = Source(index)
    plan = QueryPlan(
        source.params, source.genomes, options, paired=bool(paired), summarises=summary is not None
    )
    reads = Reads.of(as_paths(inputs), paired, interleaved, reference)
    check_outputs(destinations.named(), [index, *reads.all_files])
    scorer = Scorer(plan, source.manifest.seating)
    check_tmp_dir(tmp_dir)
    room = room_for(source.manifest, scorer.lookup, threads, max_memory, tmp_dir, output)
    with (
        _reading(reads, plan, formats, room.batch_share, is_format_asked=format is not None) as (
            batches,
            formats,
        ),
        open_answer_files(plan, destinations, formats) as files,
    ):
        if len(room.groups) > 1:
            from ..queries.rounds import query_in_rounds

            totals = query_in_rounds(batches, source, scorer, files, room)
        else:
            finder = Finder(source.manifest, source.open_partition, scorer.lookup)
            totals = run_query(batches, finder.searches, scorer, files, room.threads)
        files.write_totals(totals)


@contextmanager
def _reading(
    reads: Reads, plan: QueryPlan, formats: Formats, batch_share: float, *, is_format_asked: bool
) -> Iterator[tuple[Iterable[ReadBatch], Formats]]:
    """The batches, and the formats that they allow: an output that is only named as FASTQ may have to be FASTA."""
    if not is_format_asked and "fastq" in formats and (lacking := reads.without_qualities()):
        formats = without_fastq(formats, lacking)
    wants = Wants(qualities="fastq" in formats, tolerates_no_qualities=not is_format_asked)
    batches = query_batches(reads, plan, wants, share=batch_share)
    try:
        is_unsettled = wants.qualities and not is_format_asked
        yield settle_qualities(batches, formats) if is_unsettled else (batches, formats)
    finally:
        with suppress(ValueError):  # after a failure, a thread may still be waiting in it for input
            batches.close()
