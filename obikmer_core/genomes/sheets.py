"""Sample sheets and metadata sheets."""

from __future__ import annotations

import itertools
import os
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import ObikmerError
from ..formats.streams import input_name
from ..formats.table import Row, split_table
from ..formats.text_file import invisible_in, is_invisible, read_text
from ..params import MAX_COUNT
from ..runtime.files import PathLike
from ..runtime.messages import notice, warn
from ..seqio.file_names import SEQUENCE_NAME
from ..seqio.inputs import find_files, holds_sequences
from ..seqio.mate_files import Lane
from ..seqio.reads import Reads, tell_of_mates
from ..seqio.repeats import warn_of_twin_samples
from .samples import Sample, check_genome_count, label_of, libraries_in

MAX_SHEET_BYTES = 256 << 20

_AS_THEY_COME = Reads([])
_LABEL_NAMES = ("label", "sample", "genome")  # the first that a sheet has; any other is metadata
# These stand in for a label in a database's table of genomes.
_ID_NAMES = ("accession", "assembly_accession", "ident", "identifiers", "user_genome", "feature_id")
_PREFIXED_LINEAGE = re.compile(r"[dk]__.*;")
_FILE_COLUMN = re.compile(r"path|file|(?:path|file|fq)_?\d+")
_FIRM_FILE_NAMES = ("path", "file", "fq1", "path2", "fq2")
# These name files only in a sample sheet that has none of the firm names: `assembly` may be an accession.
_OTHER_FILE_COLUMN = re.compile(r"(?:fastq|fasta|assembly)(?:_?\d+)?|r_?[1-4]")
_ROWS_SEARCHED = 100  # for metadata that names a sequence file without the ending of one
_LIMIT_NAMES = ("min_abundance", "max_abundance")
# Spreadsheets write `2.0` and `1E+06`. Not `1.000`, which may be one or a thousand.
_NUMBER = re.compile(r"[0-9]{1,10}(?:[.,]00?)?|[0-9](?:[.,][0-9]{1,9})?[eE]\+?[0-9]{1,2}")


RowCells = dict[str, str | None]  # by key, with None for an empty cell


class MetadataSheet(NamedTuple):
    rows: dict[str, RowCells]
    is_by_label: bool  # and not a database's table


class _SheetRow(NamedTuple):
    """A row's cells by their roles."""

    row: int
    label: str
    paths: list[str]
    limits: dict[str, str]
    meta: dict[str, str]


class _Pool:
    """What the rows with one label say together."""

    def __init__(self, label: str, sheet: str) -> None:
        self.label = label
        self._sheet = sheet
        self._values: dict[str, tuple[str, int]] = {}
        self.lanes: list[Lane] = []
        self.first_row = 0

    def add_values(self, values: dict[str, str], row: int) -> None:
        for key, value in values.items():
            earlier, earlier_row = self._values.setdefault(key, (value, row)) if value else (value, row)
            if value != earlier:
                raise ObikmerError(
                    f"{self.label!r} has {key} {earlier!r} and {value!r}",
                    path=self._sheet,
                    place=f"rows {earlier_row} and {row}",
                    remedy="make them agree, or give the rows different labels",
                )

    def value(self, key: str) -> str | None:
        return self._values[key][0] if key in self._values else None

    def sample(self, keys: list[str], how: Reads) -> Sample:
        meta = {key: value for key in keys if (value := self.value(key))}
        lowest, highest = (int(value) if (value := self.value(name)) else None for name in _LIMIT_NAMES)
        if lowest and highest and lowest > highest:
            raise ObikmerError(
                f"{self.label!r} has min_abundance {lowest} above max_abundance {highest}",
                path=self._sheet,
                place=f"row {max(self._values[name][1] for name in _LIMIT_NAMES)}",
                remedy="correct one of them",
            )
        sample = Sample.of(self.label, how._replace(lanes=self.lanes), meta, lowest, highest)
        return sample._replace(reads=sample.reads.settled(f"{self._sheet}: {self.label!r}"))


def read_sample_sheet(
    path: PathLike, how: Reads = _AS_THEY_COME, *, check_files: bool = True, keeps_metadata: bool = True
) -> list[Sample]:
    """The sheet's samples in its order, with absolute paths. Without `check_files`, files may be missing.

    Each is read as `how` is. Unless it `keeps_metadata`, the rows of a sample may differ in any column but `kind`,
    as its runs do.
    """
    name = input_name(path)
    is_piped = not os.path.isfile(path) or os.fspath(path).startswith(("/dev/stdin", "/dev/fd/"))
    folder = Path.cwd() if is_piped else Path(path).absolute().parent
    pools: dict[str, _Pool] = {}
    unread: set[str] = set()
    for entry in _labelled(_sample_entries(path), folder, check_files, name, how):
        pool = pools.setdefault(entry.label, _Pool(entry.label, name))
        check_genome_count(len(pools), name)
        meta = {key: cell for key, cell in entry.meta.items() if keeps_metadata or key == "kind"}
        pool.add_values(meta | _checked_limits(entry, name), entry.row)
        by_cell = [_files(folder, cell, check_files, name, entry.row) for cell in entry.paths]
        pool.lanes += _lanes_of_row(by_cell)
        pool.first_row = pool.first_row or entry.row
        for key, cell in entry.meta.items():
            if key not in unread and _names_sequences(folder, cell, entry.row):
                unread.add(key)
                warn(
                    f"{name}: row {entry.row}: the column {key!r} names the sequence file {cell!r}, but is "
                    "metadata and is not read; to read it, call it `path3` or the like"
                )
    if not pools:
        raise ObikmerError("has a header but no samples", path=name, remedy="add a row for each genome")
    samples = [pool.sample(list(entry.meta), how) for pool in pools.values()]
    owners = (f"{name}: row {pool.first_row}: {pool.label!r}" for pool in pools.values())
    warn_of_twin_samples(list(zip(owners, (sample.reads.paths for sample in samples), strict=True)))
    declared = {lane for pool in pools.values() for lane in pool.lanes}
    tell_of_mates(
        [lane for each in samples for lane in each.reads.lanes if len(lane) == 2 and lane not in declared]
    )
    return samples


def _labelled(
    entries: Iterable[_SheetRow], folder: Path, check_files: bool, name: str, how: Reads
) -> Iterator[_SheetRow]:
    """Without labels, each library is named after its files. A folder stands for the files in it."""
    libraries: list[list[_SheetRow]] = []
    lone_files: dict[Path, _SheetRow] = {}
    for entry in entries:
        if not entry.paths:
            cause = f"{entry.label!r} has no path" if entry.label else "it has no path"
            raise _row_error(cause, name, entry.row, "give its file, or remove the row")
        if entry.label:
            yield entry
        elif len(entry.paths) > 1:
            libraries.append(
                [entry._replace(label=label_of(*(_path_of(folder, cell) for cell in entry.paths[:2])))]
            )
        else:
            for file in _files(folder, entry.paths[0], check_files, name, entry.row):
                row = entry._replace(label=label_of(file), paths=[str(file)])
                if lone_files.setdefault(file, row) is not row:
                    libraries.append([row])
    for label, lanes in libraries_in(list(lone_files), how):
        libraries.append([lone_files[file]._replace(label=label) for lane in lanes for file in lane])
    rows_by_label: dict[str, int] = {}
    for rows in sorted(libraries, key=lambda rows: rows[0].row):
        label = rows[0].label
        if label in rows_by_label:
            cause = f"it gives the label {label!r}, as row {rows_by_label[label]} does"
            raise _row_error(cause, name, rows[0].row, "remove one, or add a `label` column")
        rows_by_label[label] = rows[0].row
        yield from rows


def read_metadata_sheet(path: PathLike, known_keys: Collection[str] = ()) -> dict[str, RowCells]:
    """By label."""
    return parse_metadata_sheet(read_text(path, MAX_SHEET_BYTES), input_name(path), known_keys).rows


def parse_metadata_sheet(text: str, name: str, known_keys: Collection[str]) -> MetadataSheet:
    """A sample sheet's file and abundance columns are left out, with a warning, unless they are `known_keys`."""
    rows = split_table(text, name, lambda cells: _label_column(cells, needs_paths=False))
    header = next(rows, None)
    if header is None:  # GTDB's taxonomy has none
        rows = split_table(text, name, lambda cells: 0 if _is_taxonomy_row(cells) else None)
        if (first := next(rows, None)) is None:
            raise _no_header(text, name, needs_paths=False)
        header = Row(0, ["accession", "taxon"])
        rows = itertools.chain([first], rows)
    columns = _Headings(header, name, False, known_keys)
    pools: dict[str, _Pool] = {}
    for entry in map(columns.entry, rows):
        pools.setdefault(entry.label, _Pool(entry.label, name)).add_values(entry.meta, entry.row)
        check_genome_count(len(pools), name)
    values = {label: {key: pool.value(key) for key in entry.meta} for label, pool in pools.items()}
    return MetadataSheet(values, columns.label_role in _LABEL_NAMES)


def _is_taxonomy_row(cells: list[str]) -> bool:
    return len(cells) == 2 and bool(_PREFIXED_LINEAGE.match(cells[1]))


def _lanes_of_row(by_cell: list[list[Path]]) -> list[Lane]:
    """The files of two neighbouring columns are mates, unless they prove to be an assembly."""
    files = [file for cell in by_cell for file in cell]
    step = 2 if len(files) == len(by_cell) else 1  # a cell that names a folder has no mate
    return [tuple(files[start : start + step]) for start in range(0, len(files), step)]


def _row_error(cause: str, name: str, row: int, remedy: str | None) -> ObikmerError:
    return ObikmerError(cause, path=name, place=f"row {row}", remedy=remedy)


def _path_of(folder: Path, cell: str) -> Path:
    cell = os.fsdecode(cell.encode())  # the locale may not be UTF-8, although file names are
    return folder / (os.path.expanduser(cell) if cell.startswith("~/") else cell)


def _names_sequences(folder: Path, cell: str, row: int) -> bool:
    if not (row <= _ROWS_SEARCHED or SEQUENCE_NAME.search(cell)):
        return False
    names = {cell, re.split(r"[;,]", cell)[0]}  # a cell may list several
    return any(holds_sequences(_path_of(folder, name)) for name in names if name)


def _files(folder: Path, cell: str, check_files: bool, name: str, row: int) -> list[Path]:
    path = _path_of(folder, cell)
    if not check_files and not os.path.isdir(path):
        return [path]
    try:
        return find_files([path])
    except ObikmerError as error:
        remedy = error.remedy
        if not os.path.lexists(path):
            remedy = "write paths with /, not \\" if "\\" in cell else "paths are relative to the sheet"
            if invisible := invisible_in(cell):
                remedy = f"the cell holds {invisible}: remove it"
        raise _row_error(f"{error.path}: {error.cause}", name, row, remedy) from None


def _checked_limits(entry: _SheetRow, name: str) -> dict[str, str]:
    limits = {}
    for key, cell in entry.limits.items():
        number = float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell.strip(" ")) else 0.0
        if number.is_integer() and 1 <= number <= MAX_COUNT:
            limits[key] = str(int(number))
        elif cell:
            remedy = f"give a whole number from 1 to {MAX_COUNT} in digits alone, or leave the cell empty"
            raise _row_error(f"{key} is {cell!r}", name, entry.row, remedy)
    return limits


def _role(heading: str) -> str:
    """The heading as we name our own columns: `#Label` gives `label`, and `Min abundance` `min_abundance`."""
    visible = "".join(char for char in heading if char.isspace() or not is_invisible(char))
    role = re.sub(r"[\s-]", "_", visible.lstrip("#").strip().casefold())
    return role if role in (*_LABEL_NAMES, *_ID_NAMES, *_LIMIT_NAMES) or _may_name_files(role) else ""


def _may_name_files(role: str) -> bool:
    return bool(_FILE_COLUMN.fullmatch(role) or _OTHER_FILE_COLUMN.fullmatch(role))


def _file_roles(roles: list[str], is_sample_sheet: bool) -> set[str]:
    firm = {role for role in roles if role in _FIRM_FILE_NAMES}
    if not is_sample_sheet:
        return firm
    return set(filter(_FILE_COLUMN.fullmatch if firm else _may_name_files, roles))


def _label_column(headings: list[str], needs_paths: bool) -> int | None:
    roles = list(map(_role, headings))
    if needs_paths and not any(map(_may_name_files, roles)):
        return None
    names = _LABEL_NAMES if needs_paths else _LABEL_NAMES + _ID_NAMES
    return next((roles.index(role) for role in names if role in roles), None)


def _first_file_column(headings: list[str]) -> int | None:
    return next((column for column, heading in enumerate(headings) if _may_name_files(_role(heading))), None)


def _listed_paths(text: str, folder: str) -> list[_SheetRow]:
    """Empty unless the text is a plain list, with one on each line."""
    lines = enumerate((line.strip() for line in re.split(r"\r\n?|\n", text)), 1)
    rows = [
        _SheetRow(number, "", [line], {}, {}) for number, line in lines if line and not line.startswith("#")
    ]
    first = rows[0].paths[0] if rows else ""
    is_named_so = SEQUENCE_NAME.search(first) and not re.search(r"[\t,;]", first)
    return rows if is_named_so or (first and os.path.exists(_path_of(Path(folder), first))) else []


def _sample_entries(path: PathLike) -> Iterator[_SheetRow]:
    name = input_name(path)
    text = read_text(path, MAX_SHEET_BYTES)
    rows = split_table(text, name, lambda cells: _label_column(cells, needs_paths=True))
    header = next(rows, None)
    if header is None:
        rows = split_table(text, name, _first_file_column)
        header = next(rows, None)
        if header and any(_role(heading) in ("", *_ID_NAMES) for heading in header.cells):
            notice(f"{name} has no `label` column, so each sample is named after its file")
        if header is None and (paths := _listed_paths(text, os.path.dirname(path))):
            yield from paths
            return
    if header is None:
        raise _no_header(text, name, needs_paths=True)
    columns = _Headings(header, name, True, ())
    for row in rows:
        is_comment = len(row.cells) == 1 and row.cells[0].startswith("#")
        if not is_comment and row.cells != header.cells:
            yield columns.entry(row)


def _no_header(text: str, name: str, needs_paths: bool) -> ObikmerError:
    wanted = (
        "a `path` (or `file`, `fq1`, `fastq_1`) column"
        if needs_paths
        else "a `label` (or `sample`, `genome`, `accession`) column"
    )
    first_lines = text.lstrip()[:60].splitlines()
    return ObikmerError(
        f"has no header with {wanted} (it starts with {first_lines[0]!r})" if first_lines else "is empty",
        path=name,
        remedy="name the columns in the first row, between commas, semicolons or tabs",
    )


class _Headings:
    def __init__(self, header: Row, name: str, needs_paths: bool, known_keys: Collection[str]) -> None:
        self._name = name
        self._needs_paths = needs_paths
        self._headings = header.cells
        self._label = _label_column(header.cells, needs_paths)
        self.label_role = None if self._label is None else _role(header.cells[self._label])
        self._paths: dict[str, int] = {}
        self._limits: dict[str, int] = {}
        self._meta: dict[str, int] = {}
        self._file_roles = _file_roles(list(map(_role, header.cells)), needs_paths)
        self._known_keys = known_keys
        for column, heading in enumerate(header.cells):
            if heading and column != self._label:
                self._add(column, heading, header.number)
        if not needs_paths and (columns := [*self._paths.values(), *self._limits.values()]):
            shown = ", ".join(repr(header.cells[column]) for column in columns)
            warn(
                f"{name}: columns that `index` reads are no metadata, and are ignored: {shown}; rename to keep"
            )

    def _add(self, column: int, heading: str, row: int) -> None:
        role = _role(heading)
        group = (
            self._paths if role in self._file_roles else self._limits if role in _LIMIT_NAMES else self._meta
        )
        group = self._meta if heading in self._known_keys else group
        key = heading if group is self._meta else role
        if key in group or role == self.label_role:
            raise _row_error(f"the column {heading!r} occurs twice", self._name, row, "rename or remove one")
        group[key] = column

    def entry(self, row: Row) -> _SheetRow:
        for column, cell in enumerate(row.cells):
            # R and pandas write row numbers in a first column without a heading.
            is_row_number = column == 0 and cell.isdecimal()
            if cell and not is_row_number and not (column < len(self._headings) and self._headings[column]):
                remedy = "name the column, or put quotes around a cell that holds the delimiter"
                raise _row_error(f"{cell!r} is in a column without a heading", self._name, row.number, remedy)
        cells = row.cells + [""] * (len(self._headings) - len(row.cells))
        label = "" if self._label is None else cells[self._label]
        if self._label is not None and not label.strip():
            raise _row_error("the label is empty", self._name, row.number, "give one, or remove the row")
        if self._needs_paths and cells[0].startswith("#"):
            warn(f"{self._name}: row {row.number}: read as a sample although it starts with #")
        return _SheetRow(
            row.number,
            label,
            [cells[column] for column in self._paths.values() if cells[column].strip()],
            {key: cells[column] for key, column in self._limits.items()},
            {key: cells[column] for key, column in self._meta.items()},
        )
