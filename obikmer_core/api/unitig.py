"""`obikmer unitig`: write the unitigs of the passing k-mers."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import UsageError
from ..exports.unitig_formats import TABLE_FORMATS, check_labels
from ..exports.unitig_writer import write_passing_unitigs
from ..formats.output import check_outputs, open_output, scratch_folder
from ..formats.output_names import choose_format
from ..genomes.quorums import FilterOptions
from ..options import catalogue
from ..options.choices import UNITIG_FORMATS
from ..options.option import record_of
from ..runtime.files import PathLike
from ..runtime.messages import counted, notice
from ..store.source import Source
from ..superkmers.partition_buffers import Budget
from .common import check_tmp_dir, public
from .kmer_choice import choosing_kmers


def _format_of(output: PathLike | None, asked: str | None, gfa: bool) -> str:
    if gfa and asked not in (None, "gfa"):
        raise UsageError(f"--gfa cannot go with --format {asked}", remedy="drop one")
    return choose_format(output, UNITIG_FORMATS, "gfa" if gfa else asked)


@public(catalogue.UNITIG)
def unitig(
    index: PathLike,
    output: PathLike | None = None,
    *,
    format: str | None = None,
    gfa: bool = False,
    split: bool = False,
    ingroup: str | Sequence[str] = (),
    outgroup: str | Sequence[str] = (),
    min_count: int | None = None,
    max_count: int | None = None,
    min_frac: float | None = None,
    max_frac: float | None = None,
    min_outgroup_count: int | None = None,
    max_outgroup_count: int | None = None,
    min_outgroup_frac: float | None = None,
    max_outgroup_frac: float | None = None,
    min_total_count: int | None = None,
    max_total_count: int | None = None,
    presence_threshold: int | str = 0,
    allow_unmatched: bool = False,
    explain: PathLike | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
) -> None:
    """Write the unitigs of the k-mers that pass, as `obikmer unitig` does.

    Each k-mer is in one unitig, whatever its partition.

    Example:
        >>> unitig("idx", "markers.fa", ingroup="clade=alpha", outgroup="*")
    """
    options = record_of(FilterOptions, locals())
    format = _format_of(output, format, gfa)
    source, budget = Source(index), Budget.of(threads, max_memory, ".")
    source.require_sequences("`unitig`")
    check_labels(format, source.manifest.labels, source.name)
    check_outputs(["-" if output is None else output, explain], [index])
    check_tmp_dir(tmp_dir)
    spill = scratch_folder(tmp_dir, output)
    splits = split or format in TABLE_FORMATS
    with (
        choosing_kmers(
            source, options, explain, budget.threads, splits=splits, is_often_ungrouped=True
        ) as sifting,
        open_output(output) as out,
    ):
        count, bases = write_passing_unitigs(
            sifting, out, format, split=split, threads=budget.threads, max_memory=budget.memory, tmp_dir=spill
        )
    notice(f"{counted(count, 'unitig')} of {bases:,} bases")
