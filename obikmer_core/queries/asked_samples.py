"""The samples of `query --samples`, each with the names of its files."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..genomes.samples import Sample
from ..options.query_options import QueryOptions
from ..seqio.reads import Reads
from .destinations import Destinations, no_second_mates


class AskedSample(NamedTuple):
    label: str
    reads: Reads
    destinations: Destinations


def asked_samples(
    samples: Sequence[Sample], folders: Destinations, options: QueryOptions, compress: str | None
) -> list[AskedSample]:
    ending = f"{options.format}.{compress}" if compress else options.format
    folders.check(options)
    asked = []
    for sample in samples:
        reads = sample.reads
        has_pairs = folders.parts_mates and any(map(reads.has_pairs_in, reads.lanes))
        destinations = folders.of_sample(sample.label, ending, has_pairs)
        destinations.check_for(reads)
        asked.append(AskedSample(sample.label, reads, destinations))
    if (folders.output2 or folders.rejected2) and not any(each.destinations.parts_mates for each in asked):
        raise no_second_mates()
    return asked
