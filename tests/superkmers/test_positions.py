"""The scatter counts a genome's positions, from which the report tells how many gave no k-mer."""

import random

import pytest
from cases import dna, write_fasta, write_fastq

from obikmer_core.params import resolve_params
from obikmer_core.seqio.reads import Reads
from obikmer_core.superkmers.partition_buffers import Budget
from obikmer_core.superkmers.scatter_file import scatter_to_file


@pytest.mark.parametrize("block_bytes", [64, 500, 10**6])
@pytest.mark.parametrize("write", [write_fasta, write_fastq])
def test_each_position_is_counted_once_however_records_are_cut(write, block_bytes, tmp_path, monkeypatch):
    rng = random.Random(block_bytes)
    texts = [dna(rng, length, "ACGTacgt" * 9 + "N") for length in (0, 20, 21, 22, 1500, 5, 300)]
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", str(block_bytes))
    params, budget = resolve_params(kmer_size=21, n_bits=1), Budget.of(2, None, tmp_path)
    reads = Reads.of([write(tmp_path / "in", texts)])
    (read_stats,) = scatter_to_file([reads], params, tmp_path / "out", budget)[0].all_read_stats
    assert read_stats.n_positions == sum(max(len(text) - 20, 0) for text in texts)
    n_unbroken = sum(max(len(run) - 20, 0) for text in texts for run in text.split("N"))
    assert read_stats.has_reads or read_stats.n_unbroken == n_unbroken  # only an assembly's are stored
    assert read_stats.has_reads == (write is write_fastq)
