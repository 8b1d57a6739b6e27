"""The files that a query writes: its answers batch by batch, and then its totals."""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, Any, NamedTuple

from ..errors import ObikmerError
from ..formats.mate_outputs import open_mate_outputs
from ..formats.output import Output, open_output
from ..formats.output_names import choose_delimiter
from ..formats.streams import input_name
from ..jit import I64, U8
from ..kernels.common.batch import Heads
from ..kernels.query.judgement import KEPT, REJECTED
from ..partition.packed_arrays import NOTHING
from ..runtime.files import Bytes, PathLike
from ..runtime.messages import warn
from ..seqio.batch_edits import count_records
from ..seqio.batches import ReadBatch
from ..seqio.file_notices import FileNotices
from ..seqio.heads import title_heads
from .destinations import Destinations, Formats, no_place_for_singles
from .formatter import Formatter, KrakenLines, answer_keys, report_text, unchanged_records
from .query_plan import QueryPlan
from .scorer import Verdicts
from .totals import Totals

_HELD_BYTES = 1 << 22  # of single reads that wait in memory, and that are written at a time


class _Outlet(NamedTuple):
    """Some of the sequences, and their file."""

    output: Output | None  # None refuses them
    format: str
    fate: int
    takes_pairs: bool  # or else single reads
    mate: int | None = None  # of pairs; None takes both
    held: IO[bytes] | None = (
        None  # for single reads that share the pairs' file, and wait for the last of these
    )

    def chosen(self, reads: ReadBatch, fates: U8) -> I64:
        if reads.mates == 1:
            return NOTHING if self.takes_pairs else (fates == self.fate).nonzero()[0]
        if reads.is_single is None and not self.takes_pairs:
            return NOTHING
        chosen = (fates == self.fate).nonzero()[0]
        if reads.is_single is not None:
            chosen = chosen[reads.is_single[chosen // 2] != self.takes_pairs]
        mate = self.mate if self.takes_pairs else 0
        return chosen if mate is None else chosen[chosen % 2 == mate]

    def release(self) -> None:
        if self.output and self.held and self.held.tell():
            self.held.seek(0)
            while text := self.held.read(_HELD_BYTES):
                self.output.write(text)
            self.held.seek(0)
            self.held.truncate()


class AnswerBlocks(NamedTuple):
    """Of one batch."""

    texts: list[Bytes]  # for each outlet
    mates: int
    totals: Totals


@contextmanager
def open_answer_files(plan: QueryPlan, destinations: Destinations, formats: Formats) -> Iterator[AnswerFiles]:
    """All are opened now, so that a wrong path stops the query before it starts. The totals are written last."""
    with ExitStack() as stack:
        files = AnswerFiles(plan, destinations, formats, stack)
        yield files
        files.finish()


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
        self._has_keys = not (plan.options.format == "kraken" or plan.options.keep_titles)
        self._formatters: dict[tuple[str, int], Formatter] = {}
        self._outlets = self._open_outlets(
            [destinations.output or "-", *destinations[1:3]], formats[:3], KEPT
        )
        if destinations.rejected:
            self._outlets += self._open_outlets(destinations[3:6], formats[3:], REJECTED)
        self._kraken = KrakenLines(plan) if plan.options.format == "kraken" else None
        self._notices = FileNotices()

    def _open(self, path: PathLike | None) -> Output | None:
        return None if path is None else self._stack.enter_context(open_output(path))

    def _open_outlets(self, paths: Sequence[Any], formats: Formats, fate: int) -> list[_Outlet]:
        """From the files of first mates, second mates and single reads."""
        first, second, single = paths
        if second is None:
            outlets = [_Outlet(self._open(first), formats[0], fate, True)]
        else:
            outputs = self._stack.enter_context(open_mate_outputs(first, second))
            outlets = [_Outlet(outputs[mate], formats[mate], fate, True, mate) for mate in (0, 1)]
        if single is not None or second is not None:
            outlets.append(_Outlet(self._open(single), formats[2], fate, False))
        for outlet in outlets:
            if outlet.output and self._has_keys:
                outlet.output.write(self._formatter(outlet.format, self._plan.mates).header())
        if len(outlets) == 1:
            outlets.append(
                outlets[0]._replace(
                    takes_pairs=False,
                    held=self._stack.enter_context(tempfile.SpooledTemporaryFile(_HELD_BYTES)),
                )
            )
        return outlets

    def _formatter(self, format: str, mates: int) -> Formatter:
        if (format, mates) not in self._formatters:
            self._formatters[format, mates] = Formatter(self._plan.with_mates(mates), format)
        return self._formatters[format, mates]

    def prepare(self, reads: ReadBatch, verdicts: Verdicts) -> AnswerBlocks:
        heads = None
        if self._has_keys:
            keys = answer_keys(self._plan)
            heads = title_heads(reads.batch, keys, path=reads.path, first_record=reads.first_record)
        texts = [self._text(outlet, reads, heads, verdicts) for outlet in self._outlets]
        totals = Totals.of(reads, verdicts, self._plan)
        if totals.seqs_in > count_records(reads.batch):
            self._notices.tell_of_counts(input_name(reads.path))
        return AnswerBlocks(texts, reads.mates, totals)

    def _text(self, outlet: _Outlet, reads: ReadBatch, heads: Heads | None, verdicts: Verdicts) -> Bytes:
        """Encoded, unless it is to be held."""
        batch = reads.batch
        chosen = outlet.chosen(reads, verdicts.fates)
        if not outlet.output and outlet.fate == KEPT and (reads.mates == 1 or reads.is_single is not None):
            raise no_place_for_singles(reads.path, "--output2", "--output-single")
        if not len(chosen):
            return b""
        if not outlet.output:
            raise no_place_for_singles(reads.path, "--rejected2", "--rejected-single")
        if self._kraken:
            assert verdicts.taxon_runs
            taxa = verdicts.answers.taxa
            text = self._kraken.text(
                batch, taxa, verdicts.taxon_runs, chosen, reads.mates, outlet.takes_pairs
            )
        elif heads is None:
            text = unchanged_records(batch, chosen, outlet.format)
        else:
            text = self._formatter(outlet.format, reads.mates).text(batch, heads, verdicts.answers, chosen)
        return text if outlet.held and reads.mates == 2 else outlet.output.encode(text)

    def take(self, prepared: AnswerBlocks) -> None:
        for outlet, block in zip(self._outlets, prepared.texts, strict=True):
            if outlet.held and prepared.mates == 2:
                outlet.held.write(block)
            elif outlet.output:
                outlet.release()
                outlet.output.write_encoded(block)
        self.totals = self.totals.plus(prepared.totals)

    def finish(self) -> None:
        for outlet in self._outlets:
            outlet.release()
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
