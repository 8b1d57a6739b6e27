"""The samples of `query --samples`, each with the names of its files. Nothing here loads NumPy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..genomes.sample_finder import whole_pairs
from ..genomes.samples import Sample
from ..options.query_options import QueryOptions
from ..seqio.reads import Reads
from .destinations import Destinations


class AskedSample(NamedTuple):
    label: str
    reads: Reads
    destinations: Destinations


def asked_samples(
    samples: Sequence[Sample], folders: Destinations, options: QueryOptions, compress: str | None
) -> list[AskedSample]:
    ending = f"{options.format}.{compress}" if compress else options.format
    by_label = {sample.label: whole_pairs(sample) for sample in samples}
    folders.check(options, any(reads.is_paired for reads in by_label.values()))
    return [
        AskedSample(label, reads, folders.of_sample(label, ending, reads.n_mates == 2))
        for label, reads in by_label.items()
    ]
