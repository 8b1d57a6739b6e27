"""Metadata values as lineages, and the tree of taxa that they make. A lineage is spelled in one of these ways:

/Bacteria/Bacillota
Bacteria; Bacillota
d__Bacteria;p__Bacillota    or    k__Bacteria|p__Bacillota    or    d:Bacteria,p:Bacillota
taxonomy:/Bacteria@domain/Bacillota@phylum#1239
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import xxhash

from ..errors import ObikmerError, UsageError
from ..runtime.messages import counted, warn

TAXONOMY_PREFIX = "taxonomy:"
ROOT = 0
ROOT_NUMBER = 1
# The letters by which Kraken's report and MetaPhlAn's names give a rank.
RANK_CODES = {
    "superkingdom": "D",
    "acellular root": "D",  # NCBI's rank for Viruses
    **{rank: rank[0].upper() for rank in "domain kingdom phylum class order family genus species".split()},
}
_MOST_LEVELS = 250  # NCBI's deepest have about 40
_ESCAPED_SLASH = "%2F"
_OWN_NUMBERS = range(10**8, 2**31)  # far above NCBI's, and within a signed 32-bit integer
_PREFIX_RANKS = {
    "d": "domain",
    "sk": "superkingdom",
    "k": "kingdom",
    "p": "phylum",
    "c": "class",
    "o": "order",
    "f": "family",
    "g": "genus",
    "s": "species",
    "t": "strain",
}
# From the top down. Tables of genomes call a domain a superkingdom.
RANK_PREFIXES = {"superkingdom": "d"} | {
    rank: prefix for prefix, rank in _PREFIX_RANKS.items() if prefix != "sk"
}
# SILVA's files for QIIME have `D_0__`, which names no rank, and QIIME pads short lineages with `__`.
_RANK_PREFIX = re.compile(rf"({'|'.join(_PREFIX_RANKS)}|D_\d+)__|__$")
_SINTAX_PREFIX = re.compile(rf"({'|'.join(_PREFIX_RANKS)}):")
_SINTAX_LEAD = "tax="
_TOP_PREFIXES = ("d__", "sk__", "k__", "D_0__", "d:", "k:")
# A bar or a comma parts names only before a prefix, since names may hold them too.
_BEFORE_A_PREFIX = {mark: re.compile(rf"[{mark}](?=\s*(?:[a-z]{{1,2}}(?:__|:)|D_\d+__))") for mark in "|,"}
_NUMBERED_RANK = re.compile(r"(.*)#([1-9][0-9]{0,17})")


class Segment(NamedTuple):
    """What a lineage says of one taxon."""

    name: str  # empty for a placeholder, such as `g__`
    rank: str = ""
    number: int = 0  # 0 if none is given


class Spelling(NamedTuple):
    """A lineage cut up: `lead + separator.join(parts)` is its text."""

    lead: str
    separator: str
    parts: list[str]

    @classmethod
    def of(cls, value: str) -> Spelling:
        text = value.strip()
        if spelling := cls._parted_at_prefixes(text):
            return spelling
        lead = TAXONOMY_PREFIX if text.startswith(TAXONOMY_PREFIX) else ""
        lead += "/" * text.startswith("/", len(lead))
        is_lone_top = text.startswith(_TOP_PREFIXES) and "/" not in text
        separator = ";" if not lead and (";" in text or is_lone_top) else "/"
        return cls(lead, separator, text[len(lead) :].split(separator))

    @classmethod
    def _parted_at_prefixes(cls, text: str) -> Spelling | None:
        """As MetaPhlAn and SINTAX write them. The second may start with `tax=`, and end with a semicolon."""
        lead = _SINTAX_LEAD if text.startswith(_SINTAX_LEAD) else ""
        names = text[len(lead) :].removesuffix(";")
        if ";" not in names and (_RANK_PREFIX.match(names) or _SINTAX_PREFIX.match(names)):
            for separator, border in _BEFORE_A_PREFIX.items():
                if (lead and separator == ",") or border.search(names):
                    return cls(lead, separator, border.split(names))
        return None

    @property
    def is_plain_path(self) -> bool:
        return self.separator == "/" and not self.has_at_ranks

    @property
    def has_at_ranks(self) -> bool:
        """In any other spelling, `@` is a letter like the rest."""
        return self.lead.startswith(TAXONOMY_PREFIX)

    def segment(self, place: int) -> Segment:
        text = self.parts[place].replace("\N{NO-BREAK SPACE}", " ").strip()
        if self.has_at_ranks:
            name, rank = text.rsplit("@", 1) if "@" in text else (text, "")
            numbered = _NUMBERED_RANK.fullmatch(rank)
            rank, number = (numbered[1], int(numbered[2])) if numbered else (rank, 0)
            return Segment(name.replace(_ESCAPED_SLASH, "/"), rank, number)
        if prefix := _RANK_PREFIX.match(text) or (not self.is_plain_path and _SINTAX_PREFIX.match(text)):
            return Segment(text[prefix.end() :].strip(), _PREFIX_RANKS.get(prefix[1], ""))
        return Segment(text)

    def has_depth(self, depth: int) -> bool:
        """Placeholders count, unless they only pad its end."""
        return depth <= len(self.parts) and not any(
            self.segment(at).name for at in range(depth, len(self.parts))
        )

    def names_its_ranks(self) -> bool:
        return all(rank for name, rank, _ in map(self.segment, range(len(self.parts))) if name)

    def down_to(self, place: int) -> str:
        return (self.lead + self.separator.join(self.parts[: place + 1])).rstrip()


def numbered_lineage(segments: Iterable[Segment]) -> str:
    parts = (f"{name.replace('/', _ESCAPED_SLASH)}@{rank}#{number}" for name, rank, number in segments)
    return f"{TAXONOMY_PREFIX}/{'/'.join(parts)}"


class _Node:
    """A taxon while the tree grows."""

    __slots__ = ("by_part", "children", "lineage", "name", "number", "rank", "taxon")

    def __init__(self, name: str, lineage: str) -> None:
        self.name, self.lineage, self.rank, self.number, self.taxon = name, lineage, "", 0, ROOT
        self.children: dict[str, list[_Node]] = {}  # by name
        self.by_part: dict[tuple[str, ...], _Node] = {}  # as it was spelled, so that each is parsed once

    def descend(self, spelling: Spelling, ranks: Sequence[str]) -> _Node:
        if len(spelling.parts) > _MOST_LEVELS:
            raise UsageError(
                f"the lineage {spelling.down_to(2)!r}... has {len(spelling.parts):,} levels",
                remedy=f"at most {_MOST_LEVELS} are taken; see that the key holds lineages",
            )
        node = self
        for place, part in enumerate(spelling.parts):
            rank = ranks[place] if place < len(ranks) else ""
            key = spelling.lead, spelling.separator, part, rank
            if key not in node.by_part:
                node.by_part[key] = node._child(spelling, place, rank)
            node = node.by_part[key]
        return node

    def _child(self, spelling: Spelling, place: int, default_rank: str) -> _Node:
        name, rank, number = spelling.segment(place)
        if not name or number == ROOT_NUMBER:
            return self
        rank = (rank or default_rank).lower()
        namesakes = self.children.setdefault(name, [])
        child = next((each for each in namesakes if each._may_be(rank, number)), None)
        if child is None:
            child = _Node(name, spelling.down_to(place))
            namesakes.append(child)
        child.rank = child.rank or rank
        child.number = child.number or number
        return child

    def _may_be(self, rank: str, number: int) -> bool:
        """Two numbers decide, or else two ranks."""
        if number and self.number:
            return number == self.number
        return not (rank and self.rank) or RANK_CODES.get(rank, rank) == RANK_CODES.get(self.rank, self.rank)


class Taxonomy:
    """The taxa on some lineages, each known by its whole path of names and ranks.

    `ranks` are for segments that name none, by place, in the lineages that are as deep as they are.

    A *taxon* is a place in the lists. They are in depth-first order from ROOT, with siblings by name, so a
    taxon comes before all that it holds, and those follow it without a gap.
    """

    def __init__(self, values: Iterable[str], ranks: Sequence[str] = ()) -> None:
        root = _Node("root", "/")
        root.number = ROOT_NUMBER
        ends = {}
        unranked = []
        for value in dict.fromkeys(values):
            spelling = Spelling.of(value)
            fits = not ranks or spelling.has_depth(len(ranks))
            ends[value] = root.descend(spelling, ranks if fits else ())
            if not (fits or spelling.names_its_ranks()):
                unranked.append(value)
        if unranked:
            warn(
                f"--ranks names {counted(len(ranks), 'rank')}, and gives none to "
                f"{counted(len(unranked), 'lineage')} of another depth, such as {unranked[0]!r}; "
                "write their ranks in them, as in g__Name"
            )
        nodes, parents = _depth_first(root)
        self.taxon_of = {value: node.taxon for value, node in ends.items()}
        self.parents = parents  # the root is its own
        self.names = [node.name for node in nodes]
        self.ranks = [node.rank for node in nodes]  # empty where unknown
        self.lineages = [node.lineage for node in nodes]  # spelled like the first value that has the taxon
        _refuse_shared_numbers(nodes)
        self.numbers = _numbers(nodes, parents)

    def __len__(self) -> int:
        return len(self.names)

    def path(self, taxon: int) -> list[int]:
        """The taxa from below the root down to this one."""
        taxa = []
        while taxon != ROOT:
            taxa.append(taxon)
            taxon = self.parents[taxon]
        return taxa[::-1]

    def common(self, taxa: Iterable[int]) -> int:
        """The lowest that holds them all."""
        levels = zip(*map(self.path, taxa), strict=False)
        return max((level[0] for level in levels if len(set(level)) == 1), default=ROOT)

    def clade_of(self, number: int) -> list[int]:
        """The taxon with this number, if there is one, and all that it holds."""
        if number not in self.numbers:
            return []
        top = self.numbers.index(number)
        stop = top + 1
        while stop < len(self) and self.parents[stop] >= top:
            stop += 1
        return list(range(top, stop))

    def clade_sums(self, amounts: Iterable[float]) -> list[float]:
        """By taxon: its amount, and those of all the taxa that it holds."""
        sums = list(amounts)
        for taxon in range(len(sums) - 1, ROOT, -1):
            sums[self.parents[taxon]] += sums[taxon]
        return sums


def _depth_first(root: _Node) -> tuple[list[_Node], list[int]]:
    nodes: list[_Node] = []
    parents, waiting = [], [(root, ROOT)]
    while waiting:
        node, parent = waiting.pop()
        node.taxon = len(nodes)
        nodes.append(node)
        parents.append(parent)
        children = [child for namesakes in node.children.values() for child in namesakes]
        children.sort(key=lambda child: (child.name, child.number, child.rank), reverse=True)
        waiting += [(child, node.taxon) for child in children]
    return nodes, parents


def _refuse_shared_numbers(nodes: Sequence[_Node]) -> None:
    """Dumps of different dates give one taxon different ancestors, or different names."""
    first_with: dict[int, _Node] = {}
    for node in nodes:
        if node.number and (first := first_with.setdefault(node.number, node)) is not node:
            raise ObikmerError(
                f"taxon {node.number} has two lineages, {first.lineage!r} and {node.lineage!r}",
                remedy="run `obikmer annotate INDEX --taxdump DIR` again, so that one dump gives them all",
            )


def path_hash(name: str, of_parent: int) -> int:
    return xxhash.xxh3_64_intdigest(name.encode(errors="replace"), seed=of_parent)


def own_number(hashed: int) -> int:
    return _OWN_NUMBERS[hashed % len(_OWN_NUMBERS)]


def _numbers(nodes: Sequence[_Node], parents: Sequence[int]) -> list[int]:
    """A taxon that was given none gets a hash of its path, the same in every index, or the next one that is free."""
    numbers, hashes = [node.number for node in nodes], [0] * len(nodes)
    taken = set(numbers)
    for taxon in range(ROOT + 1, len(nodes)):
        place = hashes[taxon] = path_hash(nodes[taxon].name, hashes[parents[taxon]])
        if not numbers[taxon]:
            while (number := own_number(place)) in taken:
                place += 1
            numbers[taxon] = number
            taken.add(number)
    return numbers


def check_lineages(key: str, values: Collection[str], flag: str) -> None:
    """A bare number would be a taxon with no ancestors, and get another number."""
    if all(value.strip().isdecimal() for value in values):
        raise UsageError(
            f"{flag}: the values of {key!r} are bare numbers, and not lineages",
            remedy="if they are NCBI's, run `obikmer annotate --taxdump DIR` and use the key 'taxon'",
        )
