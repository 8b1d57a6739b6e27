"""Stream batches of sequences through scoring and into the output files."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..formats.mate_outputs import open_mate_outputs
from ..formats.output import Output, open_output
from ..formats.output_names import choose_delimiter
from ..jit import I64
from ..kernels.query.hit_scores import Hits
from ..kernels.query.judgement import KEPT, LEFT_OUT, REJECTED
from ..runtime.files import Bytes, PathLike
from ..runtime.messages import warn
from ..runtime.threads import ordered_map
from ..seqio.buffers import Wants
from ..seqio.heads import title_heads
from ..seqio.reads import ReadBatch, Reads
from .destinations import Destinations as Destinations
from .destinations import Formats
from .finder import NO_HITS, Search
from .formatter import (
    N_AMOUNTS,
    Formatter,
    count_amounts,
    count_classes,
    count_taxa,
    stats_text,
    summary_text,
    unchanged_records,
)
from .kraken import KrakenLines, has_rank_codes, report_text
from .query_plan import QueryPlan
from .scorer import Scorer, Scoresheet


def query_batches(
    reads: Reads, plan: QueryPlan, wants: Wants, *, report: bool = True
) -> Generator[ReadBatch, None, None]:
    """The same reads and plan always give the same batches."""
    n_files = 2 if reads.is_paired else 1
    wants = wants._replace(exact_titles=plan.options.keep_titles)
    return reads.batches(
        "querying",
        wants,
        plan.block_bytes // n_files,
        fastq_factor=plan.fastq_factor,
        warns_of_mates=report and plan.options.selects,
    )


def read_work(
    paths: Sequence[Path], plan: QueryPlan, reference: PathLike | None, *, report: bool = True
) -> Iterator[ReadBatch]:
    """For the plan's own format. A paired plan takes the files two by two, unless they are interleaved."""
    is_interleaved = plan.options.interleaved
    reads = Reads(paths, plan.mates == 2 and not is_interleaved, is_interleaved, reference)
    return query_batches(reads, plan, Wants(qualities=plan.options.format == "fastq"), report=report)


class _Sink(NamedTuple):
    output: Output
    fate: int  # of the sequences that it takes
    mate: int | None  # None takes both
    format: str


def _open_sinks(destinations: Destinations, formats: Formats, stack: ExitStack) -> list[_Sink]:
    sinks = []
    kept = destinations.output or "-", destinations.output2, formats[:2], KEPT
    rejected = destinations.rejected, destinations.rejected2, formats[2:], REJECTED
    for first, second, its_formats, fate in (kept, rejected):
        if first is not None and second is not None:
            outputs = stack.enter_context(open_mate_outputs(first, second))
            sinks += [_Sink(outputs[mate], fate, mate, its_formats[mate]) for mate in (0, 1)]
        elif first is not None:
            sinks.append(_Sink(stack.enter_context(open_output(first)), fate, None, its_formats[0]))
    return sinks


class _Step(NamedTuple):
    work: ReadBatch
    search: Search
    is_first: bool  # of its batch
    is_last: bool


def _steps(batches: Iterable[tuple[ReadBatch, list[Search]]]) -> Iterator[_Step]:
    for work, searches in batches:
        steps = searches[::-1] or [lambda: (NO_HITS, NO_HITS)]
        for number, search in enumerate(steps, 1):
            yield _Step(work, search, number == 1, number == len(steps))


class _Answered(NamedTuple):
    blocks: list[Bytes]  # by sink
    # Each if it is wanted: the sequences by class, the amounts of `count_amounts`, and the units by taxon.
    figures: tuple[I64 | None, I64 | None, I64 | None] = None, None, None


def _answers(
    batches: Iterable[tuple[ReadBatch, list[Search]]],
    plan: QueryPlan,
    sinks: list[_Sink],
    destinations: Destinations,
    threads: int,
) -> Generator[_Answered, None, None]:
    """A batch of reads is one thread's work. The windows of a long record are shared out, and scored here."""
    scorer, kraken = Scorer(plan), KrakenLines(plan) if plan.options.format == "kraken" else None
    formatters = {} if kraken else {sink.format: Formatter(plan, sink.format) for sink in sinks}
    headers = [
        sink.output.encode(b"" if kraken else formatters[sink.format].header().encode()) for sink in sinks
    ]
    yield _Answered(headers)

    def finish(work: ReadBatch, sheet: Scoresheet) -> _Answered:
        batch = work.batch
        answers, fates = sheet.verdicts()
        heads, runs = None, sheet.taxon_runs() if kraken else None
        if not (plan.options.keep_titles or kraken):
            keys = formatters[sinks[0].format].keys
            heads = title_heads(batch, keys, path=work.path, first_record=work.first_record)
        blocks = []
        for sink in sinks:
            chosen = (fates == sink.fate).nonzero()[0]
            chosen = chosen if sink.mate is None else chosen[chosen % 2 == sink.mate]
            if kraken and runs:
                text = kraken.text(batch, answers.taxa, runs, chosen)
            elif heads is None:
                text = unchanged_records(batch, chosen, sink.format)
            else:
                text = formatters[sink.format].text(batch, heads, answers, chosen)
            blocks.append(sink.output.encode(text))
        class_counts = (
            None if destinations.summary is None else count_classes(answers, fates != LEFT_OUT, plan)
        )
        amounts = None if destinations.stats is None else count_amounts(batch, fates == KEPT)
        taxon_counts = None if plan.taxonomy is None else count_taxa(answers.taxa, plan.taxonomy)
        return _Answered(blocks, (class_counts, amounts, taxon_counts))

    def take(step: _Step) -> _Answered | tuple[_Step, tuple[Hits, Hits]]:
        if not (step.is_first and step.is_last):
            return step, step.search()
        sheet = scorer.sheet(step.work.batch.starts)
        sheet.add(*step.search())
        return finish(step.work, sheet)

    with closing(ordered_map(take, _steps(batches), threads)) as results:
        for result in results:
            if isinstance(result, _Answered):
                yield result
                continue
            step, found = result
            if step.is_first:
                sheet = scorer.sheet(step.work.batch.starts)
            sheet.add(*found)
            if step.is_last:
                yield finish(step.work, sheet)


def answer_all(
    batches: Iterable[tuple[ReadBatch, list[Search]]],
    plan: QueryPlan,
    destinations: Destinations,
    threads: int,
    formats: Formats | None = None,
) -> None:
    """Write the answers in input order, by default all in the plan's format.

    Each batch comes with a search for each of its windows.
    """
    with ExitStack() as stack:
        summary, stats, report = (
            None if path is None else stack.enter_context(open_output(path))
            for path in (destinations.summary, destinations.stats, destinations.kraken_report)
        )
        if report and plan.taxonomy and not has_rank_codes(plan.taxonomy):
            warn("the lineages have no ranks, which readers of --kraken-report need; name them with --ranks")
        n_taxa = len(plan.taxonomy or ())
        taxon_counts = np.zeros(n_taxa + 1, np.int64)
        counts, amounts = np.zeros((n_taxa or len(plan.classes)) + 2, np.int64), np.zeros(N_AMOUNTS, np.int64)
        sinks = _open_sinks(destinations, formats or [plan.options.format] * 4, stack)
        for answered in stack.enter_context(closing(_answers(batches, plan, sinks, destinations, threads))):
            for total, part in zip((counts, amounts, taxon_counts), answered.figures, strict=True):
                if part is not None:
                    total += part
            for sink, block in zip(sinks, answered.blocks, strict=True):
                sink.output.write_encoded(block)
        if summary:
            summary.write(summary_text(counts, plan, choose_delimiter(destinations.summary, "tsv")))
        if stats:
            stats.write(stats_text(amounts))
        if report and plan.taxonomy:
            report.write(report_text(taxon_counts, plan.taxonomy))
