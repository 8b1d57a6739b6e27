"""Where the answers of `search` go: to a table in a file, or to rows for a Python caller."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ..formats.output import Output, open_output
from ..formats.output_names import table_delimiter
from ..formats.phrases import phrases_of
from ..formats.table import format_cell, format_row
from ..jit import U8
from ..kernels.common.batch import Heads
from ..kernels.common.text import DECIMALS, SLACK
from ..kernels.query.holders import TableWords, write_holders, write_shares
from ..runtime.files import Bytes, PathLike
from ..runtime.messages import counted
from ..seqio.batches import ReadBatch
from ..seqio.heads import title_heads
from .holder_finder import MOST_NAMED, Doubts, HolderFinder, SearchedBatch, warn_of_unsearchable
from .scorer import Verdicts

_SHARE_BYTES = DECIMALS + 3  # with its delimiter
_FIGURE_BYTES = 105  # of a line, without its names
_ID_MARKS = 4  # quotes, an apostrophe and a newline
_SEQUENCES_KEPT = 200
_CARRIERS_KEPT = 200


class SearchRow(NamedTuple):
    """The columns of `obikmer search`."""

    sequence: int  # its place among those given, from 0
    genome: str
    kmers: int
    found: int
    share: float
    count: float | None = None  # type: ignore[assignment]  # on a count index; this hides tuple.count
    genomes: int | None = None  # with `by`, like the next
    of: int | None = None
    corrected_share: float = 0.0


class Carriers(NamedTuple):
    """Of one sequence, for the report."""

    sequence: str
    n_carriers: int
    shares: list[tuple[str, float]]  # of the first genomes or groups, the highest first


class _TableBlock(NamedTuple):
    text: Bytes
    carriers: list[Carriers]
    n_sequences: int
    n_held: int
    n_unsearchable: int
    unsearchable: list[str]  # the first few
    doubts: Doubts


@contextmanager
def open_search_table(finder: HolderFinder, path: PathLike | None) -> Iterator[SearchTable]:
    delimiter = table_delimiter(path, finder.plan.options.format)
    with open_output(path) as output:
        output.write(format_row(finder.plan.header, delimiter))
        table = SearchTable(finder, output, delimiter)
        yield table
    warn_of_unsearchable(table.n_unsearchable, table.unsearchable, finder.plan)
    table.doubts.warn(finder.plan)


def _id_of(heads: Heads, sequence: int) -> str:
    return (
        heads.text[heads.starts[sequence] :][: heads.id_lengths[sequence]].tobytes().decode(errors="replace")
    )


class SearchTable:
    """A `Recipient`."""

    def __init__(self, finder: HolderFinder, output: Output, delimiter: str) -> None:
        self._finder = finder
        self._output = output
        names = [f"{delimiter}{format_cell(name, delimiter)}{delimiter}" for name in finder.plan.names]
        self._words = TableWords(ord(delimiter), phrases_of(names), finder.group_sizes)
        self._name_bytes = np.diff(self._words.names.starts)
        self._n_sequences = self._n_held = self.n_unsearchable = 0
        self.unsearchable: list[str] = []
        self.carriers: list[Carriers] = []  # of the first sequences
        self.doubts = Doubts.none(finder.plan)

    def prepare(self, reads: ReadBatch, verdicts: Verdicts) -> _TableBlock:
        searched = self._finder.of(reads.batch, verdicts)
        heads = title_heads(reads.batch, (), path=reads.path, first_record=reads.first_record)
        text = self._shares(heads, searched) if self._finder.plan.is_wide else self._lines(heads, searched)
        empty = np.flatnonzero(searched.n_kmers == 0)
        held = searched.holders.sequences
        if self._finder.plan.is_wide:
            held = held[searched.holders.corrected > 0]
        return _TableBlock(
            self._output.encode(text),
            carriers=self._carriers(heads, searched) if len(self.carriers) < _SEQUENCES_KEPT else [],
            n_sequences=len(searched.n_kmers),
            n_held=int(np.count_nonzero(np.bincount(held))),
            n_unsearchable=len(empty),
            unsearchable=[repr(_id_of(heads, each)) for each in empty[: MOST_NAMED + 1]],
            doubts=searched.doubts,
        )

    def _carriers(self, heads: Heads, searched: SearchedBatch) -> list[Carriers]:
        n_kmers, holders, _ = searched
        plan = self._finder.plan
        starts = np.searchsorted(holders.sequences, np.arange(min(len(n_kmers), _SEQUENCES_KEPT) + 1))
        found = []
        for sequence, (start, end) in enumerate(itertools.pairwise(starts)):
            shares = holders.corrected[start:end] / max(n_kmers[sequence], 1)
            shares = shares[shares >= plan.options.min_share] if plan.is_wide else shares
            names = map(plan.names.__getitem__, holders.owners[start:end][:_CARRIERS_KEPT])
            first = list(zip(names, shares[:_CARRIERS_KEPT].tolist(), strict=False))
            found.append(Carriers(_id_of(heads, sequence), len(shares), first))
        return found

    def _lines(self, heads: Heads, searched: SearchedBatch) -> U8:
        holders = searched.holders
        name_bytes = 2 * heads.id_lengths[holders.sequences].sum() + self._name_bytes[holders.owners].sum()
        out = np.empty(name_bytes + (_ID_MARKS + _FIGURE_BYTES) * len(holders.found) + SLACK, np.uint8)
        return out[: write_holders(heads, searched.n_kmers, holders, self._words, out)]

    def _shares(self, heads: Heads, searched: SearchedBatch) -> U8:
        n_kmers, holders, _ = searched
        found = np.zeros((len(n_kmers), len(self._name_bytes)), np.int64)
        found[holders.sequences, holders.owners] = holders.corrected
        id_bytes = 2 * heads.id_lengths.sum() + _ID_MARKS * len(n_kmers)
        out = np.empty(id_bytes + _SHARE_BYTES * found.size + SLACK, np.uint8)
        return out[: write_shares(heads, n_kmers, found.ravel(), self._words.delimiter, out)]

    def take(self, prepared: _TableBlock) -> None:
        self._output.write_encoded(prepared.text)
        self.carriers += prepared.carriers[: _SEQUENCES_KEPT - len(self.carriers)]
        self._n_sequences += prepared.n_sequences
        self._n_held += prepared.n_held
        self.n_unsearchable += prepared.n_unsearchable
        self.unsearchable = [*self.unsearchable, *prepared.unsearchable][: MOST_NAMED + 1]
        self.doubts = self.doubts.plus(prepared.doubts)

    def in_words(self) -> str:
        plan = self._finder.plan
        how = "in whole or in part" if plan.is_wide else f"with a share of {plan.options.min_share:g} or more"
        return f"{counted(self._n_sequences, 'sequence')}, {self._n_held:,} found {how}"


class SearchRows:
    """A `Recipient`, which keeps its `rows`."""

    def __init__(self, finder: HolderFinder) -> None:
        self._finder = finder
        self._n_sequences = 0
        self.rows: list[SearchRow] = []
        self.unsearchable: list[int] = []
        self.doubts = Doubts.none(finder.plan)

    def prepare(self, reads: ReadBatch, verdicts: Verdicts) -> SearchedBatch:
        return self._finder.of(reads.batch, verdicts)

    def take(self, prepared: SearchedBatch) -> None:
        plan = self._finder.plan
        n_kmers, holders, doubts = prepared
        self.doubts = self.doubts.plus(doubts)
        unknown = [None] * len(holders.found)
        medians = np.where(holders.twice_medians > 0, holders.twice_medians / 2, None)  # type: ignore[call-overload]
        self.rows += map(
            SearchRow,
            (holders.sequences + self._n_sequences).tolist(),
            map(plan.names.__getitem__, holders.owners.tolist()),
            n_kmers[holders.sequences].tolist(),
            holders.found.tolist(),
            (holders.found / n_kmers[holders.sequences]).tolist(),
            medians.tolist() if plan.has_medians else unknown,
            holders.n_genomes.tolist() if plan.groups else unknown,
            self._finder.group_sizes[holders.owners].tolist() if plan.groups else unknown,
            (holders.corrected / n_kmers[holders.sequences]).tolist(),
        )
        self.unsearchable += (np.flatnonzero(n_kmers == 0) + self._n_sequences).tolist()
        self._n_sequences += len(n_kmers)
