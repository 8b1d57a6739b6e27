"""Write profiles: as a long table, as a wide one, or in the CAMI profiling format."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from ..formats.output import open_output
from ..formats.output_names import choose_format, table_delimiter
from ..formats.table import format_row
from ..genomes.lineages import Taxonomy, check_lineages
from ..genomes.metadata import unique_labels
from ..options.choices import PROFILE_FORMATS
from ..options.option import rank_names
from ..runtime.files import PathLike
from ..runtime.messages import listed, notice, warn
from .composition import ProfileRow
from .profiler import ProfileOptions

_CAMI_RANKS = ("superkingdom", "phylum", "class", "order", "family", "genus", "species", "strain")
# The first of these in a lineage stands for the superkingdom. NCBI ranks Viruses as `acellular root`.
_TOP_RANKS = ("domain", "acellular root", "realm", "kingdom")
# The format has no escapes, so what it does not allow becomes `_`.
_NOT_IN_A_NAME = re.compile(r"[^A-Za-z0-9,.:;()_ -]")
_NOT_IN_AN_ID = re.compile(r"[^A-Za-z0-9._]")
_MILLIONTHS = 10**6  # a percentage has six decimals


@contextmanager
def open_profile(
    output: PathLike | None, options: ProfileOptions, groups: Sequence[str], samples: Sequence[str]
) -> Iterator[Callable[[Sequence[ProfileRow]], None]]:
    """Gives a function that takes each sample's rows in turn. Only a wide table waits for the last.

    `groups` are the values of the key `options.by`, and `samples` the labels.
    """
    if options.format == "wide":
        delimiter = table_delimiter(output, "wide")
        profiles: list[Sequence[ProfileRow]] = []
        with open_output(output) as out:
            yield profiles.append
            out.write(_wide_table(profiles, delimiter))
        return
    chosen = choose_format(output, PROFILE_FORMATS, options.format)
    if chosen == "cami":
        check_lineages(options.by or "", groups, "--by")
        text_of = _CamiWriter(groups, rank_names(options.ranks), samples).text
        before = ""
    else:
        delimiter = "," if chosen == "csv" else "\t"
        text_of = functools.partial(_table, delimiter=delimiter)
        before = format_row(ProfileRow._fields, delimiter)

    def write(rows: Sequence[ProfileRow]) -> None:
        nonlocal before
        out.write(before + text_of(rows))
        before = "\n" if chosen == "cami" else ""

    with open_output(output) as out:
        yield write


def _cells(row: ProfileRow) -> list[str]:
    figures = (f"{figure:.8g}" for figure in (row.abundance, row.kmer_fraction))
    ani = "NA" if row.ani is None else f"{row.ani:.2f}"
    coverage = "NA" if row.coverage is None else f"{row.coverage:.6g}"
    return [row.sample, row.genome, *figures, coverage, ani, str(row.kmers_seen), str(row.kmers)]


def _table(rows: Sequence[ProfileRow], delimiter: str) -> str:
    return "".join(format_row(_cells(row), delimiter) for row in rows)


def _wide_table(profiles: Sequence[Sequence[ProfileRow]], delimiter: str) -> str:
    """The most abundant over all samples comes first. What is unexplained has no abundance, and so no row."""
    by_name: dict[str, list[float]] = {}
    for column, rows in enumerate(profiles):
        for row in rows[:-1]:
            by_name.setdefault(row.genome, [0.0] * len(profiles))[column] = row.abundance
    names = sorted(by_name, key=lambda name: (-sum(by_name[name]), name))
    lines = [[name, *(f"{abundance:.8g}" for abundance in by_name[name])] for name in names]
    header = ["genome", *(rows[0].sample for rows in profiles)]
    return "".join(format_row(line, delimiter) for line in [header, *lines])


def _sample_ids(samples: Sequence[str]) -> dict[str, str]:
    ids = dict(zip(samples, unique_labels([_NOT_IN_AN_ID.sub("_", name) for name in samples]), strict=True))
    if changed := [f"{name!r} as {written}" for name, written in ids.items() if written != name]:
        notice(f"CAMI allows only letters, digits, . and _ in a sample's name; written: {listed(changed, 3)}")
    return ids


class _CamiWriter:
    """Lineages with any of CAMI's ranks are written at those. Others keep their own ranks, or get levels."""

    def __init__(self, lineages: Iterable[str], ranks: Sequence[str], samples: Sequence[str]) -> None:
        self._ids = _sample_ids(samples)
        self._version = "0.10.0" if len(samples) > 1 else "0.9.1"  # the first that allows several
        self._taxonomy = taxonomy = Taxonomy(lineages, ranks)
        paths = [taxonomy.path(taxon) for taxon in range(len(taxonomy))]
        self._ranks = list(taxonomy.ranks)
        for taxon, path in enumerate(paths):
            is_top = not any(self._ranks[above] in _CAMI_RANKS for above in path[:-1])
            if is_top and self._ranks[taxon] in _TOP_RANKS:
                self._ranks[taxon] = _CAMI_RANKS[0]
        self._order: Sequence[str] = _CAMI_RANKS
        if not set(self._ranks) & set(_CAMI_RANKS):
            warn("the lineages have none of CAMI's ranks, which its tools need; name them with --ranks")
            for taxon, path in enumerate(paths[1:], 1):
                self._ranks[taxon] = _NOT_IN_AN_ID.sub("_", self._ranks[taxon]) or f"level{len(path)}"
            from_top = sorted(range(1, len(paths)), key=lambda taxon: len(paths[taxon]))
            self._order = list(dict.fromkeys(self._ranks[taxon] for taxon in from_top))

    def _line(self, taxon: int, abundance: float) -> str:
        taxonomy, rank = self._taxonomy, self._ranks[taxon]
        at_rank = {self._ranks[above]: above for above in taxonomy.path(taxon)}
        path = [at_rank.get(each) for each in self._order[: self._order.index(rank) + 1]]
        numbers = "|".join("" if above is None else str(taxonomy.numbers[above]) for above in path)
        names = "|".join(
            "" if above is None else _NOT_IN_A_NAME.sub("_", taxonomy.names[above]) for above in path
        )
        # Rounded down, so that a rank never sums to over 100; but not for the last bits of a sum of floats.
        percent = math.floor(round(100 * _MILLIONTHS * abundance, 4)) / _MILLIONTHS
        return f"{taxonomy.numbers[taxon]}\t{rank}\t{numbers}\t{names}\t{percent:.6f}\n"

    def text(self, rows: Sequence[ProfileRow]) -> str:
        """Of one sample's rows, which are by lineage."""
        amounts = [0.0] * len(self._taxonomy)
        for row in rows:
            if row.genome in self._taxonomy.taxon_of:
                amounts[self._taxonomy.taxon_of[row.genome]] += row.abundance
        sums = self._taxonomy.clade_sums(amounts)
        taxa = [taxon for taxon, amount in enumerate(sums) if amount and self._ranks[taxon] in self._order]
        taxa.sort(key=lambda taxon: (self._order.index(self._ranks[taxon]), -sums[taxon]))
        return (
            f"@SampleID:{self._ids[rows[0].sample]}\n@Version:{self._version}\n@Ranks:{'|'.join(self._order)}\n"
            "@@TAXID\tRANK\tTAXPATH\tTAXPATHSN\tPERCENTAGE\n"
        ) + "".join(self._line(taxon, sums[taxon]) for taxon in taxa)
