"""Sums over pairs of genomes, and the matrices and trees made from them."""

from __future__ import annotations

import numpy as np

from ...distances.metrics import PairSums, distance_matrix, sum_partitions, sums_needed
from ...distances.trees import neighbour_joining
from ...formats.matrices import format_matrix
from ...formats.output import open_output, write_file
from ...store.manifest import read_manifest
from ...store.source import Source
from ..layout import distance_files
from ..receipts import read_receipt, write_receipt
from .running import Grant


def compare(grant: Grant, index: str, kind: str, numbers: list[int], receipt: str) -> None:
    sums = sum_partitions(Source(index, check_files=False), kind, 1, grant.threads, numbers)
    write_receipt(receipt, None, sums.words.tobytes())


def distance(grant: Grant, index: str, metric: str, sums: list[str], receipt: str) -> None:
    manifest, files = read_manifest(index, check_files=False), distance_files(metric)
    total = PairSums(sums_needed(metric), manifest)
    for part in sums:
        total.add_words(np.frombuffer(read_receipt(part).payload, np.int64).reshape(total.words.shape))
    matrix = distance_matrix(metric, total, manifest)
    with open_output(files[0]) as output:
        for line in format_matrix(matrix, manifest.labels):
            output.write(line)
    for tree in files[1:]:
        write_file(tree, neighbour_joining(matrix, manifest.labels))
    write_receipt(receipt, dated=files)
