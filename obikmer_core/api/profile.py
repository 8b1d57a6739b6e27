"""`obikmer profile`: say which genomes samples hold, and how much of each."""

from __future__ import annotations

from typing import Any

from ..formats.output import check_outputs
from ..profiles.composition import ProfileRow
from ..profiles.profiler import ProfileOptions, Profiler
from ..profiles.sample_counts import count_files
from ..profiles.sample_inputs import find_samples
from ..profiles.spill_budget import spill_budget
from ..runtime.files import PathLike
from ..seqio.reads import MateFiles
from ..store.source import Source
from .common import Paths, as_paths, check_tmp_dir, named_options, reporting_errors


@reporting_errors
def profile(
    index: PathLike,
    inputs: Paths = (),
    output: PathLike | None = None,
    *,
    paired: MateFiles | None = None,
    samples: PathLike | None = None,
    label: str | None = None,
    reference: PathLike | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
    **options: Any,
) -> list[ProfileRow]:
    """`obikmer profile`. It returns the rows too. `options` are `by`, `min_ani`, `format` and `ranks`."""
    source = Source(index)
    profiler = Profiler(source, named_options(ProfileOptions, options))
    budget = spill_budget(threads, max_memory, tmp_dir, output)
    check_tmp_dir(tmp_dir)
    found = find_samples(as_paths(inputs), paired, samples, label)
    paths = [path for sample in found for path in sample.paths]
    check_outputs(["-" if output is None else output], [index, samples, reference, *paths])
    counted = ((sample.label, count_files(source, sample.paths, budget, reference)) for sample in found)
    return profiler.write(counted, output)
