"""Content keys, and the receipts and notes that jobs leave under them.

A key is a hash of all that decides a piece of work. A receipt is a file of arrays, of which the first is JSON,
written once the work is complete. It stands for files that are too many for Snakemake to track one by one, and
holds for as long as they have the sizes that it lists.
"""

from __future__ import annotations

import itertools
import json
import os
import time
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import xxhash

from ..errors import ObikmerError
from ..formats.array_files import read_arrays, write_arrays
from ..runtime.files import Bytes, PathLike, replacing_keyed, write_all
from ..runtime.messages import Message
from ..runtime.permissions import Permissions
from ..store.manifest import FORMAT_VERSION
from .layout import WORK

# Raise it when equal genomes come to give another index. That outdates everything; a result has `Keyed.revision`.
ALGORITHM_VERSION = 7
PENDING = "pending"  # starts the key of work that follows a checkpoint, until that has run
FOLDER_RECEIPT = ".receipt"  # in an output that is a folder of results


@dataclass(frozen=True)
class Keyed:
    """A job's plan, or a part of one. Its key covers every field, unless that is marked `compare=False`.

    That mark is for a field that cannot change the job's output, or whose content another field stands for.
    """

    revision: ClassVar[int] = 1  # a plan raises its own when equal inputs come to give another output

    @cached_property
    def key(self) -> str:
        return key_of(self.revision, [getattr(self, each.name) for each in fields(self) if each.compare])


def key_of(*parts: Any) -> str:
    text = json.dumps([ALGORITHM_VERSION, FORMAT_VERSION, *parts], default=_as_json)
    return xxhash.xxh3_128_hexdigest(text.encode())


def _as_json(value: object) -> object:
    """Of another object, such as a `QueryPlan`, all attributes count, except the properties that it caches."""
    if isinstance(value, Keyed):
        return value.key
    if isinstance(value, os.PathLike | range):
        return str(value)
    return {name: each for name, each in vars(value).items() if not hasattr(type(value), name)}


class Receipt(NamedTuple):
    facts: Any
    arrays: list[bytearray]


def read_receipt(path: PathLike) -> Receipt:
    header, *arrays = read_arrays(path)
    return Receipt(json.loads(header)["facts"], arrays)


def read_values(output: str) -> Receipt:
    """Those that the job of a result has left for later jobs, in `Job.values` and `Job.arrays`."""
    _, values, *arrays = read_arrays(_receipt_in(output))
    return Receipt(json.loads(values), arrays)


class OutputFolder(NamedTuple):
    """Gives paths as the rules spell them. Receipts list files from `root`, so the folder can move."""

    root: str  # empty if it is the working folder

    def path(self, place: str) -> str:
        return os.path.join(self.root, place)

    def work(self, folder: str, *words: str) -> str:
        return self.path(f"{WORK}/{folder}/{'.'.join(words)}")

    def write_receipt(
        self,
        receipt: str,
        facts: Any,
        files: Iterable[PathLike] = (),
        arrays: Iterable[Bytes] = (),
        permissions: Permissions | None = None,
    ) -> None:
        sizes = {os.path.relpath(file, self.root or "."): os.path.getsize(file) for file in files}
        header = json.dumps({"facts": facts, "files": sizes}).encode() + b"\n"
        write_arrays(receipt, itertools.chain([header], arrays), permissions)

    def held(self, receipt: str) -> dict[str, Any] | None:
        """The JSON of a receipt, if it is whole and still holds."""
        try:
            header = json.loads(read_arrays(receipt, [0])[0])
            holds = all(os.path.getsize(self.path(file)) == size for file, size in header["files"].items())
        except (OSError, ObikmerError):
            return None
        return header if holds else None

    def is_sound(self, output: str) -> bool:
        """Whether a job's output is there, and still stands for its files."""
        return self.held(_receipt_in(output)) is not None

    def await_files(self, output: str, seconds: float) -> None:
        """Snakemake waits for another node's output to show, but knows nothing of the files that it lists."""
        for file in json.loads(read_arrays(_receipt_in(output), [0])[0])["files"]:
            self.await_file(self.path(file), seconds)

    @staticmethod
    def await_file(file: str, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while not os.path.exists(file):
            if time.monotonic() > deadline:
                cause = f"an earlier job wrote this file, but it is not here after {seconds:g} s"
                raise ObikmerError(cause, path=os.path.abspath(file), remedy="raise --latency-wait")
            time.sleep(1)


def _receipt_in(output: str) -> str:
    return os.path.join(output, FOLDER_RECEIPT) if os.path.isdir(output) else output


class Note(NamedTuple):
    """What a job has to say, kept for the end of each run and for the report."""

    run: str  # in which the job ran
    messages: list[Message]
    figures: dict[str, Any]


def note_file(folder: OutputFolder, output: str) -> str:
    rule, name = output.split(os.sep)[-2:]
    return folder.work("notes", rule, name)


def write_note(folder: OutputFolder, output: str, note: Note) -> None:
    with replacing_keyed(note_file(folder, output)) as stream:
        write_all(stream, json.dumps(note).encode())


def read_note(folder: OutputFolder, output: str) -> Note:
    """An empty one if the job has not run."""
    try:
        with open(note_file(folder, output), "rb") as stream:
            run, messages, figures = json.load(stream)
    except (OSError, ValueError):
        return Note("", [], {})
    return Note(run, [Message(*each) for each in messages], figures)


def warnings_in(messages: Iterable[Message]) -> list[str]:
    """Each once, in order."""
    return list(dict.fromkeys(message.text for message in messages if message.is_warning))
