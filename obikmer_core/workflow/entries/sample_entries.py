"""The samples of the sheet, the genomes that they give, and the metadata that is added to these."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...errors import UsageError
from ...genomes.sheets import read_metadata_sheet
from ...params import Abundance
from ...runtime.messages import warn
from ...store.manifest import Genome
from ..stamps import Sequences, Stamp

_MOST_SHOWN = 20


class Sample(NamedTuple):
    """The rows of the sheet that have one label: a genome, or with `per_record` one for each record."""

    genome: Genome
    sequences: Sequences
    limits: Abundance
    n_genomes: int = 1
    labelled_from: Sequence[Stamp] = ()  # with `per_record`, the files as they were when the labels were read


def split_into_records(samples: list[Sample], rename_duplicates: bool) -> tuple[list[Sample], list[Genome]]:
    """Reads the files, since filters and queries are checked against the labels before any job."""
    from ...genomes.record_genomes import RecordGenomes, repeated
    from ...superkmers.record_scatter import identified_batches

    records, counted = RecordGenomes(rename_duplicates), []
    for sample in samples:
        files, reference = sample.sequences
        if missing := [file for file in files if not os.path.exists(file)]:
            cause = "per_record reads the labels when Snakemake starts, and this file is not there yet"
            raise UsageError(cause, path=missing[0], remedy="make it in a run of its own")
        stamps = [Stamp.of(file) for file in files]
        count = sum(len(batch.starts) - 1 for batch in identified_batches(files, reference, records.add))
        counted.append(sample._replace(n_genomes=count, labelled_from=stamps))
    metadata = repeated([each.genome.meta for each in counted], [each.n_genomes for each in counted])
    return counted, records.genomes(metadata)


def annotated(genomes: list[Genome], sheet: Path) -> list[Genome]:
    """As `obikmer annotate --csv` leaves them."""
    from ...api.annotate import with_metadata

    changes = read_metadata_sheet(sheet, {key for genome in genomes for key in genome.meta})
    if unknown := sorted(changes.keys() - {genome.label for genome in genomes}):
        shown = ", ".join(map(repr, unknown[:_MOST_SHOWN])) + ", ..." * (len(unknown) > _MOST_SHOWN)
        warn(f"unknown labels, not in the index and ignored ({len(unknown)}): {shown}")
    return [with_metadata(genome, changes.get(genome.label, {})) for genome in genomes]
