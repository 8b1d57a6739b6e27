"""`obikmer profile`: say which genomes samples hold, and how much of each."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack

from ..formats.output import check_outputs, scratch_folder
from ..genomes.sample_finder import find_samples
from ..options import catalogue
from ..options.option import record_of
from ..profiles.composition import ProfileRow
from ..profiles.profile_output import open_damage, open_profile
from ..profiles.profiler import ProfileOptions, Profiler, warn_of_limits
from ..runtime.files import PathLike
from ..seqio.reads import MateFiles
from ..store.source import Source
from ..superkmers.partition_buffers import Budget
from .common import FileNames, as_paths, check_tmp_dir, public


@public(catalogue.PROFILE)
def profile(
    index: PathLike,
    inputs: FileNames = (),
    output: PathLike | None = None,
    *,
    paired: MateFiles | None = None,
    samples: PathLike | None = None,
    label: str | None = None,
    interleaved: bool = False,
    dedup: bool | None = None,
    raw: bool = False,
    kind: str | None = None,
    by: str | None = None,
    min_ani: float = 95.0,
    format: str | None = None,
    value: str | None = None,
    damage: PathLike | None = None,
    ranks: str | Sequence[str] = (),
    reference: PathLike | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
) -> list[ProfileRow]:
    """Say which genomes samples hold, and how much of each, as `obikmer profile` does. The rows are returned too.

    `Index.profile` gives the rows without writing anything.

    Args:
        paired: one sample's mates, as `(R1, R2)` or a list of such lanes

    Example:
        >>> profile("idx", "data/reads.fastq.gz", "profile.tsv", by="clade")[0].genome
        'alpha'
    """
    options = record_of(ProfileOptions, locals())
    source = Source(index)
    budget = Budget.of(threads, max_memory, scratch_folder(tmp_dir, output))
    profiler = Profiler(source, options, budget)
    check_tmp_dir(tmp_dir)
    found = find_samples(
        as_paths(inputs),
        sheet=samples,
        paired=paired,
        interleaved=interleaved,
        raw=raw,
        kind=kind,
        label=label,
        reference=reference,
    )
    warn_of_limits(found)
    paths = [path for sample in found for path in sample.reads.paths]
    check_outputs(["-" if output is None else output, damage], [index, samples, reference, *paths])
    with ExitStack() as stack:
        labels = [sample.label for sample in found]
        writers = [stack.enter_context(open_profile(output, options, profiler.groups, labels))]
        writers += [stack.enter_context(open_damage(damage))] if damage else []
        return profiler.profile(found, dedup, writers, with_damage=bool(damage))
