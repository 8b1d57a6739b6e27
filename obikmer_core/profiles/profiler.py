"""What a profile's options mean for one index, and the last step: from histograms to rows and text."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..errors import UsageError
from ..formats.csv_cells import format_row
from ..formats.output import open_output
from ..formats.output_names import choose_format
from ..genomes.columns import classes_by_key
from ..genomes.samples import Sample
from ..options.choices import PROFILE_FORMATS
from ..options.option import rank_names
from ..runtime.files import PathLike
from ..runtime.messages import warn
from ..store.source import Source
from .composition import ProfileRow, profile_rows
from .histograms import Histograms


class ProfileOptions(NamedTuple):
    """Named after the flags of `obikmer profile`."""

    by: str | None = None
    min_ani: float = 95.0
    format: str | None = None  # None leaves it to the output's name
    ranks: str | Sequence[str] = ()

    def check(self) -> None:
        if 0 < self.min_ani <= 1:  # a share, typed for a percentage
            raise UsageError(
                f"--min-ani is {self.min_ani!r}", remedy="give a percentage up to 100, such as 95"
            )
        if self.format == "cami" and self.by is None:
            raise UsageError("--format cami needs lineages", remedy="name their metadata key with --by")
        if self.ranks and self.format != "cami":
            raise UsageError("--ranks is for the lineages of --format cami", remedy="add that, or drop it")


def warn_of_limits(samples: Iterable[Sample]) -> None:
    if any(sample.min_abundance or sample.max_abundance for sample in samples):
        warn("a profile needs every k-mer, so the abundance limits are ignored")


def _cells(row: ProfileRow) -> list[str]:
    figures = (f"{figure:.8g}" for figure in (row.abundance, row.kmer_fraction))
    ani = "NA" if row.ani is None else f"{row.ani:.2f}"
    return [row.sample, row.genome, *figures, f"{row.coverage:.6g}", ani, str(row.kmers_seen), str(row.kmers)]


def _table(rows: Sequence[ProfileRow], delimiter: str) -> str:
    return "".join(format_row(_cells(row), delimiter) for row in rows)


class Profiler:
    """Refuses, when it is made, what cannot be done."""

    def __init__(self, source: Source, options: ProfileOptions) -> None:
        options.check()
        source.require_sequences("profile")
        self._manifest, self._options = source.manifest, options
        self._values = [] if options.by is None else list(classes_by_key(options.by, source.genomes, "--by"))

    def rows(self, sample: str, histograms: Histograms) -> list[ProfileRow]:
        by, min_ani = self._options.by, self._options.min_ani
        return profile_rows(sample, histograms, self._manifest, by=by, min_ani=min_ani)

    def write(self, samples: Iterable[tuple[str, Histograms]], output: PathLike | None) -> list[ProfileRow]:
        """Write each sample's profile as it comes, and return all the rows."""
        chosen = choose_format(output, PROFILE_FORMATS, self._options.format)
        if chosen == "cami":
            from .cami import CamiWriter

            text_of = CamiWriter(self._values, rank_names(self._options.ranks)).text
            header = ""
            between = "\n"
        else:
            delimiter = "," if chosen == "csv" else "\t"
            text_of = functools.partial(_table, delimiter=delimiter)
            header = format_row(ProfileRow._fields, delimiter)
            between = ""
        everything: list[ProfileRow] = []
        with open_output(output) as out:
            for label, histograms in samples:
                rows = self.rows(label, histograms)
                out.write((between if everything else header) + text_of(rows))
                everything += rows
        return everything
