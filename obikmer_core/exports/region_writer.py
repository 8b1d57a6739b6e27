"""Join runs of passing positions into regions, and write them as BED or FASTA."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..builder.passing_kmers import Sifting
from ..errors import ObikmerError
from ..formats.output import Output
from ..formats.streams import input_name
from ..jit import U8
from ..kernels.common.batch import Batch
from ..kernels.common.text import SLACK
from ..kernels.layer import region_text
from ..kernels.layer.region_text import Spans
from ..runtime.files import PathLike
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.inputs import total_size
from ..seqio.stretches import RecordStretch, read_stretches
from .passing_runs import NO_RUNS, PositionRuns, RunFinder, concatenated

_LINE_BYTES = 48  # two numbers and the punctuation


class RegionRules(NamedTuple):
    k: int
    max_gap: int
    min_length: int
    as_fasta: bool


class _RegionWriter:
    """Takes the stretches of the files in order. A region that may go on in the next stretch waits for it."""

    def __init__(self, rules: RegionRules, output: Output) -> None:
        self.n_regions = self.n_bases = 0
        self._rules, self._output = rules, output
        self._waiting = NO_RUNS  # at most one, in the places of the next stretch
        self._letters: list[U8] = []  # for FASTA: those from the start of that region to the next stretch

    def add(self, path: Path, stretch: RecordStretch, found: PositionRuns) -> None:
        batch, (k, max_gap, min_length, _) = stretch.batch, self._rules
        runs = concatenated([self._waiting, found])
        changes_record = np.diff(batch.starts.searchsorted(runs.firsts, "right")) > 0
        firsts, stops = runs.joined(changes_record | (runs.firsts[1:] - runs.stops[:-1] > max_gap))
        next_origin = len(batch.bases) - k + 1
        waits = stretch.is_open and len(stops) > 0 and next_origin - int(stops[-1]) <= max_gap
        n_done = len(stops) - waits
        starts, ends = firsts[:n_done], stops[:n_done] + k - 1
        is_long = ends - starts >= min_length
        starts, ends = starts[is_long], ends[is_long]
        if len(starts):
            self._write(path, batch, Spans(batch.starts.searchsorted(starts, "right") - 1, starts, ends))
        self._waiting = PositionRuns(firsts[n_done:] - next_origin, stops[n_done:] - next_origin)
        if not waits or firsts[-1] >= 0:
            self._letters = []
        if waits and self._rules.as_fasta:
            self._letters.append(batch.bases[max(int(firsts[-1]), 0) : next_origin])

    def _write(self, path: Path, batch: Batch, spans: Spans) -> None:
        as_fasta, n_bases = self._rules.as_fasta, int((spans.stops - spans.starts).sum())
        if as_fasta and (earlier := -int(spans.starts[0])) > 0:
            bases = np.concatenate([*self._letters, batch.bases])
            batch = batch._replace(bases=bases, starts=batch.starts + earlier)
            spans = Spans(spans.records, spans.starts + earlier, spans.stops + earlier)
        id_lengths = np.empty_like(spans.records)
        region_text.measure_identifiers(batch, spans.records, id_lengths)
        if not id_lengths.all():
            raise ObikmerError(
                "a record without a name has a region, which could not be placed",
                path=input_name(path),
                remedy="give every record a name",
            )
        size = int(id_lengths.sum()) + _LINE_BYTES * len(id_lengths) + n_bases * as_fasta
        text = np.empty(size + SLACK, np.uint8)
        self._output.write(text[: region_text.write_regions(batch, spans, id_lengths, as_fasta, text)])
        self.n_regions += len(id_lengths)
        self.n_bases += n_bases


def write_regions(
    sifting: Sifting,
    paths: Sequence[Path],
    rules: RegionRules,
    output: Output,
    threads: int,
    reference: PathLike | None = None,
) -> tuple[int, int]:
    """Returns the numbers of regions and of their bases."""
    finder, writer = RunFinder(sifting), _RegionWriter(rules, output)

    def search(work: tuple[Path, RecordStretch]) -> tuple[Path, RecordStretch, PositionRuns]:
        return *work, finder.runs(work[1].batch.bases)

    with progress("reading", total_size(paths), "bytes") as advance:
        stretches = (
            (path, stretch)
            for path in paths
            for stretch in read_stretches(path, overlap=rules.k - 1, reference=reference, on_read=advance)
        )
        with closing(ordered_map(search, stretches, threads)) as results:
            for result in results:
                writer.add(*result)
    return writer.n_regions, writer.n_bases
