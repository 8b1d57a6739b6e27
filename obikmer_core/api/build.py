"""`obikmer index`: make an index from sequences."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ..builder.from_superkmers import SeatedLimits, build_from_pile, seat_superkmers
from ..builder.partition_results import finish_index
from ..errors import UsageError
from ..genomes.columns import abundance_of, check_label, check_metadata
from ..genomes.genome_inputs import GenomeInput, genomes_from_files
from ..genomes.record_genomes import RecordGenomes, repeated
from ..params import Abundance, resolve_params
from ..runtime.files import PathLike
from ..store.folder import check_output, writing_index
from ..store.manifest import Genome
from ..superkmers.kff_scatter import scatter_inputs
from ..superkmers.pile import Budget, Pile
from ..superkmers.record_scatter import scatter_records
from .common import Paths, as_paths, check_tmp_dir, named_options, reporting_errors
from .index import Index, finished


def _genomes(
    inputs: Sequence[PathLike],
    samples: PathLike | None,
    label: str | None,
    meta: Mapping[str, str],
    per_record: bool,
) -> list[GenomeInput]:
    if samples is None:
        check_metadata(meta)
        if label is not None:
            check_label(label, "--label")
        if per_record:  # the files' names are then of no account, and may repeat
            label = "records"
        return genomes_from_files(inputs, label=label, meta={key: text for key, text in meta.items() if text})
    if inputs or label is not None or meta:
        raise UsageError("--samples cannot go with files, --label or --meta", remedy="put them in the sheet")
    from ..genomes.sheets import read_sample_sheet

    return read_sample_sheet(samples)


def _check_per_record(per_record: bool, rename_duplicates: bool, label: str | None) -> None:
    if per_record and label is not None:
        raise UsageError("--per-record labels each record by its identifier", remedy="leave --label out")
    if rename_duplicates and not per_record:
        raise UsageError("--rename-duplicates is for the identifiers of records", remedy="add --per-record")


@reporting_errors
def build(
    inputs: Paths = (),
    output: PathLike | None = None,
    *,
    samples: PathLike | None = None,
    label: str | None = None,
    meta: Mapping[str, str] | None = None,
    per_record: bool = False,
    rename_duplicates: bool = False,
    min_abundance: int | None = None,
    max_abundance: int | None = None,
    reference: PathLike | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
    force: bool = False,
    **settings: Any,
) -> Index:
    """`obikmer index`. `settings` are those of `params.resolve_params`: `kmer_size`, `with_counts` and so on."""
    if output is None:
        raise UsageError("no output is given", remedy="name the folder of the index")
    params = named_options(resolve_params, settings)
    Abundance.of(min_abundance, max_abundance)
    budget = Budget.of(threads, max_memory, tmp_dir or output)
    check_tmp_dir(tmp_dir)
    check_output(output, force=force)
    _check_per_record(per_record, rename_duplicates, label)
    genomes = _genomes(as_paths(inputs), samples, label, meta or {}, per_record)
    abundances = [abundance_of(genome, min_abundance, max_abundance) for genome in genomes]
    with writing_index(output, force=force) as folder, Pile(params, budget) as pile:
        files = [genome.paths for genome in genomes]
        if per_record:
            records = RecordGenomes(rename_duplicates)
            counts = scatter_records(files, params, pile, budget.threads, reference, records.add)
            columns = records.genomes(repeated([genome.meta for genome in genomes], counts))
            abundances = repeated(abundances, counts)
        else:
            scatter_inputs(files, params, pile, budget.threads, reference)
            columns = [Genome(genome.label, genome.meta) for genome in genomes]
        budget = pile.close_input()
        seating = seat_superkmers(pile.streams, budget, params, abundances, is_steady=not per_record)
        results = build_from_pile(pile, budget, params, SeatedLimits.of(seating, abundances), folder)
        manifest = finish_index(folder, params, columns, seating, results)
    return finished(output, manifest)
