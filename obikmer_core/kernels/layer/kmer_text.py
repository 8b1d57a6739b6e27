"""Give superkmers back as k-mers, letters and text."""

from ...jit import I64, U8, inline, kernel
from ...jit.ops import lesser
from ..common.batch import Batch, Heads
from ..common.dna import reverse_complement, skip_bases, write_bases
from ..common.text import Phrases, write_byte, write_number, write_phrase, write_slice
from ..rows.run_length import Rows, row_at, value_run_at
from ..superkmers.base_codes import code_of
from ..superkmers.flanks import (
    Shape,
    flank_length,
    kmer_at_level,
    leading_bases,
    levels_of,
    minimizer_of,
    superkmer_at,
)
from ..superkmers.routes import Superkmers, position_of
from .strings import write_kmers

_COMMA, _NEWLINE, _FASTA_MARK = b",\n>"


@kernel
def list_kmers(superkmers: I64, partition: int, shape: Shape, kmers: I64) -> None:
    """The canonical k-mers of each superkmer, by rising level."""
    write_kmers(superkmers, partition, shape, kmers)
    for i in range(len(kmers)):
        kmers[i] = lesser(kmers[i], reverse_complement(kmers[i], shape.k))


@kernel
def spell_kmers(kmers: I64, k: int, letters: U8) -> None:
    for i in range(len(kmers)):
        write_bases(letters, i * k, kmers[i], k)


@kernel
def list_paths(superkmers: I64, partition: int, shape: Shape, first: I64, rest: I64) -> None:
    """Each superkmer as its first k-mer, and the bases after it with their sentinel."""
    for i in range(len(first)):
        string = superkmer_at(superkmers, i, shape)
        leading = leading_bases(string, minimizer_of(string.key, partition, shape), shape)
        level = flank_length(string.left)
        first[i] = kmer_at_level(leading, string.right, level, shape)
        rest[i] = skip_bases(string.right, shape.w - level)


@kernel
def spell_paths(first: I64, rest: I64, k: int, letters: U8, ends: I64) -> None:
    """Write each path and a newline, and note where that ends."""
    at = 0
    for i in range(len(first)):
        at = write_bases(letters, write_bases(letters, at, first[i], k), rest[i], flank_length(rest[i]))
        at = ends[i] = write_byte(letters, at, _NEWLINE)


@inline
def _write_values(out: U8, at: int, run_starts: I64, genome_at: I64, values: I64) -> int:
    for i in range(len(run_starts) - 1):
        first, stop, value = value_run_at(run_starts, i)
        for column in range(first, stop):
            values[genome_at[column]] = value
    for genome in range(len(values)):
        at = write_number(out, write_byte(out, at, _COMMA), values[genome])
        values[genome] = 0
    return write_byte(out, at, _NEWLINE)


@kernel
def write_csv(kmers: I64, row_numbers: I64, rows: Rows, k: int, genome_at: I64, values: I64, out: U8) -> int:
    """`values` is scratch: zeroed, by genome."""
    at = start = stop = 0
    for i in range(len(kmers)):
        at = write_bases(out, at, kmers[i], k)
        if i and row_numbers[i] == row_numbers[i - 1]:
            at = write_slice(out, at, out, start, stop)
        else:
            start = at
            at = stop = _write_values(out, at, row_at(rows, row_numbers[i]), genome_at, values)
    return at


@kernel
def write_superkmers(
    batch: Batch, heads: Heads, found: Superkmers, owners: I64, shape: Shape, words: Phrases, out: U8
) -> int:
    """As FASTA. `words` go before the position, the minimizer, the partition and the sequence."""
    at = 0
    for i in range(len(owners)):
        superkmer, name = superkmer_at(found.superkmers, i, shape), heads.starts[owners[i]]
        first, stop = levels_of(superkmer, shape)
        position = position_of(found.anchors[i], first, stop, shape)
        at = write_slice(
            out, write_byte(out, at, _FASTA_MARK), heads.text, name, name + heads.id_lengths[owners[i]]
        )
        at = write_number(out, write_phrase(out, at, words, 0), position - batch.starts[owners[i]] + 1)
        minimizer = minimizer_of(superkmer.key, found.partitions[i], shape)
        at = write_bases(out, write_phrase(out, at, words, 1), minimizer, shape.m)
        at = write_number(out, write_phrase(out, at, words, 2), found.partitions[i])
        at = write_phrase(out, at, words, 3)
        for offset in range(position, position + stop - first + shape.k - 1):
            at = write_bases(out, at, code_of(batch.bases[offset]), 1)
        at = write_byte(out, at, _NEWLINE)
    return at


@kernel
def list_positions(found: Superkmers, shape: Shape, positions: I64) -> None:
    for i in range(len(positions)):
        first, stop = levels_of(superkmer_at(found.superkmers, i, shape), shape)
        positions[i] = position_of(found.anchors[i], first, stop, shape)
