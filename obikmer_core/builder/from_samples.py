"""Build an index from samples, on this machine."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..formats.streams import input_name
from ..genomes.abundance_limits import LimitsByKind, settled_limits
from ..genomes.record_genomes import RecordGenomes, repeated
from ..genomes.samples import Sample
from ..params import Params
from ..store.description import Description, GenomeEntry
from ..store.manifest import Genome, Manifest
from ..superkmers.partition_buffers import Budget, PartitionBuffers
from ..superkmers.read_sets import with_read_sets
from ..superkmers.record_scatter import scatter_records
from ..superkmers.sample_scatter import scatter_samples
from .from_superkmers import ColumnLimits, build_from_buffers, order_by_superkmers
from .partition_results import finish_index


class Counting(NamedTuple):
    """How samples become genomes. Named after the flags of `obikmer index`."""

    dedup: bool = False
    per_record: bool = False
    rename_duplicates: bool = False
    use_counts: bool = False


def index_samples(
    samples: Sequence[Sample],
    choices: Sequence[LimitsByKind],
    params: Params,
    counting: Counting,
    folder: Path,
    budget: Budget,
) -> Manifest:
    reads = [sample.reads for sample in samples]
    with PartitionBuffers(params, budget) as buffers:
        if counting.per_record:
            records = RecordGenomes(counting.rename_duplicates)

            def add(identifiers: Sequence[str], path: Path, n_before: int) -> None:
                records.add(identifiers, path, n_before)
                buffers.shrink(budget.less_genomes(len(records), input_name(path)))

            by_sample = scatter_records(reads, params, buffers, budget.threads, add)
            widths = [len(each) for each in by_sample]
            all_read_stats = list(itertools.chain.from_iterable(by_sample))
            genomes = records.genomes(repeated([sample.meta for sample in samples], widths))
            choices = repeated(choices, widths)
        else:
            all_read_stats = scatter_samples(
                reads,
                params,
                buffers,
                budget.threads,
                dedup=counting.dedup,
                use_counts=counting.use_counts,
                are_genomes=True,
            )
            genomes = [Genome(sample.label, sample.meta) for sample in samples]
        left = buffers.close_input()
        if not counting.per_record:
            all_read_stats = with_read_sets(reads, all_read_stats, buffers, params, left.memory)
        limits = settled_limits(choices, all_read_stats)
        entries = [
            GenomeEntry(genome, read_stats.input_facts(its_limits, params.stored_kmer_size))
            for genome, read_stats, its_limits in zip(genomes, all_read_stats, limits, strict=True)
        ]
        column_order = order_by_superkmers(
            buffers.streams, left, params, limits, is_steady=not counting.per_record
        )
        results = build_from_buffers(buffers, left, params, ColumnLimits.of(column_order, limits), folder)
        return finish_index(folder, Description(params, entries, column_order.genome_at.tolist()), results)
