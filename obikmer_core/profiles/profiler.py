"""What a profile's options mean for one index, and the last step: from histograms to rows and text."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..errors import UsageError
from ..formats.csv_cells import format_row
from ..formats.output import open_output
from ..formats.output_names import choose_format
from ..genomes.columns import classes_by_key
from ..genomes.samples import Sample
from ..genomes.spectrum_fit import common_factor
from ..options.choices import PROFILE_FORMATS
from ..options.option import rank_names
from ..partition.assembly import sum_by
from ..runtime.files import PathLike
from ..runtime.messages import warn
from ..store.source import Source
from .composition import UNASSIGNED, ProfileRow, finished_rows, row_names, skim_rows, strain_rows
from .histograms import Histograms
from .skim_fit import SkimFit
from .skim_sums import SkimReferences, warn_of_left_out, warn_of_references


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


def _warn_of_copied_sample(sample: str, histograms: Histograms) -> None:
    counts, places = np.unique(histograms.bin_counts, return_inverse=True)
    sizes = sum_by(places, histograms.sizes, len(counts))
    factor = common_factor([pair for pair in zip(counts.tolist(), sizes.tolist(), strict=True) if pair[0]])
    if factor > 1:
        warn(
            f"{sample}: every count is a multiple of {factor}, as if each read was given so many times, which makes "
            "coverages too high and identities too low; give each file once"
        )


def _cells(row: ProfileRow) -> list[str]:
    figures = (f"{figure:.8g}" for figure in (row.abundance, row.kmer_fraction))
    ani = "NA" if row.ani is None else f"{row.ani:.2f}"
    return [row.sample, row.genome, *figures, f"{row.coverage:.6g}", ani, str(row.kmers_seen), str(row.kmers)]


def _table(rows: Sequence[ProfileRow], delimiter: str) -> str:
    return "".join(format_row(_cells(row), delimiter) for row in rows)


class Profiler:
    """Refuses, when it is made, what cannot be done."""

    def __init__(self, source: Source, options: ProfileOptions, threads: int) -> None:
        options.check()
        source.require_sequences("profile")
        self._manifest = source.manifest
        self._options = options
        self._threads = threads
        self._values = [] if options.by is None else list(classes_by_key(options.by, source.genomes, "--by"))
        self._names = row_names(source.manifest, options.by)
        self.skims = SkimReferences.of(source)
        warn_of_references(source, self.skims)

    @functools.cached_property
    def _skim_fit(self) -> SkimFit:
        assert self.skims
        # Genomes that lack the key have one name, but are not one organism.
        pools = [(name, number) if name == UNASSIGNED else name for number, name in enumerate(self._names)]
        fit = SkimFit(self.skims.portraits, self._names, pools, self.skims.reference_sums(self._threads))
        warn_of_left_out([self._manifest.genomes[number].label for number in fit.unsound])
        return fit

    def rows(self, sample: str, histograms: Histograms) -> list[ProfileRow]:
        """`histograms` cover every partition once."""
        min_ani = self._options.min_ani
        _warn_of_copied_sample(sample, histograms)
        strains = strain_rows(sample, histograms, self._manifest, self._names, min_ani)
        if self.skims is None:
            return finished_rows(sample, list(strains.values()))
        fit = self._skim_fit
        sums = self.skims.by_genome(histograms.skim_sums)
        unrelated = [row for genome, row in strains.items() if genome not in fit.genomes]
        return finished_rows(
            sample, [*unrelated, *skim_rows(sample, histograms, sums, fit, self._manifest, min_ani)]
        )

    def write(
        self, labels: Sequence[str], counted: Iterable[Histograms], output: PathLike | None
    ) -> list[ProfileRow]:
        """Write each sample's profile as it comes, and return all the rows."""
        chosen = choose_format(output, PROFILE_FORMATS, self._options.format)
        if chosen == "cami":
            from .cami import CamiWriter

            text_of = CamiWriter(self._values, rank_names(self._options.ranks), labels).text
            header = ""
            between = "\n"
        else:
            delimiter = "," if chosen == "csv" else "\t"
            text_of = functools.partial(_table, delimiter=delimiter)
            header = format_row(ProfileRow._fields, delimiter)
            between = ""
        everything: list[ProfileRow] = []
        with open_output(output) as out:
            for label, histograms in zip(labels, counted, strict=True):
                rows = self.rows(label, histograms)
                out.write((between if everything else header) + text_of(rows))
                everything += rows
        return everything
