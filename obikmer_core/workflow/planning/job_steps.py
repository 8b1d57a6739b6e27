"""The jobs of a run, and the results that they leave to be published.

A job's output is `work/KIND/WORDS.KEY`, and Snakemake runs it if that file is missing. So no date decides. An output
that is there but no longer *holds*, because an input has changed or a file is lost, is passed over for a new name.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

from .. import layout
from ..leftovers import names_in
from ..receipts import KEY_DIGITS, OutputFolder
from .costs import Cost


class Step(NamedTuple):
    """One job."""

    title: str
    inputs: Mapping[str, Sequence[str]]
    cost: Callable[[], Cost]
    task: SimpleNamespace  # all that its script is told
    serves: str | None = None  # of a temporary piece: the output that makes it needless
    follows_inputs: bool = False  # it is done anew if an input is, although its key stays


class Result(NamedTuple):
    """A file under the output folder, which waits in a job's output until it is published."""

    staged: str
    checkpoints: Sequence[str]  # the outputs of those that its key depends on


class Steps:
    """It keeps those of earlier plans too, since Snakemake may still ask about them."""

    def __init__(self, folder: OutputFolder, run: str) -> None:
        self._folder, self._ending = folder, run.rpartition("_")[2]
        self._listings: dict[
            str, dict[str, list[str]]
        ] = {}  # by kind and first name: what was there at first
        self._names: dict[str, str] = {}
        self.by_output: dict[str, Step] = {}
        self.current: list[str] = []  # the outputs of the latest plan

    def there(self, kind: str, *words: str) -> list[str]:
        """The outputs that earlier runs left under this key."""
        if kind not in self._listings:
            listing = self._listings[kind] = {}
            for name in sorted(names_in(self._folder.path(f"{layout.WORK}/{kind}"))):
                stem, _, ending = name.rpartition(".")
                listing.setdefault(name if len(ending) == KEY_DIGITS else stem, []).append(name)
        return [self._folder.work(kind, name) for name in self._listings[kind].get(".".join(words), ())]

    def name(self, kind: str, *words: str, holds: Callable[[str], object] | None = None) -> str:
        """The output of a job, which stays the same for the run. By default it holds if its receipt does."""
        first = self._folder.work(kind, *words)
        if first not in self._names:
            there = self.there(kind, *words)
            sound = next(filter(holds or self._folder.is_sound, there), None)
            self._names[first] = sound or (f"{first}.{self._ending}" if there else first)
        return self._names[first]

    def add(
        self,
        output: str,
        title: str,
        inputs: Mapping[str, Sequence[str]],
        cost: Callable[[], Cost] = Cost,
        *,
        serves: str | None = None,
        follows_inputs: bool = False,
        **task: Any,
    ) -> str:
        self.by_output[output] = Step(title, inputs, cost, SimpleNamespace(**task), serves, follows_inputs)
        self.current.append(output)
        return output

    def key_in(self, output: str) -> str:
        return next(word for word in reversed(os.path.basename(output).split(".")) if len(word) == KEY_DIGITS)

    def is_done(self, output: str) -> bool:
        return os.path.exists(self.by_output[output].serves or output)
