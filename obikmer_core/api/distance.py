"""`obikmer distance`: compare the genomes of an index with each other, or with new samples."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, NamedTuple

from ..distances.comparison import Comparison
from ..distances.distance_options import DistanceOptions
from ..distances.distance_plan import DistancePlan, Resources, working_folder
from ..distances.matrix_files import whole_matrix, write_distances, write_shared_kmers
from ..distances.sums import check_room
from ..errors import UsageError
from ..formats.output import check_outputs, open_output, scratch_folder
from ..formats.output_names import choose_format
from ..jit import F64, I64
from ..options import catalogue
from ..options.choices import MATRIX_FORMATS, SITE_METRICS
from ..options.option import record_of
from ..runtime.files import PathLike
from ..runtime.machine import kept_limit, memory_limit, thread_count
from ..runtime.messages import warn
from ..store.manifest import ASSEMBLY, READS, were_read_raw
from ..store.source import Source
from .common import FileNames, as_paths, check_tmp_dir, public

if TYPE_CHECKING:
    from ..genomes.samples import Sample
    from ..seqio.reads import MateFiles

_NAMED_FORMATS = (*MATRIX_FORMATS, "tsv")


class NewSamples(NamedTuple):
    """The options that give samples which the index does not hold."""

    inputs: FileNames = ()
    samples: PathLike | None = None
    label: str | None = None
    paired: MateFiles | None = None
    interleaved: bool = False
    dedup: bool = False
    reference: PathLike | None = None
    max_memory: str | int | None = None
    tmp_dir: PathLike | None = None
    raw: bool = False

    def find(self, source: Source) -> list[Sample]:
        inputs = as_paths(self.inputs)
        if not (inputs or self.samples or self.paired):
            if self.label is not None or self.interleaved or self.dedup:
                raise UsageError(
                    "--label, --interleaved and --dedup are for new samples", remedy="name their files"
                )
            return []
        from ..genomes.sample_finder import find_samples

        return find_samples(
            inputs,
            sheet=self.samples,
            paired=self.paired,
            interleaved=self.interleaved,
            raw=self.raw or were_read_raw(source.manifest.all_input_facts),
            label=self.label,
            reference=self.reference,
        )

    @contextmanager
    def indexed(
        self, found: Sequence[Sample], source: Source, metric: str, output: PathLike | None, threads: int
    ) -> Iterator[Source | None]:
        """An index of their own read as the source's genomes were, which lasts as long as the block.

        `divergence` and the metrics of sites do best with every k-mer, so for them they take no abundance limits from
        the source. The latter keep their counts too, even if it has none.
        """
        if not found:
            yield None
            return
        from ..builder.building import Counting, index_samples
        from ..genomes.abundance_limits import LimitsByKind
        from ..superkmers.partition_buffers import Budget

        source.require_sequences("a comparison with new samples")
        all_input_facts = source.manifest.all_input_facts
        read_sets = [input_facts for input_facts in all_input_facts if input_facts.kind == READS]
        assemblies = [input_facts for input_facts in all_input_facts if input_facts.kind == ASSEMBLY]
        models = ([], []) if metric in ("divergence", *SITE_METRICS) else (read_sets, assemblies)
        limits = [LimitsByKind.like(sample, *models) for sample in found]
        counting = Counting(
            dedup=self.dedup or 2 * sum(input_facts.dedup for input_facts in read_sets) > len(read_sets)
        )
        budget = Budget.of(threads, self.max_memory, scratch_folder(self.tmp_dir, output))
        params = source.params.exact()._replace(
            with_counts=source.params.with_counts or metric in SITE_METRICS
        )
        with working_folder(budget.tmp_dir) as folder:
            index_samples(found, limits, params, counting, folder, budget)
            yield Source(folder)

    def resources(self, output: PathLike | None, threads: int) -> Resources:
        check_tmp_dir(self.tmp_dir)
        memory = memory_limit(None) if self.max_memory is None else kept_limit(self.max_memory)
        return Resources(threads, memory, scratch_folder(self.tmp_dir, output))


def _formats(
    output: PathLike | None,
    shared_kmers: PathLike | None,
    asked: str | None,
    options: DistanceOptions,
    is_square: bool,
) -> tuple[str, str]:
    """Of the main output, and of the shared k-mers."""
    main = choose_format(output, ("tsv", "csv") if options.is_table else _NAMED_FORMATS, asked)
    shared = choose_format(shared_kmers, (main, *_NAMED_FORMATS), asked)
    if "phylip" in (main, shared) and (options.is_table or not is_square):
        raise UsageError(
            "PHYLIP holds only a square matrix",
            remedy="use CSV, or drop --nearest, --within and the new samples",
        )
    return main, shared


@public(catalogue.DISTANCE)
def distance(
    index: PathLike,
    output: PathLike | None = None,
    *,
    metric: str | None = None,
    presence_threshold: int = 1,
    format: str | None = None,
    nj: PathLike | None = None,
    upgma: PathLike | None = None,
    shared_kmers: PathLike | None = None,
    bare_labels: bool = False,
    genomes: str | Sequence[str] = (),
    nearest: int | None = None,
    within: float | None = None,
    by: str | Sequence[str] | None = None,
    support: int | None = None,
    allow_unmatched: bool = False,
    inputs: FileNames = (),
    samples: PathLike | None = None,
    label: str | None = None,
    paired: MateFiles | None = None,
    interleaved: bool = False,
    dedup: bool = False,
    raw: bool = False,
    reference: PathLike | None = None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    threads: int | None = None,
) -> F64 | I64 | None:
    """Compare the genomes of an index, as `obikmer distance` does. The matrix is written, and returned too.

    With new samples, its rows are these. `Index.distance` gives the matrix without writing anything. NaN stands
    for NA. The result is None if the matrix is more than `max_memory` holds, and was worked out in parts.

    Args:
        paired: one new sample's mates, as `(R1, R2)` or a list of such lanes

    Example:
        >>> distance("idx", "mash.csv", metric="mash", nj="mash.nwk").shape
        (12, 12)
        >>> distance("idx", "nearest.tsv", inputs="data/beta_1.fasta.gz", nearest=3, by="clade").shape
        (1, 12)
    """
    options = DistanceOptions.of(locals())
    new = record_of(NewSamples, locals())
    metric = options.metric
    source = Source(index)
    threads = thread_count(threads)
    options.check(source.params, source.genomes)
    chosen = options.chosen(source.genomes)
    found = new.find(source)
    main_format, shared_format = _formats(output, shared_kmers, format, options, is_square=not found)
    tree_files = {method: path for method, path in (("nj", nj), ("upgma", upgma)) if path}
    for path in tree_files.values():
        choose_format(path, ["newick"])
    if metric == "containment" and tree_files:
        raise UsageError(
            "containment is not symmetric, so it gives no tree", remedy="choose another --metric"
        )
    if support and not tree_files:
        raise UsageError("--support labels the branches of a tree", remedy="add --nj or --upgma")
    if bare_labels and not tree_files:
        warn("--bare-labels has nothing to apply to: neither --nj nor --upgma is given")
    files = [path for sample in found for path in sample.reads.all_files]
    check_outputs(["-" if output is None else output, nj, upgma, shared_kmers], [index, samples, *files])
    resources = new.resources(output, threads)
    if tree_files or not (found or options.is_table):
        kinds = options.kinds_of_sums(source.params.with_counts)
        check_room(kinds, len(chosen or source.genomes) + len(found), source.name, options)

    with ExitStack() as stack:
        out = stack.enter_context(open_output(output))
        tree_outputs = {method: stack.enter_context(open_output(path)) for method, path in tree_files.items()}
        shared_out = stack.enter_context(open_output(shared_kmers)) if shared_kmers else None
        added = stack.enter_context(new.indexed(found, source, metric, output, threads))
        plan = DistancePlan(Comparison(source, chosen, added), options, resources)
        written = write_distances(out, plan, main_format, tree_files)
        for method, tree_output in tree_outputs.items():
            tree_output.write(written.trees[method].text)
        if shared_out:
            write_shared_kmers(shared_out, plan, shared_format)
    return written.matrix


def matrix_of(source: Source, options: DistanceOptions, new: NewSamples, threads: int) -> F64 | I64:
    """For `Index.distance`."""
    options.check(source.params, source.genomes)
    chosen = options.chosen(source.genomes)
    with new.indexed(new.find(source), source, options.metric, None, threads) as added:
        return whole_matrix(
            DistancePlan(Comparison(source, chosen, added), options, new.resources(None, threads))
        )
