"""What a profile's options mean for one index, and the last step: from histograms to rows and text."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple

from ..errors import UsageError
from ..formats.csv_cells import format_row
from ..formats.output import open_output
from ..formats.output_names import choose_format
from ..genomes.columns import classes_by_key
from ..options import as_list, check_choice
from ..runtime.files import PathLike
from ..store.source import Source
from .composition import ProfileRow, profile_rows
from .histograms import Histograms

FORMATS = ("tsv", "csv", "cami")


class ProfileOptions(NamedTuple):
    """Named after the flags of `obikmer profile`."""

    by: str | None = None
    min_ani: float = 95.0
    format: str | None = None  # None leaves it to the output's name
    ranks: str | Sequence[str] = ()

    def check(self) -> None:
        if not (isinstance(self.min_ani, Real) and 0 <= self.min_ani <= 100) or 0 < self.min_ani <= 1:
            raise UsageError(
                f"--min-ani is {self.min_ani!r}", remedy="give a percentage up to 100, such as 95"
            )
        if self.format is not None:
            check_choice("--format", self.format, FORMATS)
        if self.format == "cami" and self.by is None:
            raise UsageError("--format cami needs lineages", remedy="name their metadata key with --by")
        if self.ranks and self.format != "cami":
            raise UsageError("--ranks is for the lineages of --format cami", remedy="add that, or drop it")


def _cells(row: ProfileRow) -> list[str]:
    figures = (f"{figure:.8g}" for figure in (row.abundance, row.kmer_fraction))
    ani = "NA" if row.ani is None else f"{row.ani:.2f}"
    return [row.sample, row.genome, *figures, f"{row.coverage:.6g}", ani, str(row.kmers_seen), str(row.kmers)]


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
        chosen, everything = choose_format(output, FORMATS, self._options.format), []
        delimiter, cami = "," if chosen == "csv" else "\t", None
        if chosen == "cami":
            from .cami import CamiWriter

            ranks = [rank.strip() for text in as_list(self._options.ranks) for rank in text.split(",")]
            cami = CamiWriter(self._values, ranks)
        with open_output(output) as out:
            for number, sample in enumerate(samples):
                rows = self.rows(*sample)
                if cami:
                    out.write("\n" * (number > 0) + cami.text(rows))
                else:
                    lines = [ProfileRow._fields] * (number == 0) + [tuple(_cells(row)) for row in rows]
                    out.write("".join(format_row(line, delimiter) for line in lines))
                everything += rows
        return everything
