"""The genomes of `--per-record`: one for each record, labelled by its identifier."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TypeVar

from ..errors import ObikmerError
from ..formats.streams import input_name
from ..runtime.files import PathLike
from ..runtime.messages import notice
from ..store.manifest import Genome
from .metadata import unique_labels
from .samples import check_genome_count

Item = TypeVar("Item")


def repeated(items: Iterable[Item], counts: Iterable[int]) -> list[Item]:
    return [item for item, count in zip(items, counts, strict=True) for _ in range(count)]


class RecordGenomes:
    def __init__(self, rename_duplicates: bool) -> None:
        self._renames = rename_duplicates
        self._labels: list[str] = []
        self._seen: set[str] = set()

    def __len__(self) -> int:
        return len(self._labels)

    def add(self, identifiers: Sequence[str], path: PathLike, n_before: int) -> None:
        """Of records of `path`, which has `n_before` others before them."""
        check_genome_count(len(self._labels) + len(identifiers), input_name(path))
        for number, label in enumerate(identifiers, n_before + 1):
            if label in self._seen and not self._renames:
                raise ObikmerError(
                    f"the identifier {label!r} is that of an earlier record too",
                    path=input_name(path),
                    place=f"record {number}",
                    remedy="give --rename-duplicates, or change it",
                )
            self._seen.add(label)
        self._labels += identifiers

    def genomes(self, metadata: Sequence[dict[str, str]]) -> list[Genome]:
        if not self._labels:
            raise ObikmerError(
                "the input has no records, so --per-record makes no genome", remedy="check the files"
            )
        labels = self._labels
        if len(self._seen) < len(labels):
            labels = unique_labels(labels)
            old, new = next(pair for pair in zip(self._labels, labels, strict=True) if pair[0] != pair[1])
            count = len(labels) - len(self._seen)
            notice(f"repeated identifiers that were given a number: {count:,}, as {old!r} becomes {new!r}")
        return [Genome(label, meta) for label, meta in zip(labels, metadata, strict=True)]
