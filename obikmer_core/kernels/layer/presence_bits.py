"""The superkmers of related genomes as a *presence matrix*: each distinct one once, and a bit for each genome.

A matrix has a line of whole words for each genome. Bit i of a line says that the genome has superkmer i.
"""

from typing import NamedTuple

from ...jit import I32, I64, Table, inline, kernel
from ...jit.ops import ctz
from ..rows.run_length import FULL, run_start_of
from ..superkmers.cells import cell_of, genome_in
from ..superkmers.flanks import Shape, copy_superkmer, n_superkmers_in
from ..superkmers.routes import HEADER
from .superkmer_counter import N_SUPERKMERS, Counter, ValueRuns, digest_of, number_of, occurrences, words_at

WORD_BITS = 64
_WORD_SHIFT = 6
_NONE = -1


class NumberedMatrix(NamedTuple):
    bits: I64
    numbers: I32  # by superkmer of the matrix: its number in the partition


class Lines(NamedTuple):
    """Those of all of a partition's matrices, in the order of their columns."""

    matrices: I64
    lines: I64  # within the matrix
    columns: I64


class OpenRuns(NamedTuple):
    """By superkmer: its latest run of columns."""

    firsts: I32
    stops: I32  # comes as -1


@inline
def words_per_line(n_superkmers: int) -> int:
    return (n_superkmers + WORD_BITS - 1) >> _WORD_SHIFT


@inline
def _line_at(bits: I64, line: int, n_superkmers: int) -> I64:
    n_words = words_per_line(n_superkmers)
    return bits[line * n_words : (line + 1) * n_words]


@kernel
def number_records(stream: I64, counter: Counter, numbers: I32) -> None:
    """By record or header: its superkmer's number, or -1 if it stands for a repeat, or the counter is full."""
    for i in range(len(numbers)):
        first, second = words_at(stream, i)
        is_plain = first != HEADER and occurrences(second) == 1
        numbers[i] = number_of(counter, first, second) if is_plain else _NONE


@inline
def _line_of(cell: int, genomes: I64, lines: I32) -> int:
    """-1 unless each record counts once, for one genome that has a line. `lines` starts at the first genome."""
    place = genome_in(cell) - genomes[0]
    has_line = cell == cell_of(genome_in(cell), 1, 1) and 0 <= place < len(lines)
    return lines[place] if has_line else _NONE


@kernel
def set_bits(stream: I64, numbers: I32, counter: Counter, genomes: I64, lines: I32, bits: I64) -> int:
    """`bits` comes zeroed. What they cannot say is moved to the start of `stream`. Returns its records and headers."""
    n_words = words_per_line(counter.sizes[N_SUPERKMERS])
    n_left = 0
    line = _NONE
    is_bare = False  # the last header has no record after it yet
    for i in range(len(numbers)):
        first, second = words_at(stream, i)
        if first == HEADER:
            line = _line_of(second, genomes, lines)
            n_left -= is_bare
        elif line != _NONE and numbers[i] != _NONE:
            place = line * n_words + (numbers[i] >> _WORD_SHIFT)
            bit = 1 << (numbers[i] & (WORD_BITS - 1))
            if not bits[place] & bit:
                bits[place] |= bit
                continue
        copy_superkmer(stream, n_left, stream, i)
        n_left += 1
        is_bare = first == HEADER
    return n_left - is_bare


@inline
def _close_run(superkmer: int, runs: OpenRuns, value_runs: ValueRuns, count: int) -> int:
    if runs.stops[superkmer] == _NONE:
        return count
    if count == len(value_runs.owners):
        return FULL
    value_runs.opening[count] = run_start_of(runs.firsts[superkmer], 1)
    value_runs.closing[count] = run_start_of(runs.stops[superkmer], 1)
    value_runs.owners[count] = superkmer
    return count + 1


@kernel
def join_bits(
    matrices: Table[NumberedMatrix], lines: Lines, runs: OpenRuns, value_runs: ValueRuns, count: int
) -> int:
    """Append to `count` runs, and return their new number or FULL."""
    for place in range(len(lines.columns)):
        bits, numbers = matrices[lines.matrices[place]]
        words = _line_at(bits, lines.lines[place], len(numbers))
        column = lines.columns[place]
        for i in range(len(words)):
            word = words[i]
            while word:
                superkmer = numbers[WORD_BITS * i + ctz(word)]
                word &= word - 1
                if runs.stops[superkmer] != column:
                    count = _close_run(superkmer, runs, value_runs, count)
                    if count == FULL:
                        return FULL
                    runs.firsts[superkmer] = column
                runs.stops[superkmer] = column + 1
    for superkmer in range(len(runs.stops)):
        count = _close_run(superkmer, runs, value_runs, count)
        if count == FULL:
            return FULL
    return count


@kernel
def digest_matrix(
    superkmers: I64, genomes: I64, bits: I64, partition: int, shape: Shape, scratch: I64, digests: I64
) -> None:
    """As `digest_stream`. `scratch` has an item for each superkmer."""
    for i in range(n_superkmers_in(superkmers)):
        scratch[i] = digest_of(superkmers, i, partition, shape)
    for line in range(len(genomes)):
        words = _line_at(bits, line, len(scratch))
        total = 0
        for i in range(len(words)):
            word = words[i]
            while word:
                total += scratch[WORD_BITS * i + ctz(word)]
                word &= word - 1
        digests[genomes[line]] += total
