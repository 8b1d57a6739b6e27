"""Find the positions of sequences whose k-mers pass, join their runs into regions, and write them as BED or FASTA."""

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
from ..jit import I64, U8
from ..kernels.common.batch import Batch
from ..kernels.common.text import SLACK
from ..kernels.layer import region_text
from ..kernels.layer.region_text import Spans
from ..kernels.query.hit_search import span_length, span_position
from ..kernels.rows.run_length import Rows, run_start_of
from ..partition.packed_arrays import NOTHING, pack_below
from ..partition.row_tables import encode_rows
from ..queries.finder import Finder, Lookup, QueryWindow
from ..runtime.files import PathLike
from ..runtime.messages import progress
from ..runtime.threads import ordered_map
from ..seqio.inputs import total_size
from ..seqio.stretches import RecordStretch, read_stretches
from ..store.partition_file import OpenPartition
from ..superkmers.scan import windows

_LINE_BYTES = 48  # two numbers and the punctuation


class PositionRuns(NamedTuple):
    """Half-open ranges of k-mer positions, in order."""

    firsts: I64
    stops: I64

    def joined(self, is_parted: np.ndarray) -> PositionRuns:
        """`is_parted` says of each run but the last whether it stays apart from the next."""
        if not len(self.firsts):
            return self
        return PositionRuns(self.firsts[np.append(True, is_parted)], self.stops[np.append(is_parted, True)])


NO_RUNS = PositionRuns(NOTHING, NOTHING)


def concatenated(parts: list[PositionRuns]) -> PositionRuns:
    return PositionRuns(*(np.concatenate(column) for column in zip(NO_RUNS, *parts, strict=True)))


class RunFinder:
    """Serves any number of threads. A partition is sifted when a sequence first needs it."""

    def __init__(self, sifting: Sifting) -> None:
        self._sifting = sifting
        failing_and_passing = Rows(np.array([0, 0, 2]), np.array([run_start_of(0, 1), run_start_of(1, 0)]))
        self._table = encode_rows(failing_and_passing, 1, False)
        self._failing, self._passing = self._table.data[:2]
        self._finder = Finder(sifting.source.manifest, self._judged_partition, Lookup())

    def _judged_partition(self, number: int, n_superkmers: float) -> OpenPartition:
        """Each of its rows becomes one byte, which says whether its k-mers pass."""
        partition, _, passes, _ = self._sifting.sift(number)
        data = np.append(np.where(passes, self._passing, self._failing), self._table.data[2:])
        starts = pack_below(np.arange(len(passes) + 1), len(passes) + 1)
        rows = self._table._replace(n_rows=len(passes), starts=starts, data=data)
        return OpenPartition(partition._replace(rows=rows))

    def runs(self, bases: U8) -> PositionRuns:
        parts = []
        for number, (origin, letters) in enumerate(
            windows(bases, self._sifting.source.params.stored_kmer_size)
        ):
            hits = self._finder.look_up(QueryWindow(number, origin, letters))[0]
            spans = hits.spans.compress(hits.pool[hits.rows] != self._failing)
            firsts = span_position(spans)  # type: ignore[arg-type]
            runs = PositionRuns(firsts, firsts + span_length(spans))  # type: ignore[arg-type]
            parts.append(runs.joined(runs.firsts[1:] > runs.stops[:-1]))
        return concatenated(parts)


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
