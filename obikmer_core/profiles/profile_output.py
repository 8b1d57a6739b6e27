"""Write profiles: as a long table, as a wide one, or in the CAMI profiling format."""

from __future__ import annotations

import functools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from ..formats.output import open_output
from ..formats.output_names import choose_format, table_delimiter
from ..formats.table import format_row
from ..genomes.lineages import ROOT, Taxonomy, check_lineages
from ..genomes.metadata import unique_labels
from ..options.choices import PROFILE_FORMATS
from ..options.option import rank_names
from ..runtime.files import PathLike
from ..runtime.messages import listed, notice, warn
from .composition import BAR, UNEXPLAINED, Profile, ProfileRow
from .profiler import ProfileOptions
from .substitutions import DamageRow

_FIGURE_FORMATS = {
    **dict.fromkeys(("abundance", "kmer_fraction"), ".8g"),
    **dict.fromkeys(("coverage", "read_fraction"), ".6g"),
    **dict.fromkeys(("ani", "evenness"), ".2f"),
    "damage": ".3f",
}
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
) -> Iterator[Callable[[Profile], None]]:
    """Gives a function that takes each sample's profile in turn. Only a wide table waits for the last.

    `groups` are the values of the key `options.by`, and `samples` the labels.
    """
    if options.format == "wide":
        delimiter = table_delimiter(output, "wide")
        profiles: list[Sequence[ProfileRow]] = []
        with open_output(output) as out:
            yield lambda profile: profiles.append(profile.rows)
            out.write(_wide_table(profiles, options.value or "abundance", delimiter))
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

    def write(profile: Profile) -> None:
        nonlocal before
        out.write(before + text_of(profile.rows))
        before = "\n" if chosen == "cami" else ""

    with open_output(output) as out:
        yield write


@contextmanager
def open_damage(output: PathLike) -> Iterator[Callable[[Profile], None]]:
    """Like `open_profile`."""
    delimiter = table_delimiter(output, None)

    def write(profile: Profile) -> None:
        out.write("".join(format_row(list(map(str, row)), delimiter) for row in profile.damage))

    with open_output(output) as out:
        out.write(format_row(DamageRow._fields, delimiter))
        yield write


def _cell(row: ProfileRow, column: str) -> str:
    value = getattr(row, column)
    if column == "candidates":
        return BAR.join(value)
    return "NA" if value is None else format(value, _FIGURE_FORMATS.get(column, ""))


def _table(rows: Sequence[ProfileRow], delimiter: str) -> str:
    return "".join(format_row([_cell(row, column) for column in row._fields], delimiter) for row in rows)


def _wide_table(profiles: Sequence[Sequence[ProfileRow]], column: str, delimiter: str) -> str:
    """The most abundant over all samples comes first. What is unexplained has reads, but nothing else."""
    cells: dict[str, list[str]] = {}
    abundances: dict[str, float] = defaultdict(float)
    absent = ["NA" if getattr(rows[-1], column) is None else "0" for rows in profiles]
    for place, rows in enumerate(profiles):
        for row in rows[:-1]:
            cells.setdefault(row.genome, list(absent))[place] = _cell(row, column)
            abundances[row.genome] += row.abundance
    lines = [[name, *cells[name]] for name in sorted(cells, key=lambda name: (-abundances[name], name))]
    if column == "reads":
        lines.append([UNEXPLAINED, *(_cell(rows[-1], column) for rows in profiles)])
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
            taxa = [self._taxonomy.taxon_of.get(name, ROOT) for name in row.candidates or [row.genome]]
            if (taxon := self._taxonomy.common(taxa)) != ROOT:
                amounts[taxon] += row.abundance
        sums = self._taxonomy.clade_sums(amounts)
        taxa = [taxon for taxon, amount in enumerate(sums) if amount and self._ranks[taxon] in self._order]
        taxa.sort(key=lambda taxon: (self._order.index(self._ranks[taxon]), -sums[taxon]))
        return (
            f"@SampleID:{self._ids[rows[0].sample]}\n@Version:{self._version}\n@Ranks:{'|'.join(self._order)}\n"
            "@@TAXID\tRANK\tTAXPATH\tTAXPATHSN\tPERCENTAGE\n"
        ) + "".join(self._line(taxon, sums[taxon]) for taxon in taxa)
