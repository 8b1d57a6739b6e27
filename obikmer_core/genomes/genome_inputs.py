"""From the files that a user names to the genomes that they hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ..errors import ObikmerError, UsageError
from ..formats.streams import input_name, is_stdin
from ..params import MAX_GENOMES
from ..runtime.files import PathLike
from ..seqio.file_names import bare_name
from ..seqio.inputs import expand_inputs, find_files
from ..seqio.repeats import warn_of_repeats


class GenomeInput(NamedTuple):
    """One genome to index. `Path("-")` is standard input; a limit of None is left to the options."""

    label: str
    paths: list[Path]
    meta: dict[str, str]
    min_abundance: int | None = None
    max_abundance: int | None = None


def label_of(path: Path) -> str:
    """The file's name less its format and compression endings."""
    if is_stdin(path):
        return "stdin"
    return bare_name(path)


def genomes_from_files(
    inputs: Sequence[PathLike], *, label: str | None, meta: Mapping[str, str]
) -> list[GenomeInput]:
    """One genome called `label`, or without a label one for each file."""
    metadata = _checked_metadata(meta)
    if label is not None:
        if not label.strip():
            raise UsageError("--label is empty", remedy="give a name")
        return [GenomeInput(_checked_text(label, "--label"), expand_inputs(inputs), metadata)]
    paths = find_files(inputs)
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
    warn_of_repeats(paths)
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
