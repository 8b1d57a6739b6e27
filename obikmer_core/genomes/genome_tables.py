"""Metadata for an index's genomes, from a sheet by label or from a database's table by accession.

GTDB        RS_GCF_000005845.2<tab>d__Bacteria;...    with no header; or `accession`, ..., `gtdb_taxonomy`
GTDB-Tk     user_genome, classification, ...
sourmash    ident, superkingdom, phylum, ..., and at times `taxpath`, which has NCBI's numbers
NCBI        `#assembly_accession`, ..., `taxid`; or `Assembly Accession`, ..., `Organism Taxonomic ID`
"""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from ..errors import ObikmerError
from ..formats.streams import Stream, input_name
from ..formats.text_file import read_text
from ..runtime.files import PathLike
from ..runtime.messages import counted, listed, warn
from ..store.manifest import Genome
from ..suggestions import closest
from .lineages import RANK_PREFIXES, Segment, Spelling, numbered_lineage
from .metadata import with_changes
from .sheets import MAX_SHEET_BYTES, RowCells, parse_metadata_sheet

_ACCESSION = re.compile(
    r"(?:RS_|GB_)?(?P<stem>(?:GC[AF]_|[A-Z]{1,6}_?[A-Z]{0,6}(?=[0-9]{5}))(?P<number>[0-9]+))"
    r"(?P<version>\.[0-9]+)?(?![A-Za-z0-9])"
)
_ACCESSION_AT_START = re.compile(_ACCESSION.pattern.encode())
# How the tables start that may have millions of rows. Each of their rows starts with its accession.
_WHOLE_DATABASE = re.compile(
    rb"(?:#.*\n)?#? ?(?:assembly_accession\t|Assembly Accession\t|accession\t.*gtdb_taxonomy|ident,|(?:RS|GB)_GC)"
)
_HEAD_BYTES = 1 << 13
_CHUNK_BYTES = 1 << 20
_EMPTY_ROW = b"\r\n"  # so that the others keep their numbers
_OUR_KEYS = {
    "gtdb_taxonomy": "taxon",
    "classification": "taxon",
    "ncbi_taxid": "taxid",
    "organism_taxonomic_id": "taxid",
}
_NO_NAME = ("", "na", "null", "[blank]")  # in a column of a rank


def with_table(genomes: Sequence[Genome], path: PathLike) -> list[Genome]:
    """The genomes, with what the table says of them."""
    name = input_name(path)
    labels = [genome.label for genome in genomes]
    numbers = {found["number"].encode() for found in map(_ACCESSION.match, labels) if found}
    text = read_text(path, MAX_SHEET_BYTES, functools.partial(_without_strangers, numbers))
    rows, is_by_label = parse_metadata_sheet(text, name, {key for each in genomes for key in each.meta})
    owners = _owners(rows, labels, name)
    if not owners:
        raise _no_match(list(rows), labels, name)
    if is_by_label:
        return with_changes(genomes, _by_label(rows, {key: owners.get(key, key) for key in rows}, name))
    changes = {label: _with_our_keys(values) for label, values in _by_label(rows, owners, name).items()}
    if lacking := [label for label in labels if label not in changes]:
        near = closest(lacking[0], [key for key in rows if key not in owners])
        warn(
            f"{name} has no row for {len(lacking):,} of {counted(len(labels), 'genome')}: "
            f"{listed(map(repr, lacking), 5)}" + (f"; the nearest to the first is {near!r}" if near else "")
        )
    return with_changes(genomes, changes)


def _without_strangers(numbers: Collection[bytes], stream: Stream) -> Stream:
    """A whole database's table keeps its first row, and those whose accessions have one of the `numbers`."""
    if not _WHOLE_DATABASE.match(stream.peek(_HEAD_BYTES)):
        return stream

    def chunks() -> Iterator[bytes]:
        rest = b""
        n_rows = 0
        while block := rest + (more := stream.read(_CHUNK_BYTES)):
            lines = block.splitlines(keepends=True)
            n_ready = max(len(lines) - 2, 0) if more else len(lines)  # each needs the whole of the next
            if not n_ready and len(block) > MAX_SHEET_BYTES:
                n_ready = len(lines)
            rest = b"".join(lines[n_ready:])
            for place, (line, following) in enumerate(zip(lines[:n_ready], [*lines[1:], b""], strict=False)):
                if (found := _ACCESSION_AT_START.match(line)) and not _goes_on(line, following):
                    is_kept = found["number"] in numbers or not n_rows
                    lines[place] = _with_closed_quotes(line) if is_kept else _EMPTY_ROW
                    n_rows += 1
            yield b"".join(lines[:n_ready])

    return stream.through_chunks(chunks())


def _goes_on(line: bytes, following: bytes) -> bool:
    """A spreadsheet has put a line break in a cell."""
    return line.count(b'"') % 2 == 1 and bool(following.strip()) and not _ACCESSION_AT_START.match(following)


def _with_closed_quotes(line: bytes) -> bytes:
    """NCBI and GTDB quote nothing, so a quote that a submitter left open is a letter."""
    if line.count(b'"') % 2 == 0 or b"\t" not in line:
        return line
    cells = line.rstrip(b"\r\n").replace(b'"', b'""').split(b"\t")
    return b'"' + b'"\t"'.join(cells) + b'"\n'


def _owners(keys: Collection[str], labels: Sequence[str], name: str) -> dict[str, str]:
    """The label that each key is, or that starts with it if it is an accession. Other keys are left out."""
    starting: dict[str, list[str]] = {}
    for label in labels:
        if found := _ACCESSION.match(label):
            for accession in {found["stem"], found["stem"] + (found["version"] or "")}:
                starting.setdefault(accession, []).append(label)
    known = set(labels)
    owners = {}
    for key in keys:
        if key in known:
            owners[key] = key
        elif found := _ACCESSION.fullmatch(key):
            fitting = starting.get(found["stem"] + (found["version"] or ""), [])
            if len(fitting) > 1:
                raise ObikmerError(
                    f"the accession {key!r} starts several labels: {listed(map(repr, fitting), 3)}",
                    path=name,
                    remedy="give each a row with its whole label, or keep one of the genomes",
                )
            if fitting:
                owners[key] = fitting[0]
    return owners


def _no_match(keys: Sequence[str], labels: Sequence[str], name: str) -> ObikmerError:
    if not keys:
        return ObikmerError("has a header but no rows", path=name, remedy="add a row for each genome")
    return ObikmerError(
        f"no row matches a genome: it has {closest(labels[0], keys) or keys[0]!r}, and the index {labels[0]!r}",
        path=name,
        remedy="a row needs a genome's label, or an accession that the label starts with",
    )


def _by_label(rows: Mapping[str, RowCells], owners: Mapping[str, str], name: str) -> dict[str, RowCells]:
    first_keys: dict[str, str] = {}
    for key, label in owners.items():
        if rows[first := first_keys.setdefault(label, key)] != rows[key]:
            raise ObikmerError(
                f"the rows {first!r} and {key!r} differ, and both are of {label!r}",
                path=name,
                remedy="remove one, or put the accession's version in the label",
            )
    return {label: rows[key] for label, key in first_keys.items()}


def _with_our_keys(values: RowCells) -> RowCells:
    """`taxon` and `taxid` are added, unless the table has them."""
    folded = {key.casefold().replace(" ", "_"): value for key, value in values.items()}
    added = {ours: folded[theirs] for theirs, ours in _OUR_KEYS.items() if theirs in folded}
    if len(ranks := [rank for rank in RANK_PREFIXES if rank in folded]) > 1:
        added.setdefault(
            "taxon", _lineage({rank: folded[rank] or "" for rank in ranks}, folded.get("taxpath"))
        )
    return {key: value for key, value in added.items() if key not in folded} | values


def _lineage(cells: Mapping[str, str], taxpath: str | None) -> str:
    """From a cell for each rank. `taxpath` has a number for each, or for each that has a name."""
    names = {
        rank: Spelling("", ";", [cell]).segment(0).name if cell.casefold() not in _NO_NAME else ""
        for rank, cell in cells.items()
    }
    names = {rank: name for rank, name in names.items() if name}
    numbers = re.findall(r"[1-9][0-9]{0,17}", taxpath or "")
    if names and len(numbers) == len(names):
        return numbered_lineage(map(Segment, names.values(), names, map(int, numbers)))
    return ";".join(f"{RANK_PREFIXES[rank]}__{name}" for rank, name in names.items())
