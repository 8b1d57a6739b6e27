"""From the files and folders that a user names to the genomes that they hold."""

from __future__ import annotations

import errno
import os
import re
import stat
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import ObikmerError, UsageError, from_os_error
from ..formats.output import PathLike, naming
from ..formats.streams import input_name, is_stdin, open_raw
from ..params import MAX_GENOMES
from ..runtime.messages import notice
from .signatures import NotSequenceError, is_convincing, recognise

_COMPRESSION_ENDING = r"(?:\.(?:gz|gzip|bgz|bgzf|bz2|bzip2|xz|zst|zstd)){0,4}\Z"
_FORMAT_ENDING = r"\.(?:fasta|fas|fa|fna|ffn|frn|fsa|fst|mfa|fastq|fq|genbank|gbff|gbk|gbf|gb|sam|u?bam|cram)"
_ANY_ENDING = rf"(?i)(?<=.)(?:{_FORMAT_ENDING}|\.faa|\.seq|\.txt)?{_COMPRESSION_ENDING}"


class GenomeInput(NamedTuple):
    """One genome to index. `Path("-")` is standard input; a limit of None is left to the options."""

    label: str
    paths: list[Path]
    meta: dict[str, str]
    min_abundance: int | None = None
    max_abundance: int | None = None


def expand_inputs(inputs: Sequence[PathLike]) -> list[Path]:
    """The files to read, all known to be readable. Pipes are not opened."""
    if sum(map(is_stdin, inputs)) > 1:
        raise UsageError("standard input (-) is given twice", remedy="it can be read only once")
    return [path for given in inputs or ["-"] for path in _expand(given)]


def _expand(given: PathLike) -> list[Path]:
    if is_stdin(given):
        return [Path("-")]
    with naming(given):
        is_folder = stat.S_ISDIR(os.stat(given).st_mode)
    if not os.access(given, os.R_OK):
        raise from_os_error(OSError(errno.EACCES, os.strerror(errno.EACCES)), given)
    if not is_folder:
        return [_as_file(Path(given))]
    found = [path for path in _walk(Path(given), set()) if _holds_sequence(path)]
    if not found:
        raise ObikmerError("this folder holds no sequence file", path=given, remedy="check the path")
    return found


def _as_file(path: Path) -> Path:
    """`Path` turns `./-` into the name of standard input."""
    return path.absolute() if is_stdin(path) else path


def _walk(folder: Path, visited: set[tuple[int, int]]) -> Iterator[Path]:
    """All that is no folder, in the order of names. Links may lead to a folder twice; it is listed once."""
    with naming(folder):
        status = folder.stat()
        names = sorted(os.listdir(folder))
    if (status.st_dev, status.st_ino) in visited:
        notice(f"{folder}: skipped, a link to a folder that is already searched")
        return
    visited.add((status.st_dev, status.st_ino))
    for path in (_as_file(folder / name) for name in names):
        if path.name.startswith("."):
            notice(f"{path}: skipped, hidden")
        elif os.path.isdir(path):
            yield from _walk(path, visited)
        else:
            yield path


def _holds_sequence(path: Path) -> bool:
    """Whether a file found in a folder is to be read. One that is named as a sequence file must be one."""
    is_named_so = re.search(rf"(?i){_FORMAT_ENDING}{_COMPRESSION_ENDING}", path.name)
    if not os.path.isfile(path):
        if is_named_so:
            with naming(path):
                path.stat()
        notice(f"{path}: skipped, not a regular file")
        return False
    if re.search(rf"(?i)\.(?:faa|pep|gpff|gp|qual|dict){_COMPRESSION_ENDING}", path.name):
        notice(f"{path}: skipped, its name says that it holds no nucleotides")
        return False
    try:
        with open_raw(path) as raw:
            file_format, content = recognise(raw)
            if is_named_so or is_convincing(file_format, content):
                return True
    except NotSequenceError:
        if is_named_so:
            raise
    notice(f"{path}: skipped, not a sequence file")
    return False


def label_of(path: Path) -> str:
    """The file's name less its format and compression endings."""
    if is_stdin(path):
        return "stdin"
    return re.sub(_ANY_ENDING, "", path.name, count=1)


def genomes_from_files(
    inputs: Sequence[PathLike], *, label: str | None, meta: Mapping[str, str]
) -> list[GenomeInput]:
    """One genome called `label`, or without a label one for each file."""
    metadata = _checked_metadata(meta)
    if label is not None:
        if not label.strip():
            raise UsageError("--label is empty", remedy="give a name")
        return [GenomeInput(_checked_text(label, "--label"), expand_inputs(inputs), metadata)]
    paths = expand_inputs(inputs)
    check_genome_count(len(paths))
    genomes: dict[str, GenomeInput] = {}
    for path in paths:
        name = _as_unicode(label_of(path))
        if name is None:
            raise ObikmerError(
                "the name is not UTF-8, so it cannot be a label",
                path=path,
                remedy="rename it, or give --label",
            )
        if name in genomes:
            raise UsageError(
                f"{input_name(genomes[name].paths[0])} and {input_name(path)} both give the label {name!r}",
                remedy="rename one, pool them with --label, or name them in a sample sheet",
            )
        genomes[name] = GenomeInput(name, [path], dict(metadata))
    return list(genomes.values())


def check_genome_count(count: int, path: PathLike | None = None) -> None:
    if count > MAX_GENOMES:
        raise ObikmerError(
            f"more genomes than the limit of {MAX_GENOMES:,}",
            path=path,
            remedy="pool them, or build several indexes",
        )


def _checked_metadata(meta: Mapping[str, str]) -> dict[str, str]:
    for key in meta:
        if not key.strip():
            raise UsageError("a metadata key is empty", remedy="write --meta KEY=VALUE")
        if key.casefold() == "label":
            raise UsageError(f"the metadata key {key!r} is reserved", remedy="use --label, or another key")
    return {_checked_text(key, "--meta"): _checked_text(value, "--meta") for key, value in meta.items()}


def _checked_text(text: str, option: str) -> str:
    if (valid := _as_unicode(text)) is None:
        raise UsageError(f"{option} {text!r} is not UTF-8", remedy="set the terminal to UTF-8")
    return valid


def _as_unicode(text: str) -> str | None:
    """Python hides bytes that the locale cannot decode in surrogates. They may still be UTF-8."""
    try:
        return text.encode(errors="surrogateescape").decode()
    except UnicodeError:
        return None
