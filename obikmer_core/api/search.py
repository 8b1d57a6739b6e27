"""`obikmer search`: say which genomes hold each sequence."""

from __future__ import annotations

from ..formats.output import check_outputs
from ..options import catalogue
from ..options.option import record_of
from ..queries.file_query import SearchedIndex, answer_reads
from ..queries.holder_finder import HolderFinder
from ..queries.memory_plan import plan_memory
from ..queries.search_plan import SearchOptions, SearchPlan
from ..queries.search_tables import open_search_table
from ..runtime.files import PathLike
from ..runtime.messages import notice
from ..seqio.reads import Reads
from ..store.source import Source
from .common import FileNames, as_paths, check_tmp_dir, public


@public(catalogue.SEARCH)
def search(
    index: PathLike,
    inputs: FileNames = (),
    output: PathLike | None = None,
    *,
    min_share: float = 0.8,
    by: str | None = None,
    presence_threshold: int = 1,
    allow_unmatched: bool = False,
    format: str | None = None,
    raw: bool = False,
    reference: PathLike | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
) -> None:
    """Write which genomes hold each sequence, be it a gene, a plasmid or a contig, as `obikmer search` does.

    A genome's share of a sequence is the part of its k-mers that the genome holds. Its corrected share
    allows for what a read set lacks. `Index.search` takes sequences that are in memory, and gives rows.

    Example:
        >>> search("idx", "data/alpha_1.fasta.gz", "holders.tsv", by="clade")
    """
    options = record_of(SearchOptions, locals())
    source = Source(index)
    finder = HolderFinder(SearchPlan(source.params, source.genomes, options), source)
    reads = Reads.of(as_paths(inputs), reference=reference, raw=raw, is_assembly=True)
    check_outputs(["-" if output is None else output], [index, *reads.all_files])
    check_tmp_dir(tmp_dir)
    scorer = finder.scorer
    memory_plan = plan_memory(source.manifest, scorer.lookup, threads, max_memory, tmp_dir, output)
    with open_search_table(finder, output) as table:
        answer_reads(reads, SearchedIndex(source, scorer.lookup, memory_plan), scorer, table)
    notice(table.in_words())
