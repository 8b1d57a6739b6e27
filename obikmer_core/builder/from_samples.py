"""Build an index from samples, on this machine."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..formats.streams import input_name
from ..genomes.record_genomes import RecordGenomes, repeated
from ..genomes.samples import Sample
from ..params import Params
from ..store.description import Column, Description
from ..store.manifest import Genome, Manifest
from ..superkmers.pile import Budget, Pile
from ..superkmers.record_scatter import scatter_records
from ..superkmers.sample_scatter import scatter_samples
from .from_superkmers import SeatedLimits, build_from_pile, seat_superkmers
from .partition_results import finish_index


class Counting(NamedTuple):
    """How samples become genomes. Named after the flags of `obikmer index`."""

    min_abundance: int | None = None
    max_abundance: int | None = None
    dedup: bool = False
    per_record: bool = False
    rename_duplicates: bool = False
    use_counts: bool = False


def index_samples(
    samples: Sequence[Sample], params: Params, counting: Counting, folder: Path, budget: Budget
) -> Manifest:
    limits = [sample.limits(counting.min_abundance, counting.max_abundance) for sample in samples]
    reads = [sample.reads for sample in samples]
    with Pile(params, budget) as pile:
        if counting.per_record:
            records = RecordGenomes(counting.rename_duplicates)

            def add(identifiers: Sequence[str], path: Path, n_before: int) -> None:
                records.add(identifiers, path, n_before)
                pile.shrink(budget.less_genomes(len(records), input_name(path)))

            by_sample = scatter_records(reads, params, pile, budget.threads, add)
            widths = [len(each) for each in by_sample]
            censuses = list(itertools.chain.from_iterable(by_sample))
            genomes = records.genomes(repeated([sample.meta for sample in samples], widths))
            limits = repeated(limits, widths)
        else:
            censuses = scatter_samples(
                reads, params, pile, budget.threads, dedup=counting.dedup, use_counts=counting.use_counts
            )
            genomes = [Genome(sample.label, sample.meta) for sample in samples]
        columns = [
            Column(genome, census.origin(its_limits, params.stored_kmer_size))
            for genome, census, its_limits in zip(genomes, censuses, limits, strict=True)
        ]
        left = pile.close_input()
        seating = seat_superkmers(pile.streams, left, params, limits, is_steady=not counting.per_record)
        results = build_from_pile(pile, left, params, SeatedLimits.of(seating, limits), folder)
        return finish_index(folder, Description(params, columns, seating.genome_at.tolist()), results)
