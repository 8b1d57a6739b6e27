"""`obikmer index`: make an index from sequences."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..builder.building import Counting, index_samples
from ..errors import UsageError
from ..genomes import size_advice
from ..genomes.abundance_limits import LimitsByKind
from ..genomes.metadata import warn_of_near_values
from ..genomes.sample_finder import find_samples
from ..genomes.samples import Sample, check_counting
from ..options import catalogue
from ..options.option import record_of
from ..params import Abundance, Params, params_among
from ..runtime.files import PathLike
from ..runtime.messages import warn
from ..seqio.reads import MateFiles
from ..store.folder import check_output, writing_index
from ..superkmers.partition_buffers import Budget
from .common import FileNames, as_paths, check_tmp_dir, public
from .index import Index, finished


@public(catalogue.INDEX)
def build(
    inputs: FileNames = (),
    output: PathLike | None = None,
    *,
    samples: PathLike | None = None,
    label: str | None = None,
    paired: MateFiles | None = None,
    interleaved: bool = False,
    dedup: bool = False,
    raw: bool = False,
    use_counts: bool = False,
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

    Each file of `inputs`, or pair of files of mates, is a genome, unless `label` pools them. A sheet of `samples`
    takes their place.

    Args:
        paired: one genome's mates, as `(R1, R2)` or a list of such lanes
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
    counting = record_of(Counting, locals())
    check_counting(per_record, dedup, use_counts)
    if per_record and label is not None:
        raise UsageError("--per-record labels each record by its identifier", remedy="leave --label out")
    if rename_duplicates and not per_record:
        raise UsageError("--rename-duplicates is for the identifiers of records", remedy="add --per-record")
    if per_record and samples is None:
        label = "records"  # the files' names are of no account, and may repeat
    found = find_samples(
        as_paths(inputs),
        sheet=samples,
        paired=paired,
        interleaved=interleaved,
        raw=raw,
        label=label,
        meta=meta,
        reference=reference,
        keeps_metadata=True,
    )
    warn_of_near_values(sample.meta for sample in found)
    limits = [LimitsByKind.of(sample, min_abundance, max_abundance) for sample in found]
    _advise(found, params, Path(output), budget)
    with writing_index(output, force=force) as folder:
        manifest = index_samples(found, limits, params, counting, folder, budget)
    return finished(output, manifest)


def _advise(samples: Sequence[Sample], params: Params, output: Path, budget: Budget) -> None:
    bases = size_advice.likely_bases(sample.reads for sample in samples)
    spilled = bases * size_advice.SUPERKMER_BYTES_PER_BASE - budget.memory
    needs = (output, bases * size_advice.INDEX_BYTES_PER_BASE), (budget.tmp_dir, spilled)
    for advice in (*size_advice.advice_on_settings(bases, params), *size_advice.advice_on_disks(needs)):
        warn(advice)
