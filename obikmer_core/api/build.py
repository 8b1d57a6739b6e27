"""`obikmer index`: make an index from sequences."""

from __future__ import annotations

from collections.abc import Mapping

from ..builder.from_superkmers import SeatedLimits, build_from_pile, seat_superkmers
from ..builder.partition_results import finish_index
from ..errors import UsageError
from ..genomes.record_genomes import RecordGenomes, repeated
from ..genomes.sample_finder import find_samples
from ..options import catalogue
from ..params import Abundance, params_among
from ..runtime.files import PathLike
from ..store.description import Column, Description
from ..store.folder import check_output, writing_index
from ..store.manifest import Genome
from ..superkmers.kff_scatter import scatter_inputs
from ..superkmers.pile import Budget, Pile
from ..superkmers.record_scatter import scatter_records
from .common import FileNames, as_paths, check_tmp_dir, public
from .index import Index, finished


def _check_per_record(per_record: bool, rename_duplicates: bool, label: str | None) -> None:
    if per_record and label is not None:
        raise UsageError("--per-record labels each record by its identifier", remedy="leave --label out")
    if rename_duplicates and not per_record:
        raise UsageError("--rename-duplicates is for the identifiers of records", remedy="add --per-record")


@public(catalogue.INDEX)
def build(
    inputs: FileNames = (),
    output: PathLike | None = None,
    *,
    samples: PathLike | None = None,
    label: str | None = None,
    meta: Mapping[str, str] | None = None,
    per_record: bool = False,
    rename_duplicates: bool = False,
    min_abundance: int | None = None,
    max_abundance: int | None = None,
    kmer_size: int = 31,
    minimizer_size: int | None = None,
    n_bits: int = 8,
    theta: float = 0.7,
    level_max: int = 6,
    with_counts: bool = False,
    approx: bool = False,
    hybrid: bool = False,
    findere_z: int | None = None,
    evidence_bits: int | None = None,
    fp: float | None = None,
    reference: PathLike | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """Index genomes or read sets, as `obikmer index` does, and return the new index.

    Each file of `inputs` is a genome, unless `label` pools them. A sheet of `samples` takes their place.

    Args:
        meta: the metadata of every genome, by key

    Example:
        >>> build(["data/alpha_1.fasta.gz", "data/beta_1.fasta.gz"], "two", with_counts=True, n_bits=2).labels
        ['alpha_1', 'beta_1']
    """
    if output is None:
        raise UsageError("no output is given", remedy="name the folder of the index")
    params = params_among(locals())
    Abundance.of(min_abundance, max_abundance)
    budget = Budget.of(threads, max_memory, tmp_dir or output)
    check_tmp_dir(tmp_dir)
    check_output(output, force=force)
    _check_per_record(per_record, rename_duplicates, label)
    if per_record and samples is None:
        label = "records"  # the files' names are of no account, and may repeat
    found = find_samples(as_paths(inputs), sheet=samples, label=label, meta=meta, reference=reference)
    limits = [sample.limits(min_abundance, max_abundance) for sample in found]
    reads = [sample.reads for sample in found]
    with writing_index(output, force=force) as folder, Pile(params, budget) as pile:
        if per_record:
            records = RecordGenomes(rename_duplicates)
            counts = scatter_records(reads, params, pile, budget.threads, records.add)
            genomes = records.genomes(repeated([sample.meta for sample in found], counts))
            limits = repeated(limits, counts)
        else:
            scatter_inputs(reads, params, pile, budget.threads)
            genomes = [Genome(sample.label, sample.meta) for sample in found]
        budget = pile.close_input()
        seating = seat_superkmers(pile.streams, budget, params, limits, is_steady=not per_record)
        results = build_from_pile(pile, budget, params, SeatedLimits.of(seating, limits), folder)
        description = Description(params, [Column(genome) for genome in genomes], seating.genome_at.tolist())
        manifest = finish_index(folder, description, results)
    return finished(output, manifest)
