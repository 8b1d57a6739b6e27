"""Find the read sets among files that do not say what they hold: their spectra have a clear peak.

This is done before any partition is built, from the first few, which are a fair sample of a genome's k-mers.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..genomes.read_stats import ReadStats
from ..genomes.spectrum_fit import between, count_sightings, has_clear_peak, looks_like_reads
from ..params import Params
from ..partition.column_order import ColumnOrder
from ..partition.compactor import compact
from ..partition.row_tables import no_limits
from ..partition.spectrum_sums import Histogram
from ..partition.superkmer_arrays import shape_of, slices_by_key
from ..partition.superkmer_counts import count_superkmers
from ..seqio.reads import Reads
from ..store.manifest import Spectrum
from .partition_buffers import PartitionBuffers

_FEWEST_READS = 20
_FOR_A_GLANCE = 300  # sightings
_LEAST_REPEATED = 0.05  # of them, whose k-mers were seen three times. With fewer, there is no peak
_FOR_A_PEAK = 500_000
_RUN_STARTS_AT_ONCE = 1 << 21  # before they are ordered, genomes make long rows


def _growing_spectra(
    buffers: PartitionBuffers, params: Params, n_genomes: int, memory: int
) -> Iterator[list[Spectrum]]:
    """By genome: of the first partition, the first two, the first four, and so on."""
    column_order, shape = ColumnOrder.in_order(n_genomes), shape_of(params)
    parts = []
    for number in range(params.n_partitions):
        pieces, rows = count_superkmers(
            buffers.scattered(number), number, params, column_order.columns, memory
        )
        for part in slices_by_key(pieces, len(rows.run_starts) // _RUN_STARTS_AT_ONCE + 1, shape):
            strings = compact(part, rows, no_limits(n_genomes), shape)
            parts.append(Histogram.of(strings.rows, strings.weights, n_genomes))
        if number & (number + 1) == 0:
            parts = [Histogram.sum(parts)]
            yield parts[0].spectra(column_order)


def with_read_sets(
    samples: Sequence[Reads],
    all_read_stats: Sequence[ReadStats],
    buffers: PartitionBuffers,
    params: Params,
    memory: int,
) -> list[ReadStats]:
    """The buffers' input is closed, and they have a genome for each sample."""
    found = list(all_read_stats)
    unsure = [
        genome
        for genome, (reads, read_stats) in enumerate(zip(samples, all_read_stats, strict=True))
        if reads.is_assembly is None
        and not read_stats.has_reads
        and (read_stats.has_kff or read_stats.n_records >= _FEWEST_READS)
    ]
    samplings = _growing_spectra(buffers, params, len(found), memory) if unsure else ()
    for n_bits, spectra in enumerate(samplings):
        for genome in unsure.copy():
            spectrum = spectra[genome]
            n_sightings = count_sightings(spectrum)
            is_kff = found[genome].has_kff  # nothing says that it is an assembly, so less will do
            is_unique = count_sightings(between(spectrum, 3)) < _LEAST_REPEATED * n_sightings
            if n_sightings >= _FOR_A_GLANCE and is_unique and not is_kff:
                unsure.remove(genome)
            elif n_sightings >= _FOR_A_PEAK or n_bits == params.n_bits:
                unsure.remove(genome)
                has_reads = looks_like_reads(spectrum) if is_kff else has_clear_peak(spectrum)
                found[genome] = found[genome]._replace(has_reads=has_reads)
        if not unsure:
            break
    return found
