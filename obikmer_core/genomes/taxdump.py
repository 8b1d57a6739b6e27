"""Lineages from NCBI's taxonomy dump: a folder or an archive with nodes.dmp, names.dmp and, at times, merged.dmp."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from ..errors import ObikmerError, UsageError
from ..runtime.files import PathLike, naming
from ..runtime.messages import listed, warn
from ..store.manifest import Genome
from .lineages import ROOT_NUMBER, Segment, numbered_lineage
from .predicates import describe_metadata, value_of

# Also as OBITools4, NCBI's pages and a table of floats write it.
_TAXID = re.compile(r"(?:taxon:|NCBI:txid|txid)?([0-9]{1,18})(?:\.0| \[.*)?")
_NAME_IT = "name NCBI's taxdump.tar.gz, or the folder that it unpacks to"
_FETCH_AGAIN = "get the whole dump again"
_UNKNOWN_SHOWN = 10


class _Dump(NamedTuple):
    path: Path
    names: Collection[str]  # of its files
    open: Callable[[str], Any]


def dump_files(dump: PathLike) -> list[Path]:
    """The archive, or all of NCBI's files in the folder, be they read or not."""
    return sorted(Path(dump).glob("*.dmp")) if Path(dump).is_dir() else [Path(dump)]


@contextmanager
def _opened(path: Path) -> Iterator[_Dump]:
    import gzip
    import tarfile
    import zipfile
    import zlib

    if path.is_dir():
        yield _Dump(path, [file.name for file in dump_files(path)], lambda name: open(path / name, "rb"))
        return
    with naming(path):
        try:
            if zipfile.is_zipfile(path):
                with zipfile.ZipFile(path) as zipped:
                    yield _archived(path, zipped.namelist(), zipped.open)
            else:
                with tarfile.open(path) as tar:
                    members = tar.getnames()
                    tar.fileobj.read(-1)  # the checksum is at the end
                    yield _archived(path, members, tar.extractfile)
        except (tarfile.TarError, zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError):
            raise ObikmerError(
                "is no folder, nor a whole tar or zip archive", path=path, remedy=_NAME_IT
            ) from None


def _archived(path: Path, members: Sequence[str], open_member: Callable[[str], IO[bytes] | None]) -> _Dump:
    """Its files may lie in a folder."""
    if len(dumps := [member for member in members if PurePosixPath(member).name == "nodes.dmp"]) > 1:
        cause = f"holds several dumps: {listed(dumps, 3)}"
        raise ObikmerError(cause, path=path, remedy="unpack it, and name the folder of one")
    by_name = {PurePosixPath(member).name: member for member in members}
    return _Dump(path, by_name, lambda name: open_member(by_name[name]))


def _records(dump: _Dump, name: str, n_fields: int, n_numbers: int) -> Iterator[list[bytes]]:
    """The first fields of each line, with the tabs around them. The first `n_numbers` are whole numbers."""
    path = dump.path / name
    with naming(path), dump.open(name) as lines:
        for number, line in enumerate(lines, 1):
            fields = line.split(b"|", n_fields)
            is_record = (
                len(fields) >= n_fields
                and fields[0].strip().isdigit()
                and fields[n_numbers - 1].strip().isdigit()
            )
            if is_record and len(fields) > n_fields and line.rstrip().endswith(b"|"):
                yield fields
            elif is_record:
                cause = "lacks its closing bar, so the file is truncated"
                raise ObikmerError(cause, path=path, place=f"line {number}", remedy=_FETCH_AGAIN)
            elif line.strip():
                cause = "is not a line of a taxonomy dump"
                raise ObikmerError(cause, path=path, place=f"line {number}", remedy=_NAME_IT)


def _text(field: bytes) -> str:
    return field.strip().decode(errors="replace")


def _ancestry(taxid: int, parents: dict[int, int], path: Path) -> list[int]:
    """From below the root down to `taxid`."""
    taxids: list[int] = []
    while taxid != ROOT_NUMBER and parents.get(taxid) != taxid:
        if taxid not in parents or taxid in taxids:
            cause = f"the parents of {taxids[0]} do not lead to the root"
            raise ObikmerError(cause, path=path, remedy=_FETCH_AGAIN)
        taxids.append(taxid)
        taxid = parents[taxid]
    return taxids[::-1]


def _ancestries(dump: _Dump, taxids: Collection[int]) -> dict[int, list[int]]:
    parents = {int(fields[0]): int(fields[1]) for fields in _records(dump, "nodes.dmp", 3, 2)}
    merges = _records(dump, "merged.dmp", 2, 2) if "merged.dmp" in dump.names else ()
    merged = {int(old): int(new) for old, new, *_ in merges}
    ancestries = {}
    for taxid in taxids:
        current = taxid
        for _ in merged:  # a merged id may have been merged again, but a loop of them must end
            if current in parents or current not in merged:
                break
            current = merged[current]
        if current in parents:
            ancestries[taxid] = _ancestry(current, parents, dump.path / "nodes.dmp")
    return ancestries


def _lineages(dump: _Dump, taxids: Collection[int]) -> dict[int, str]:
    """Of those `taxids` that the dump knows."""
    for name in ("nodes.dmp", "names.dmp"):
        if name not in dump.names:
            raise ObikmerError(f"has no {name}", path=dump.path, remedy=_NAME_IT)
    ancestries = _ancestries(dump, taxids)
    needed = {taxid for ancestry in ancestries.values() for taxid in ancestry}
    nodes = _records(dump, "nodes.dmp", 3, 2)
    ranks = {int(fields[0]): _text(fields[2]) for fields in nodes if int(fields[0]) in needed}
    names = {
        int(fields[0]): _text(fields[1])
        for fields in _records(dump, "names.dmp", 2, 1)
        if int(fields[0]) in needed and b"scientific name" in fields[-1]
    }
    if nameless := needed - names.keys():
        cause = f"has no scientific name for {min(nameless)}"
        raise ObikmerError(cause, path=dump.path / "names.dmp", remedy=_FETCH_AGAIN)
    return {
        taxid: numbered_lineage(Segment(names[each], ranks[each], each) for each in ancestry)
        for taxid, ancestry in ancestries.items()
    }


def with_taxa(genomes: Sequence[Genome], path: PathLike) -> list[Genome]:
    """Each genome whose `taxid` the dump knows gets its lineage as `taxon`."""
    given = {genome.label: text for genome in genomes if (text := value_of("taxid", genome)) is not None}
    if not given:
        raise UsageError("--taxdump: no genome has the key 'taxid'", remedy=describe_metadata(genomes))
    taxids = {
        label: int(found[1]) for label, text in given.items() if (found := _TAXID.fullmatch(text.strip()))
    }
    with _opened(Path(path)) as dump:
        lineages = _lineages(dump, set(taxids.values()))
    taxa = {label: lineages[taxid] for label, taxid in taxids.items() if taxid in lineages}
    unknown = [f"{text!r} of {label!r}" for label, text in given.items() if label not in taxa]
    shown = ", ".join(unknown[:_UNKNOWN_SHOWN]) + ", ..." * (len(unknown) > _UNKNOWN_SHOWN)
    if not taxa:
        raise ObikmerError(
            f"knows none of the taxids: {shown}", path=path, remedy="check them, or get a newer dump"
        )
    if unknown:
        warn(f"taxids that the dump lacks, whose genomes stay as they were ({len(unknown)}): {shown}")
    return [
        genome._replace(meta={**genome.meta, "taxon": taxa[genome.label]}) if genome.label in taxa else genome
        for genome in genomes
    ]
