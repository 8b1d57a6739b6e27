"""Which abundance limits each genome gets. That waits until it is known which are read sets."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ..params import Abundance
from ..store.manifest import InputFacts
from .read_stats import ReadStats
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
    def like(
        cls, sample: Sample, read_sets: Sequence[InputFacts], assemblies: Sequence[InputFacts]
    ) -> LimitsByKind:
        """For a new sample: the commonest limits among an index's genomes of each kind."""
        of_assembly = _commonest(sample, assemblies)
        return cls(_commonest(sample, read_sets), of_assembly, of_assembly)


def _commonest(sample: Sample, all_input_facts: Sequence[InputFacts]) -> Abundance:
    counts = Counter(
        (input_facts.min_abundance, input_facts.max_abundance) for input_facts in all_input_facts
    )
    if not counts or sample.min_abundance or sample.max_abundance:
        return sample.limits(None, None)
    return Abundance(*min(counts, key=lambda limits: (-counts[limits], limits)))


def settled_limits(choices: Sequence[LimitsByKind], all_read_stats: Sequence[ReadStats]) -> list[Abundance]:
    """Both are by genome."""
    if not any(read_stats.has_reads for read_stats in all_read_stats):
        return [choice.among_assemblies for choice in choices]
    pairs = zip(choices, all_read_stats, strict=True)
    return [choice.of_reads if read_stats.has_reads else choice.of_assembly for choice, read_stats in pairs]
