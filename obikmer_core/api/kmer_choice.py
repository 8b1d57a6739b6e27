"""What `filter`, `dump`, `unitig` and `regions` share: the quorum's options, and `--explain`."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from ..builder.passing_kmers import Sieve, Sifting
from ..exports.explanation import Explanation
from ..formats.output import open_output
from ..formats.output_names import choose_delimiter
from ..genomes.quorums import FilterOptions, smaller_groups
from ..runtime.files import PathLike
from ..runtime.messages import notice
from ..store.source import Source
from .index import quorum_of


@contextmanager
def choosing_kmers(
    source: Source,
    options: FilterOptions,
    explain: PathLike | None,
    threads: int,
    *,
    splits: bool = False,
) -> Iterator[Sifting]:
    """The pass for the command to make. The table goes to `explain` once the command's own output is whole."""
    quorum = quorum_of(source, options, splits)
    if explain is None:
        yield Sifting(source, Sieve(quorum, source.manifest))
        return
    delimiter = choose_delimiter(explain, "tsv")
    sifting = Sifting(source, Sieve(quorum, source.manifest, smaller_groups(options, quorum)))
    with open_output(explain) as out:
        yield sifting
        explanation = Explanation.of(sifting.sums(threads), quorum, source.manifest.labels)
        out.write(explanation.table(delimiter))
    for line in explanation.notices():
        notice(line)
