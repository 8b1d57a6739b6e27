"""Query files of sequences."""

from __future__ import annotations

from collections.abc import Sequence

from ..formats.output import check_outputs
from ..options import catalogue
from ..options.option import record_of
from ..options.query_options import QueryOptions
from ..queries.destinations import Destinations
from ..queries.file_query import query_files
from ..queries.query_plan import QueryPlan
from ..queries.room import room_for
from ..queries.scorer import Scorer
from ..runtime.files import PathLike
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
    query_files(reads, source, scorer, destinations, formats, room, is_format_asked=format is not None)
