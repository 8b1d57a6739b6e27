"""Write what `distance` is asked for: a matrix, a table of neighbours or of close pairs, and trees."""

from __future__ import annotations

import functools
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import ObikmerError
from ..formats.matrices import NOT_KNOWN, NUMBER_FORMAT, matrix_text, write_heading, write_matrix
from ..formats.output import Output
from ..formats.spool import Spool
from ..formats.table import format_cell, format_row
from ..genomes.genome_stats import named
from ..genomes.predicates import value_of
from ..jit import F64, I64
from ..options.option import as_list
from ..runtime.files import Bytes
from ..runtime.messages import counted, warn
from .distance_options import DistanceOptions
from .distance_plan import LEAST_SHARED, DistanceLines, DistancePlan
from .trees import Tree, neighbour_joining_tree, upgma_tree

if TYPE_CHECKING:
    from .branch_support import Resampling


MOST_NEIGHBOURS_KEPT = 1000
_KEPT_OF_EACH = 5


class Neighbour(NamedTuple):
    """A row of a table, for the report."""

    genome: str
    neighbour: str | None = None
    distance: float = 0
    shared: float | None = None
    values: Sequence[str] = ()  # the neighbour's, of --by


class JoinedTree(NamedTuple):
    tree: Tree
    text: str  # in Newick


class DistanceFile(NamedTuple):
    matrix: F64 | I64 | None  # its lines and columns, unless it was worked out in parts to keep to the memory
    n_pairs: int  # in a table
    largest: float | None  # of the distances in the file
    trees: dict[str, JoinedTree]  # by method
    neighbours: list[Neighbour]  # the nearest of the first genomes, of a table or of new samples


class _LineTexts:
    """Gives the text of each line of a matrix, and notes what was in them."""

    def __init__(self, plan: DistancePlan, format: str) -> None:
        self._comparison = plan.comparison
        self._options = plan.options
        self.format = format
        self._delimiter = "," if format == "csv" else "\t"
        self.n_pairs = 0
        self.largest: float | None = None
        self.alone: list[int] = []  # the genomes that share too little with all
        self.kept: dict[int, list[Neighbour]] = {}  # by genome

    def keep(self, genome: int, neighbours: I64, distances: F64 | I64, shared: F64 | None) -> None:
        labels, genomes = self._comparison.labels, self._comparison.genomes
        keys = as_list(self._options.by or ())
        if genome - (self._comparison.lines.start or 0) < MOST_NEIGHBOURS_KEPT:
            self.kept[genome] = [
                Neighbour(
                    labels[genome],
                    labels[other],
                    abs(float(distances[other])),
                    None if shared is None else float(shared[other]),
                    [value_of(key, genomes[other]) or "" for key in keys],
                )
                for other in neighbours[:_KEPT_OF_EACH].tolist()
            ] or [Neighbour(labels[genome])] * bool(self._options.nearest or self._comparison.n_added)

    def keep_nearest(self, genome: int, distances: F64 | I64) -> None:
        """Of a new sample's line of a matrix."""
        nearest = np.argsort(distances, kind="stable")[:1]
        self.keep(genome, nearest[~np.isnan(distances[nearest])], distances, None)

    def note(self, distances: F64 | I64) -> None:
        largest = float(np.fmax.reduce(distances, axis=None, initial=-1))
        if largest >= (self.largest or 0):
            self.largest = largest

    def write_heading(self, output: Output) -> None:
        comparison = self._comparison
        if self._options.is_table:
            rank = ["rank"] if self._options.nearest else []
            headings = ["genome", *rank, "neighbour", "distance", *as_list(self._options.by or ()), "shared"]
            output.write(format_row(headings, self._delimiter))
        else:
            labels = comparison.labels
            write_heading(output, labels[comparison.columns], labels[comparison.lines], self._delimiter)

    @functools.cached_property
    def _cells(self) -> tuple[list[str], list[str]]:
        """By genome: its label, and its values of --by, each with the delimiter after it."""
        keys = as_list(self._options.by or ())
        labels = [format_cell(label, self._delimiter) + self._delimiter for label in self._comparison.labels]
        values = [
            "".join(
                format_cell(value_of(key, genome) or "", self._delimiter) + self._delimiter for key in keys
            )
            for genome in self._comparison.genomes
        ]
        return labels, values

    def _neighbours(self, genome: int, distances: F64 | I64, shared: F64) -> I64:
        """The nearest first. Equal distances keep the order of the index."""
        options = self._options
        is_listed = shared >= LEAST_SHARED
        is_listed[genome : genome + 1] = False
        if not is_listed.any():
            self.alone.append(genome)
        is_listed &= ~np.isnan(distances)
        if options.within is not None:
            is_listed &= distances <= options.within
        if not (options.nearest or self._comparison.n_added or options.metric == "containment"):
            is_listed[:genome] = False
        listed = np.flatnonzero(is_listed)
        if options.nearest and len(listed) > options.nearest:
            furthest = np.partition(distances[listed], options.nearest - 1)[options.nearest - 1]
            listed = listed[distances[listed] <= furthest]
        return listed[np.argsort(distances[listed], kind="stable")[: options.nearest]]

    def _table_rows(self, genome: int, distances: F64 | I64, shared: F64) -> str:
        labels, values = self._cells
        neighbours = self._neighbours(genome, distances, shared)
        self.n_pairs += len(neighbours)
        self.note(distances[neighbours])
        self.keep(genome, neighbours, distances, shared)
        delimiter = self._delimiter
        if self._options.nearest and not len(neighbours):
            n_unknown = 4 + len(as_list(self._options.by or ()))
            return labels[genome] + delimiter.join([NOT_KNOWN] * n_unknown) + "\n"
        number_format = NUMBER_FORMAT if distances.dtype.kind == "f" else "%d"
        figures = zip(
            neighbours.tolist(), abs(distances[neighbours]).tolist(), shared[neighbours].tolist(), strict=True
        )
        return "".join(
            f"{labels[genome]}{f'{rank}{delimiter}' if self._options.nearest else ''}{labels[neighbour]}"
            f"{number_format % distance}{delimiter}{values[neighbour]}{share:.4g}\n"
            for rank, (neighbour, distance, share) in enumerate(figures, 1)
        )

    def of(self, part: DistanceLines, line: int) -> Bytes:
        genome = int(part.genomes[line])
        distances = part.distances[line, self._comparison.columns]
        if self._options.is_table:
            assert part.shared is not None
            text = self._table_rows(genome, distances, part.shared[line, self._comparison.columns])
            return text.encode(errors="replace")
        self.note(distances)
        if self._comparison.n_added:
            self.keep_nearest(genome, distances)
        label = format_cell(self._comparison.labels[genome], self._delimiter)
        return matrix_text([label], distances[None], self._delimiter)


def _write_by_line(
    output: Output, parts: Iterable[DistanceLines], plan: DistancePlan, texts: _LineTexts
) -> None:
    """The parts come in the order of the columns, so their lines wait in a file."""
    wanted = range(len(plan.comparison.genomes))[plan.comparison.lines]
    with Spool(plan.resources.tmp_dir) as spool:
        waiting = {}
        for part in parts:
            for line, genome in enumerate(part.genomes.tolist()):
                if genome in wanted and len(text := texts.of(part, line)):
                    waiting[genome] = spool.add(np.frombuffer(text, np.uint8))
            del part
        texts.write_heading(output)
        block = bytearray()
        for genome in sorted(waiting):
            block += spool.read(waiting[genome]).data
            if len(block) >= 1 << 20:
                output.write(block)
                block = bytearray()
        output.write(block)


def _asked_lines(part: DistanceLines, plan: DistancePlan) -> F64 | I64:
    """Of a part that has them all."""
    if len(part.genomes) == len(plan.comparison.genomes):
        return part.distances[plan.comparison.lines, plan.comparison.columns]
    return part.distances[:, plan.comparison.columns]


def _parts(plan: DistancePlan, needs_square: bool) -> list[range | None]:
    comparison = plan.comparison
    if needs_square or not (comparison.n_added or plan.options.is_table):
        return [None]
    return plan.split(range(len(comparison.genomes))[comparison.lines])


def whole_matrix(plan: DistancePlan, square: DistanceLines | None = None) -> F64 | I64:
    """The lines that are asked for, whatever memory they take. Without the `square`, it runs the plan."""
    comparison = plan.comparison
    lines = range(len(comparison.genomes))[comparison.lines]
    (part,) = [square] if square else plan.run([lines if comparison.n_added else None])
    plan.tell()
    return _asked_lines(part, plan)


def _refusal_of_trees(matrix: F64 | I64, plan: DistancePlan) -> ObikmerError | None:
    n_unknown = np.isnan(matrix).sum(axis=1)
    if not n_unknown.any():
        return None
    furthest = [plan.comparison.labels[genome] for genome in np.flatnonzero(n_unknown == n_unknown.max())]
    other = "core" if plan.options.metric == "divergence" else "mash"
    return ObikmerError(
        f"a tree needs every distance, and {plan.options.metric} is NA for "
        f"{counted(int(n_unknown.sum()) // 2, 'pair')}, most often with {named(furthest)}",
        remedy=f"choose others with --genomes, or use --metric {other}",
    )


def _joined(method: str, matrix: F64 | I64, plan: DistancePlan, resampling: Resampling | None) -> JoinedTree:
    """`method` is `nj` or `upgma`. New genomes are in the tree too."""
    from ..genomes.metadata import unique_labels

    join = upgma_tree if method == "upgma" else neighbour_joining_tree
    tree = join(matrix)
    support = resampling.percentages(tree, join, method == "upgma") if resampling else None
    return JoinedTree(
        tree, tree.newick(unique_labels(plan.comparison.labels), plan.options.bare_labels, support)
    )


def _write_parts(
    output: Output, parts: Iterable[DistanceLines], plan: DistancePlan, texts: _LineTexts, *, is_whole: bool
) -> F64 | I64 | None:
    """If the one part `is_whole`, its matrix is returned."""
    comparison = plan.comparison
    matrix = None
    if is_whole:
        parts = list(parts)
        matrix = _asked_lines(parts[0], plan)
    if matrix is not None and not plan.options.is_table:
        labels = comparison.labels
        threads = plan.resources.threads
        write_matrix(
            output, matrix, labels[comparison.columns], texts.format, threads, labels[comparison.lines]
        )
        texts.note(matrix)
        for genome, distances in enumerate(matrix[: comparison.n_added], len(labels) - comparison.n_added):
            texts.keep_nearest(genome, distances)
    else:
        _write_by_line(output, parts, plan, texts)
    return matrix


def _write_and_tell(
    output: Output, parts: Iterable[DistanceLines], plan: DistancePlan, format: str, *, is_whole: bool
) -> DistanceFile:
    """The matrix or the table, and then the warnings."""
    comparison = plan.comparison
    texts = _LineTexts(plan, format)
    matrix = _write_parts(output, parts, plan, texts, is_whole=is_whole)
    plan.tell()
    if texts.alone and len(comparison.genomes) > 1 and (plan.options.nearest or comparison.n_added):
        warn(
            f"no neighbour for {named(comparison.labels[genome] for genome in sorted(texts.alone))}: "
            f"under {LEAST_SHARED:.0%} is shared with each genome of the index, as with another species"
        )
    kept = [row for genome in sorted(texts.kept) for row in texts.kept[genome]]
    return DistanceFile(matrix, texts.n_pairs, texts.largest, {}, kept[:MOST_NEIGHBOURS_KEPT])


def write_shared_kmers(output: Output, plan: DistancePlan, format: str) -> None:
    """Another pass, of the same lines."""
    threshold = plan.options.presence_threshold
    options = DistanceOptions("hamming", threshold, allow_unmatched=True)
    counting = DistancePlan(plan.comparison, options, plan.resources)
    numbers = range(plan.comparison.params.n_partitions)
    parts = _parts(counting, False)
    all_sums = (counting.sum_partitions(numbers, lines)["shared"] for lines in parts)
    lines = (DistanceLines(sums.line_genomes, sums.matrix, None) for sums in all_sums)
    _write_parts(output, lines, counting, _LineTexts(counting, format), is_whole=len(parts) == 1)


def write_distances(
    output: Output,
    plan: DistancePlan,
    format: str,
    tree_methods: Collection[str] = (),
    square: DistanceLines | None = None,
    *,
    may_lack_trees: bool = False,
) -> DistanceFile:
    """Without the `square`, it runs the plan. A tree that cannot be made is refused before anything is written."""
    resampling = None
    if square is None:
        parts = _parts(plan, bool(tree_methods))
        if not tree_methods:
            return _write_and_tell(output, plan.run(parts), plan, format, is_whole=len(parts) == 1)
        if plan.options.support:
            from .branch_support import Resampling

            resampling = Resampling(plan)
        (square,) = plan.run(parts, resampling.take if resampling else None)
    refusal = _refusal_of_trees(square.distances, plan) if tree_methods else None
    if refusal and not may_lack_trees:
        plan.tell()
        raise refusal
    written = _write_and_tell(output, [square], plan, format, is_whole=True)
    if refusal:
        warn(f"the tree's file is empty: {refusal}")
        return written
    return written._replace(
        trees={method: _joined(method, square.distances, plan, resampling) for method in tree_methods}
    )
