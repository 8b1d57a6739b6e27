"""Write what `distance` is asked for, from the matrix of all the genomes that it compares."""

from __future__ import annotations

import numpy as np

from ..formats.matrices import NUMBER_FORMAT, write_matrix
from ..formats.output import Output
from ..formats.table import format_row
from ..genomes.predicates import value_of
from ..jit import F64, I64
from .comparison import Comparison
from .distance_options import DistanceOptions
from .trees import Tree, neighbour_joining_tree, upgma_tree


def write_lines(output: Output, matrix: F64 | I64, comparison: Comparison, format: str, threads: int) -> None:
    lines, columns = comparison.lines, comparison.columns
    write_matrix(
        output, matrix[lines, columns], comparison.labels[columns], format, threads, comparison.labels[lines]
    )


def _write_nearest(
    output: Output, matrix: F64 | I64, comparison: Comparison, count: int, by: str | None, delimiter: str
) -> None:
    """`matrix` is of all the comparison's genomes. Equal distances keep the order of the index."""
    output.write(format_row(["genome", "rank", "neighbour", "distance", *([by] if by else [])], delimiter))
    for line in range(len(matrix))[comparison.lines]:
        distances = matrix[line, comparison.columns]
        nearest = [
            column for column in np.argsort(distances, kind="stable")[: count + 1].tolist() if column != line
        ]
        rows = []
        for rank, column in enumerate(nearest[:count], 1):
            neighbour = comparison.genomes[column]
            distance = (
                NUMBER_FORMAT % abs(distances[column])
                if matrix.dtype.kind == "f"
                else distances[column].item()
            )
            values = [value_of(by, neighbour) or ""] if by else []
            rows.append([comparison.labels[line], rank, neighbour.label, distance, *values])
        output.write("".join(format_row(row, delimiter) for row in rows))


def write_distances(
    output: Output,
    matrix: F64 | I64,
    comparison: Comparison,
    options: DistanceOptions,
    format: str,
    threads: int,
) -> None:
    if options.nearest is None:
        write_lines(output, matrix, comparison, format, threads)
    else:
        _write_nearest(
            output, matrix, comparison, options.nearest, options.by, "," if format == "csv" else "\t"
        )


def joined_tree(method: str, matrix: F64 | I64) -> Tree:
    """`method` is `nj` or `upgma`. New genomes are in the tree too."""
    return upgma_tree(matrix) if method == "upgma" else neighbour_joining_tree(matrix)


def tree_text(tree: Tree, comparison: Comparison, options: DistanceOptions) -> str:
    from ..genomes.metadata import unique_labels

    return tree.newick(unique_labels(comparison.labels), options.bare_labels)
