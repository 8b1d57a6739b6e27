"""What a job has to say, as values: kept beside its output for the end of each run, and for the report."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..runtime.files import replacing_keyed, write_all
from ..runtime.messages import Message
from .receipts import OutputFolder


class Note(NamedTuple):
    run: str  # in which the job ran
    messages: list[Message]
    figures: dict[str, Any]


def note_file(folder: OutputFolder, output: str) -> str:
    kind, name = output.split(os.sep)[-2:]
    return folder.work("notes", kind, name)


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
