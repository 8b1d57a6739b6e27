"""What `filter`, `dump`, `unitig` and `regions` share: the quorum, `--explain`, and the warnings on absence."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ..builder.passing_kmers import KmerFilter, Sifting
from ..exports.absence import Absence
from ..exports.explanation import Explanation
from ..exports.kmer_lists import KmerBlock, sifted_blocks
from ..formats.output import open_output
from ..formats.output_names import choose_delimiter
from ..genomes.earlier_filters import tell_of_filters
from ..genomes.quorums import FilterOptions, check_counts, resolve_quorum, smaller_groups
from ..runtime.files import PathLike
from ..runtime.messages import notice, warn
from ..store.source import Source


@contextmanager
def choosing_kmers(
    source: Source,
    options: FilterOptions,
    explain: PathLike | None,
    threads: int,
    *,
    splits: bool = False,
    is_often_ungrouped: bool = False,
) -> Iterator[Sifting]:
    """The pass for the command to make. The table goes to `explain` once the command's own output is whole."""
    quorum = resolve_quorum(
        options,
        source.genomes,
        with_counts=source.params.with_counts,
        splits=splits,
        is_often_ungrouped=is_often_ungrouped,
    )
    check_counts(quorum, source, options.allow_unmatched)
    if len({input_facts.filters for input_facts in source.manifest.all_input_facts}) > 1:
        tell_of_filters(source, "what those genomes lack may only have been filtered out")
    absence = Absence(quorum, source)
    explains = explain is not None or absence.needs_explanation
    sifting = Sifting(
        source,
        KmerFilter(
            quorum, source.manifest, absence.errors, smaller_groups(options, quorum) if explains else None
        ),
    )
    if explain is None:
        yield sifting
    else:
        delimiter = choose_delimiter(explain, "tsv")
        with open_output(explain) as out:
            yield sifting
            explanation = Explanation.of(sifting.sums(threads), quorum, source.manifest.labels)
            out.write(explanation.table(delimiter))
        for line in explanation.notices():
            notice(line)
    for line in absence.warnings(sifting.sums_so_far()):
        warn(line)


def passing_blocks(source: Source, options: FilterOptions, head: int | None) -> Iterator[KmerBlock]:
    """For `Index.kmers`. A wrong call is refused at once, and the warnings follow the last block."""
    stack = ExitStack()
    sifting = stack.enter_context(choosing_kmers(source, options, None, 1))

    def blocks() -> Iterator[KmerBlock]:
        with stack:
            yield from sifted_blocks(sifting, head)

    return blocks()
