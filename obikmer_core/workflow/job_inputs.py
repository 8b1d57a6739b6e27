"""The indexes and reads in a job's plan. Their content counts for its key, and their place does not."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..genomes.samples import Sample
from ..seqio.reads import Reads
from ..store.source import Source
from .receipts import Keyed, key_of, read_receipt
from .stamps import check_unchanged, inputs_of


@dataclass(frozen=True)
class IndexInput(Keyed):
    path: str = field(compare=False)
    manifest: str = field(compare=False)  # the file by which rules know it
    content: str  # the key of what the job may read there

    def open(self) -> Source:
        return Source(self.path, check_files=False)


@dataclass(frozen=True)
class ChecksumPlan(Keyed):
    paths: list[str]


@dataclass(frozen=True)
class ReadsInput(Keyed):
    samples: Sequence[Sample] = field(compare=False)
    receipt: str = field(compare=False)  # of the job that took their checksums
    contents: Sequence[str]  # by sample: the key of all that it says and holds

    @classmethod
    def of(cls, samples: Sequence[Sample], receipt: str, checksums: Mapping[str, str]) -> ReadsInput:
        """`checksums` are by path, and empty until they are known."""
        contents = [
            key_of(label, reads.layout, [checksums.get(path) for path in reads.all_files], others)
            for label, reads, *others in samples
        ]
        return cls(samples, receipt, contents)

    @property
    def reads(self) -> Reads:
        """Of its only sample."""
        (sample,) = self.samples
        return sample.reads

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(path for sample in self.samples for path in sample.reads.all_files))

    def by_sample(self) -> list[ReadsInput]:
        pairs = zip(self.samples, self.contents, strict=True)
        return [ReadsInput([sample], self.receipt, [content]) for sample, content in pairs]

    def check(self) -> None:
        """That the files are as they were when their checksums were taken."""
        paths = set(self.paths)
        inputs = inputs_of(read_receipt(self.receipt).facts)
        check_unchanged(each for each in inputs if each.stamp.path in paths)
