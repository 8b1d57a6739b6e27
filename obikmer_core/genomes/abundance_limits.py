"""Which abundance limits each genome gets. That waits until it is known which are read sets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..params import Abundance
from ..store.manifest import Origin
from .census import Census
from .samples import Sample


class LimitsByKind(NamedTuple):
    """Of one sample."""

    of_reads: Abundance
    of_assembly: Abundance  # beside read sets
    among_assemblies: Abundance

    @classmethod
    def of(cls, sample: Sample, minimum: int | None, maximum: int | None) -> LimitsByKind:
        """From the options of a whole index. A minimum is for read errors, and would leave little of an assembly."""
        limits = sample.limits(minimum, maximum)
        return cls(limits, limits if sample.reads.is_raw else sample.limits(None, maximum), limits)

    @classmethod
    def like(cls, sample: Sample, read_sets: Sequence[Origin], assemblies: Sequence[Origin]) -> LimitsByKind:
        """For a new sample: the commonest limits among an index's genomes of each kind."""
        of_assembly = _commonest(sample, assemblies)
        return cls(_commonest(sample, read_sets), of_assembly, of_assembly)


def _commonest(sample: Sample, origins: Sequence[Origin]) -> Abundance:
    counts = Counter((origin.min_abundance, origin.max_abundance) for origin in origins)
    if not counts or sample.min_abundance or sample.max_abundance:
        return sample.limits(None, None)
    return Abundance(*min(counts, key=lambda limits: (-counts[limits], limits)))


def settled_limits(choices: Sequence[LimitsByKind], censuses: Sequence[Census]) -> list[Abundance]:
    """Both are by genome."""
    if not any(census.has_reads for census in censuses):
        return [choice.among_assemblies for choice in choices]
    pairs = zip(choices, censuses, strict=True)
    return [choice.of_reads if census.has_reads else choice.of_assembly for choice, census in pairs]
