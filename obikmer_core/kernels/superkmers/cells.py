"""Whose superkmers a stream holds. A header's *cell* applies to the records up to the next header:

bits 0-31     how many times each record counts
bits 32-51    the genome
bits 52-62    the number of genomes after that one to which the same applies
"""

from ...jit import I32, I64, inline, kernel
from ..common.dna import low_bits
from .flanks import LEFT, RIGHT, SUPERKMER_WORDS, copy_superkmer
from .routes import HEADER, Superkmers, minimizer_position

_COUNT_BITS, _GENOME_BITS, _FOLLOWER_BITS = 32, 20, 11
MOST_GENOMES_PER_CELL = 1 << _FOLLOWER_BITS


@inline
def cell_of(genome: int, count: int, n_genomes: int) -> int:
    return ((n_genomes - 1) << _GENOME_BITS | genome) << _COUNT_BITS | count


@inline
def count_in(cell: int) -> int:
    return low_bits(cell, _COUNT_BITS)


@inline
def holders_of(cell: int) -> int:
    """All but the count: equal for cells of the same genomes."""
    return cell >> _COUNT_BITS


@inline
def genome_in(cell: int) -> int:
    return low_bits(holders_of(cell), _GENOME_BITS)


def genomes_in(cells: I64) -> I64:
    return cells >> _COUNT_BITS & (1 << _GENOME_BITS) - 1


@inline
def n_genomes_in(cell: int) -> int:
    return (holders_of(cell) >> _GENOME_BITS) + 1


@kernel
def mark_records(found: Superkmers, starts: I64, first_genome: int, latest: I32, marked: Superkmers) -> int:
    """Copy the superkmers of a batch in which each sequence is a genome, with headers where they are needed.

    A header has the partition of the record after it, so routing keeps the two together. `latest` has the
    last sequence seen in each partition, and comes as -1. Returns the number of records and headers.
    """
    count = sequence = 0
    for i in range(len(found.partitions)):
        while starts[sequence + 1] <= minimizer_position(found.anchors[i]):
            sequence += 1
        partition = found.partitions[i]
        marked.superkmers[SUPERKMER_WORDS * count + LEFT] = HEADER
        marked.superkmers[SUPERKMER_WORDS * count + RIGHT] = cell_of(first_genome + sequence, 1, 1)
        marked.anchors[count], marked.partitions[count] = 0, partition
        count += latest[partition] != sequence
        latest[partition] = sequence
        copy_superkmer(marked.superkmers, count, found.superkmers, i)
        marked.anchors[count], marked.partitions[count] = found.anchors[i], partition
        count += 1
    return count
