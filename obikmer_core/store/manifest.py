"""The manifest: settings, genomes and the list of files. An index is finished when it has one."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from ..errors import DamagedIndexError, ObikmerError, UsageError
from ..params import MAX_COUNT, MAX_GENOMES, Abundance, Params
from ..runtime.files import PathLike, naming
from .data_files import DATA_FOLDER, DATA_NAME, MANIFEST, StoredFile, checksum, store_file
from .old_formats import implied_members

FORMAT_NAME = "obikmer-index"
FORMAT_VERSION = 4
LOCK = ".obikmer-lock"
READS, ASSEMBLY = "reads", "assembly"

_LAST_LINES = re.compile(rb'"checksum": "([0-9a-f]{16})"\n}\n\Z')

Spectrum: TypeAlias = list[tuple[int, int]]  # (abundance, distinct k-mers), by rising abundance


class Genome(NamedTuple):
    """One column of an index."""

    label: str
    meta: dict[str, str]
    n_kmers: int = 0
    total_count: int = 0  # the sum of its stored values


class MoleculeTable(NamedTuple):
    """From how many molecules a read set's counts come, where mates overlap or reads are duplicates."""

    copies: float  # the mean count that a molecule gives
    rows: tuple[
        tuple[int, ...], ...
    ] = ()  # a count, its fewest molecules, and the shares of so many, one more...

    @classmethod
    def checked(cls, copies: float, rows: Iterable[Iterable[int]]) -> MoleculeTable:
        table = cls(copies, tuple(map(tuple, rows)))
        for count, fewest, *shares in table.rows:
            is_whole = all(map(_is_count, (count, fewest, *shares)))
            if not (is_whole and any(shares) and 0 < fewest <= count + 1 - len(shares)):
                raise ValueError
        if not 1 <= copies <= MAX_COUNT:
            raise ValueError
        return table


class InputFacts(NamedTuple):
    """What is known of the files that a genome was made from. The defaults say nothing."""

    kind: str | None = None  # READS or ASSEMBLY
    read_length: int = 0  # the mean
    unbroken: float = 1.0  # of an assembly: the share of its positions whose k-mers have only A, C, G and T
    min_abundance: int = 1
    max_abundance: int = MAX_COUNT
    # Of a group of read sets that `select` made one genome, from those of its members:
    depth: float | None = None
    completeness: float | None = None
    filters: tuple[str, ...] = ()  # the options of each `filter` that it has been through
    # How its files were read:
    dedup: bool = False
    raw: bool = False
    # Of a read set:
    adapter_share: float | None = None  # of its reads, which were cut
    duplicate_share: float | None = (
        None  # of its fragments, with `dedup`; or else of its sightings without errors
    )
    molecules: MoleculeTable | None = None

    def after_filter(self, options: str) -> InputFacts:
        return self._replace(filters=(*self.filters, options)) if options else self


def were_read_raw(all_input_facts: Sequence[InputFacts]) -> bool:
    """Most of them."""
    return 2 * sum(input_facts.raw for input_facts in all_input_facts) > len(all_input_facts)


class PartitionEntry(NamedTuple):
    file: StoredFile
    n_kmers: int
    n_layers: int


class Manifest(NamedTuple):
    params: Params
    genomes: list[Genome]
    column_order: list[int]  # the genome at each column of a row
    partitions: list[PartitionEntry]
    spectra: StoredFile
    all_input_facts: list[InputFacts]  # by genome
    version: int = FORMAT_VERSION

    @property
    def labels(self) -> list[str]:
        return [genome.label for genome in self.genomes]

    @property
    def n_kmers(self) -> int:
        return sum(partition.n_kmers for partition in self.partitions)

    @property
    def n_layers(self) -> int:
        """The most that a partition has."""
        return max(partition.n_layers for partition in self.partitions)

    @property
    def files(self) -> list[StoredFile]:
        return [self.spectra, *(partition.file for partition in self.partitions)]


def encode_manifest(manifest: Manifest) -> bytes:
    """JSON with a line per genome and per partition. The last member is the checksum of what precedes it."""

    def lines(items: Iterable[object]) -> str:
        return "[\n" + ",\n".join(json.dumps(item) for item in items) + "\n]"

    members = {
        "format": json.dumps(FORMAT_NAME),
        "format_version": manifest.version,
        "params": json.dumps(manifest.params._asdict()),
        "genomes": lines(genome._asdict() for genome in manifest.genomes),
        "seating": json.dumps(manifest.column_order, separators=(",", ":")),
        "origins": lines(_runs_of(manifest.all_input_facts)),
        "spectra": json.dumps(manifest.spectra),
        "partitions": lines([*entry.file, entry.n_kmers, entry.n_layers] for entry in manifest.partitions),
    }
    for name in implied_members(manifest.version, len(manifest.genomes)):
        del members[name]
    if set(manifest.all_input_facts) == {InputFacts()}:
        del members["origins"]
    body = ("{\n" + "".join(f'"{key}": {value},\n' for key, value in members.items())).encode()
    return body + f'"checksum": "{checksum(body)}"\n}}\n'.encode()


def _runs_of(all_input_facts: Iterable[InputFacts]) -> Iterator[tuple[int, dict[str, Any]]]:
    """Neighbours with equal input facts, and the fields that say something."""
    for input_facts, run in itertools.groupby(all_input_facts):
        fields = zip(InputFacts._fields, input_facts, InputFacts(), strict=True)
        yield len(list(run)), {name: value for name, value, default in fields if value != default}


def _all_input_facts_in(runs: list[Any], n_genomes: int) -> list[InputFacts]:
    all_input_facts: list[InputFacts] = []
    for count, fields in runs:
        input_facts = InputFacts(**fields)
        input_facts = input_facts._replace(filters=tuple(input_facts.filters))
        if input_facts.molecules is not None:
            input_facts = input_facts._replace(molecules=MoleculeTable.checked(*fields["molecules"]))
        if not all(
            0 <= (share or 0) <= 1 for share in (input_facts.adapter_share, input_facts.duplicate_share)
        ):
            raise ValueError
        if not all(type(options) is str for options in input_facts.filters):
            raise ValueError
        numbers = [
            input_facts.read_length,
            input_facts.unbroken,
            input_facts.depth or 0,
            input_facts.completeness or 0,
        ]
        if input_facts.kind not in (None, READS, ASSEMBLY) or not all(
            0 <= number <= MAX_COUNT for number in numbers
        ):
            raise ValueError
        Abundance.of(input_facts.min_abundance, input_facts.max_abundance)
        all_input_facts += [input_facts] * min(count, n_genomes + 1 - len(all_input_facts))
    return all_input_facts


def index_bytes(manifest: Manifest) -> int:
    """The size of the whole index on disk."""
    return len(encode_manifest(manifest)) + sum(file.size for file in manifest.files)


def read_manifest(index: PathLike, *, check_files: bool = True) -> Manifest:
    """The manifest of a finished index, whose files are checked to be there with the right sizes."""
    folder = Path(index)
    path = folder / MANIFEST
    with naming(path):
        try:
            content = path.read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            raise _not_an_index(folder) from None
    try:
        manifest = _decode(content, path)
    except (ValueError, TypeError, KeyError, RecursionError, UsageError):
        raise DamagedIndexError("the manifest is malformed", path=path) from None
    if check_files:
        for file in manifest.files:
            file.check_size(folder)
    return manifest


def _not_an_index(folder: Path) -> ObikmerError:
    if not folder.exists():
        return ObikmerError("no such index", path=folder, remedy="check the path")
    if (folder / LOCK).exists() or any(folder.glob(f"{DATA_FOLDER}/*.part")):
        cause, remedy = (
            f"the index is unfinished: it has no {MANIFEST}",
            "run the command that builds it again",
        )
    else:
        cause, remedy = f"not an index: it has no {MANIFEST}", "give a folder made by `obikmer index`"
    return ObikmerError(cause, path=folder, remedy=remedy)


def _decode(content: bytes, path: Path) -> Manifest:
    fields = json.loads(content)
    if not isinstance(fields, dict) or fields.get("format") != FORMAT_NAME:
        raise ObikmerError(
            "not an obikmer manifest", path=path, remedy="give a folder made by `obikmer index`"
        )
    if fields["format_version"] > FORMAT_VERSION:
        raise ObikmerError(
            f"format version {fields['format_version']} is newer than this obikmer reads ({FORMAT_VERSION})",
            path=path,
            remedy="upgrade obikmer",
        )
    ending = _LAST_LINES.search(content, max(0, len(content) - 64))
    if not ending or ending[1].decode() != checksum(content[: ending.start()]):
        raise DamagedIndexError("its content does not match its checksum", path=path)
    version = fields["format_version"]
    n_genomes = len(fields["genomes"])
    fields |= implied_members(version, n_genomes)
    manifest = Manifest(
        Params(**fields["params"]).checked(),
        [Genome(**genome) for genome in fields["genomes"]],
        fields["seating"],
        [PartitionEntry(StoredFile(name, size), *counts) for name, size, *counts in fields["partitions"]],
        StoredFile(*fields["spectra"]),
        _all_input_facts_in(fields.get("origins", [(n_genomes, {})]), n_genomes),
        version,
    )
    if not _is_well_formed(manifest):
        raise ValueError
    return manifest


def _is_count(number: object) -> bool:
    return type(number) is int and 0 <= number < 2**63


def _is_well_formed(manifest: Manifest) -> bool:
    params, genomes, partitions = manifest.params, manifest.genomes, manifest.partitions
    numbers: list[Any] = [file.size for file in manifest.files]
    numbers += [number for item in (*partitions, *genomes) for number in item[-2:]]
    return (
        all(type(value) is type(default) for value, default in zip(params, Params(), strict=True))
        and all(_is_count(number) for number in numbers)
        and type(manifest.version) is int
        and manifest.version > 0
        and set(map(type, manifest.column_order)) == {int}
        and sorted(manifest.column_order) == list(range(len(genomes)))
        and len(partitions) == params.n_partitions
        and 0 < len(genomes) <= MAX_GENOMES
        and all(DATA_NAME.fullmatch(file.name) for file in manifest.files)
        and all(type(genome.label) is str and type(genome.meta) is dict for genome in genomes)
        and len(set(manifest.labels)) == len(manifest.all_input_facts) == len(genomes)
        and (params.evidence != "exact" or (params.z, params.evidence_bits) == (1, 0))
        and all(type(value) is str for genome in genomes for value in genome.meta.values())
    )


def write_spectra(index: Path, spectra: list[Spectrum]) -> StoredFile:
    content = json.dumps(spectra, separators=(",", ":")).encode() + b"\n"
    return store_file(index, f"spectra-{checksum(content)}.json", content)


def read_spectra(index: PathLike, manifest: Manifest) -> list[Spectrum]:
    """Each genome's abundance spectrum. A column that `select` made from a group has an empty one."""
    path = manifest.spectra.path(Path(index))
    with naming(path):
        content = path.read_bytes()
    manifest.spectra.check_content(Path(index), content)
    try:
        spectra = [[(count, kmers) for count, kmers in spectrum] for spectrum in json.loads(content)]
    except (ValueError, TypeError, RecursionError):
        spectra = []
    numbers = (number for spectrum in spectra for pair in spectrum for number in pair)
    if len(spectra) != len(manifest.genomes) or not all(map(_is_count, numbers)):
        raise DamagedIndexError("it does not hold one spectrum per genome", path=path)
    return spectra
