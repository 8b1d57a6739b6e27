"""The genomes that the sheet's samples give, and the metadata that is added to these."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import UsageError
from ..genomes.metadata import with_changes
from ..genomes.samples import Sample
from ..genomes.sheets import read_metadata_sheet
from ..runtime.messages import counted, listed, warn
from ..store.manifest import Genome
from .stamps import Stamp


class SampleGenomes(NamedTuple):
    """A genome for each sample, or with `per_record` one for each record."""

    genomes: list[Genome]
    widths: list[int]  # by sample: its number of genomes
    labelled_from: Sequence[Stamp] = ()  # with `per_record`, the files as they were when the labels were read

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> SampleGenomes:
        return cls([Genome(sample.label, sample.meta) for sample in samples], [1] * len(samples))

    @classmethod
    def of_records(cls, samples: Sequence[Sample], k: int, rename_duplicates: bool) -> SampleGenomes:
        """Reads the files, since filters and queries are checked against the labels before any job."""
        from ..genomes.record_genomes import RecordGenomes, repeated
        from ..superkmers.record_scatter import count_finished, identified_batches

        paths = [path for sample in samples for path in sample.reads.paths]
        if missing := [path for path in paths if not os.path.exists(path)]:
            cause = "per_record reads the labels when Snakemake starts, and this file is not there yet"
            raise UsageError(cause, path=missing[0], remedy="make it in a run of its own")
        stamps = [Stamp.of(path) for path in paths]
        records = RecordGenomes(rename_duplicates)
        widths = [
            sum(count_finished(each.batch) for each in identified_batches(sample.reads, k, records.add))
            for sample in samples
        ]
        return cls(records.genomes(repeated([sample.meta for sample in samples], widths)), widths, stamps)


def annotated(genomes: list[Genome], sheet: Path) -> list[Genome]:
    """As `obikmer annotate --csv` leaves them."""
    changed = with_changes(
        genomes, read_metadata_sheet(sheet, {key for genome in genomes for key in genome.meta})
    )
    overridden = [
        f"the {key} of {old.label!r} from {value!r} to {repr(new.meta[key]) if key in new.meta else 'nothing'}"
        for old, new in zip(genomes, changed, strict=True)
        for key, value in old.meta.items()
        if new.meta.get(key) != value
    ]
    if overridden:
        warn(
            f"{sheet.name} changes {counted(len(overridden), 'value')} that the genomes had: "
            f"{listed(overridden, 20)}; make the sheets agree, or keep each column in one"
        )
    return changed
