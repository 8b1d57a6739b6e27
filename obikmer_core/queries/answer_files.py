"""The files that a query writes: its answers batch by batch, and then its totals."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from ..errors import ObikmerError
from ..formats.mate_outputs import open_mate_outputs
from ..formats.output import Output, open_output
from ..formats.output_names import choose_delimiter
from ..formats.streams import input_name
from ..jit import I64, U8
from ..kernels.common.batch import Batch, Heads
from ..kernels.query.judgement import KEPT, REJECTED
from ..runtime.files import Bytes, PathLike
from ..runtime.messages import warn
from ..seqio.batches import ReadBatch
from ..seqio.heads import title_heads
from .destinations import Destinations, Formats
from .formatter import Formatter, answer_keys, unchanged_records
from .kraken import KrakenLines, report_text
from .query_plan import QueryPlan
from .scorer import Verdicts
from .totals import Totals


class _Outlet(NamedTuple):
    """One file of sequences."""

    output: Output
    format: str
    fate: int  # of the sequences that it takes
    mate: int | None  # None takes both

    def chosen(self, fates: U8) -> I64:
        chosen = (fates == self.fate).nonzero()[0]
        return chosen if self.mate is None else chosen[chosen % 2 == self.mate]


class AnswerBlocks(NamedTuple):
    """Of one batch."""

    texts: list[Bytes]  # for each file of sequences
    totals: Totals


@contextmanager
def open_answer_files(plan: QueryPlan, destinations: Destinations, formats: Formats) -> Iterator[AnswerFiles]:
    """All are opened now, so that a wrong path stops the query before it starts. The totals are written last."""
    with ExitStack() as stack:
        files = AnswerFiles(plan, destinations, formats, stack)
        yield files
        files.write_totals()


class AnswerFiles:
    """A `Recipient`, which also adds up the `totals` of what it takes."""

    def __init__(
        self, plan: QueryPlan, destinations: Destinations, formats: Formats, stack: ExitStack
    ) -> None:
        self.totals = Totals.zero(plan)
        self._plan = plan
        self._stack = stack
        self._summary_delimiter = choose_delimiter(destinations.summary, "tsv")
        self._summary = self._open(destinations.summary)
        self._stats = self._open(destinations.stats)
        self._report = self._open(destinations.kraken_report)
        self._outlets = [
            *self._open_outlets(destinations.output or "-", destinations.output2, formats[:2], KEPT),
            *self._open_outlets(destinations.rejected, destinations.rejected2, formats[2:], REJECTED),
        ]
        self._kraken = KrakenLines(plan) if plan.options.format == "kraken" else None
        self._has_keys = not (self._kraken or plan.options.keep_titles)
        self._formatters: dict[str, Formatter] = {}
        if self._has_keys:
            self._formatters = {
                name: Formatter(plan, name) for name in {each.format for each in self._outlets}
            }
            for outlet in self._outlets:
                outlet.output.write(self._formatters[outlet.format].header())

    def _open(self, path: PathLike | None) -> Output | None:
        return None if path is None else self._stack.enter_context(open_output(path))

    def _open_outlets(
        self, first: PathLike | None, second: PathLike | None, formats: Formats, fate: int
    ) -> list[_Outlet]:
        if first is not None and second is not None:
            outputs = self._stack.enter_context(open_mate_outputs(first, second))
            return [_Outlet(outputs[mate], formats[mate], fate, mate) for mate in (0, 1)]
        output = self._open(first)
        return [_Outlet(output, formats[0], fate, None)] if output else []

    def prepare(self, reads: ReadBatch, verdicts: Verdicts) -> AnswerBlocks:
        heads = None
        if self._has_keys:
            keys = answer_keys(self._plan)
            heads = title_heads(reads.batch, keys, path=reads.path, first_record=reads.first_record)
        texts = [
            outlet.output.encode(self._text(outlet, reads.batch, heads, verdicts)) for outlet in self._outlets
        ]
        return AnswerBlocks(texts, Totals.of(reads, verdicts, self._plan))

    def _text(self, outlet: _Outlet, batch: Batch, heads: Heads | None, verdicts: Verdicts) -> U8:
        chosen = outlet.chosen(verdicts.fates)
        if self._kraken:
            assert verdicts.taxon_runs
            return self._kraken.text(batch, verdicts.answers.taxa, verdicts.taxon_runs, chosen)
        if heads is None:
            return unchanged_records(batch, chosen, outlet.format)
        return self._formatters[outlet.format].text(batch, heads, verdicts.answers, chosen)

    def take(self, prepared: AnswerBlocks) -> None:
        for outlet, block in zip(self._outlets, prepared.texts, strict=True):
            outlet.output.write_encoded(block)
        self.totals = self.totals.plus(prepared.totals)

    def write_totals(self) -> None:
        totals = self.totals
        if self._summary:
            self._summary.write(totals.summary_text(self._plan, self._summary_delimiter))
        if self._stats:
            self._stats.write(totals.stats_text())
        if self._report and self._plan.taxonomy:
            self._report.write(report_text(totals.by_taxon, self._plan.taxonomy))


def without_fastq(formats: Formats, lacking: PathLike) -> Formats:
    """For outputs that are only named as FASTQ, when the input `lacking` has no qualities."""
    warn(f"{input_name(lacking)} has no qualities, so outputs that are named as FASTQ hold FASTA")
    return ["fasta" if name == "fastq" else name for name in formats]


def settle_qualities(batches: Iterator[ReadBatch], formats: Formats) -> tuple[Iterable[ReadBatch], Formats]:
    """Pipes and alignments show only when they are read whether they have qualities. The first batch decides."""
    first = list(itertools.islice(batches, 1))
    if first and not len(first[0].batch.qualities):
        return itertools.chain(first, batches), without_fastq(formats, first[0].path)
    return map(_with_qualities, itertools.chain(first, batches)), formats


def _with_qualities(reads: ReadBatch) -> ReadBatch:
    if not len(reads.batch.qualities):
        cause = "has reads without qualities, after others were written as FASTQ"
        raise ObikmerError(cause, path=input_name(reads.path), remedy="name a FASTA output")
    return reads
