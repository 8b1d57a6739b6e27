"""Where the answers of a query go, and in which formats."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from ..errors import ObikmerError, UsageError
from ..formats.output_names import choose_delimiter, choose_format
from ..formats.streams import input_name
from ..options import QUERY_FORMATS, QueryOptions
from ..runtime.files import PathLike
from ..runtime.messages import warn
from ..seqio.reads import ReadBatch

Formats: TypeAlias = Sequence[str]  # of the first four destinations


class Destinations(NamedTuple):
    """Without a second file, mates are interleaved in the first."""

    output: PathLike | None = None  # standard output by default
    output2: PathLike | None = None
    rejected: PathLike | None = None
    rejected2: PathLike | None = None
    summary: PathLike | None = None
    stats: PathLike | None = None
    kraken_report: PathLike | None = None

    def named(self) -> list[PathLike]:
        return ["-" if self.output is None else self.output, *(path for path in self[1:] if path is not None)]

    def check(self, options: QueryOptions, paired: bool) -> None:
        if not (paired or options.interleaved) and (self.output2 or self.rejected2):
            raise UsageError(
                "--output2 and --rejected2 are for second mates", remedy="add --paired R1 R2 or --interleaved"
            )
        if self.rejected2 and not self.rejected:
            raise UsageError("--rejected2 takes only second mates", remedy="add --rejected for the first")
        if self.rejected and not options.selects:
            raise UsageError("--rejected has nothing to receive", remedy="add --whitelist or --blacklist")
        if options.format == "kraken" and (self.output2 or self.rejected2):
            raise UsageError(
                "--format kraken has one line for a pair", remedy="drop --output2 and --rejected2"
            )
        if self.kraken_report is not None and options.lca is None:
            raise UsageError("--kraken-report needs lineages", remedy="add --lca KEY")
        choose_delimiter(self.summary, "tsv")
        choose_format(self.kraken_report, ["tsv"])
        choose_format(self.stats, ["json"])

    def formats(self, asked: str | None) -> Formats:
        """As `--format` has `asked`, or else by each name. A name that says nothing follows the one before."""
        output = choose_format(self.output, QUERY_FORMATS, asked)
        output2 = choose_format(self.output2, (output, *QUERY_FORMATS), asked)
        rejected = choose_format(self.rejected, (output, *QUERY_FORMATS), asked)
        return output, output2, rejected, choose_format(self.rejected2, (rejected, *QUERY_FORMATS), asked)


def without_fastq(formats: Formats, lacking: PathLike) -> Formats:
    """For outputs that are only named as FASTQ, when the input `lacking` has no qualities."""
    warn(f"{input_name(lacking)} has no qualities, so outputs that are named as FASTQ hold FASTA")
    return ["fasta" if name == "fastq" else name for name in formats]


def settle_qualities(works: Iterator[ReadBatch], formats: Formats) -> tuple[Iterable[ReadBatch], Formats]:
    """Pipes and alignments show only when they are read whether they have qualities. The first batch decides."""
    first = list(itertools.islice(works, 1))
    if first and not len(first[0].batch.qualities):
        return itertools.chain(first, works), without_fastq(formats, first[0].path)
    return map(_with_qualities, itertools.chain(first, works)), formats


def _with_qualities(work: ReadBatch) -> ReadBatch:
    if not len(work.batch.qualities):
        cause = "has reads without qualities, after others were written as FASTQ"
        raise ObikmerError(cause, path=input_name(work.path), remedy="name a FASTA output")
    return work
