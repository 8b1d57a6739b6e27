"""Related genomes kept as presence matrices give the counts, the digests and the index that their streams do."""

import collections
import random

import numpy as np
import pytest
from cases import dna, mutated, write_fasta
from workflow_projects import results_in

import obikmer_core
from obikmer_core.errors import ObikmerError
from obikmer_core.params import resolve_params
from obikmer_core.partition.row_tables import columns_and_values
from obikmer_core.partition.superkmer_counts import count_superkmers
from obikmer_core.seqio.reads import Reads
from obikmer_core.superkmers import partition_buffers
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.superkmers.scatter_file import (
    FilePart,
    partition_sizes,
    scatter_to_file,
    scattered_in_files,
)

PARAMS = resolve_params(n_bits=1, theta=0)


def write_relatives(folder, seed, count, rate=0.001):
    """With repeats, a run of one base, and one genome that has nothing."""
    rng = random.Random(seed)
    root = dna(rng, 3000)
    files = [folder / f"g{number:03d}.fa" for number in range(count)]
    for file in files:
        text = mutated(rng, root, rate)
        write_fasta(file, [text, text[: rng.randrange(200)], "A" * rng.randrange(80), dna(rng, 50)])
    write_fasta(rng.choice(files), ["ACGT"])
    return files


def scatter(files, target):
    samples = [Reads.of([file]) for file in files]
    return scatter_to_file(samples, PARAMS, target, Budget.of(1, None, target.parent))


def counts_in(parts, number, columns, memory=1 << 30):
    """By superkmer and column."""
    pieces, rows = count_superkmers(scattered_in_files(parts, number), number, PARAMS, columns, memory)
    counts = collections.Counter()
    for superkmer, row in zip(pieces.superkmers.reshape(-1, 2).tolist(), pieces.rows, strict=True):
        places, values = columns_and_values(rows.run_starts[rows.starts[row] : rows.starts[row + 1]])
        assert len(places)
        for first, stop, value in zip(places[::2], places[1::2], values[::2], strict=True):
            counts.update({(*superkmer, column): int(value) for column in range(first, stop)})
    return counts


@pytest.mark.parametrize(
    ("seed", "rate", "is_smaller"), [(0, 0.001, True), (1, 0.004, True), (2, 0.3, False)]
)
def test_a_shared_file_gives_what_each_genomes_own_file_does(seed, rate, is_smaller, tmp_path):
    files = write_relatives(tmp_path, seed, 40, rate)
    shared = tmp_path / "shared"
    together = scatter(files, shared)
    own = [file.with_suffix(".own") for file in files]
    for file, target, sample in zip(files, own, together, strict=True):
        assert scatter([file], target)[0].digests.tolist() == sample.digests.tolist()
    size = sum(sum(partition_sizes(file)) for file in own)
    assert (sum(partition_sizes(shared)) < size / 2) == is_smaller

    for ranges in ([range(40)], [range(30, 33), range(5, 20), range(31, 32)]):
        genomes = [genome for each in ranges for genome in each]
        columns = np.random.default_rng(seed).permutation(len(genomes))
        for number in range(PARAMS.n_partitions):
            found = counts_in([FilePart(shared, each, 40) for each in ranges], number, columns)
            assert found == counts_in([FilePart(own[each], range(1), 1) for each in genomes], number, columns)


def test_the_runs_of_a_matrix_keep_to_the_memory(tmp_path):
    scatter(write_relatives(tmp_path, 3, 40), tmp_path / "shared")
    parts = [FilePart(tmp_path / "shared", range(40), 40)]
    pieces, _ = count_superkmers(scattered_in_files(parts, 0), 0, PARAMS, np.arange(40), 1 << 30)
    apart = 2 * np.arange(40)  # so that each bit is a run
    with pytest.raises(ObikmerError, match="memory limit"):
        counts_in(parts, 0, apart, 500 * len(pieces.rows))


@pytest.mark.parametrize("settings", [{}, {"with_counts": True, "max_abundance": 2}], ids=str)
def test_batches_change_no_byte_of_an_index(settings, tmp_path, monkeypatch):
    files = write_relatives(tmp_path, 4, 90)
    obikmer_core.build(files, tmp_path / "whole", n_bits=2, **settings)
    made = []
    matrix_of = partition_buffers.PresenceMatrix.of
    monkeypatch.setattr(
        partition_buffers.PresenceMatrix, "of", lambda *each: made.append(1) or matrix_of(*each)
    )
    monkeypatch.setattr(partition_buffers, "_GENOMES_PER_BATCH", 20)
    monkeypatch.setattr(partition_buffers, "_SLAB_BYTES", 20_000)
    obikmer_core.build(files, tmp_path / "batches", n_bits=2, threads=3, **settings)
    assert len(made) >= 3 * 4
    assert results_in(tmp_path / "batches") == results_in(tmp_path / "whole")
