"""The indexes and reads in a job's plan. Their content counts for its key, and their place does not."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ..genomes.samples import Sample
from ..options.option import as_list
from ..seqio.reads import Reads
from ..store.manifest import Genome
from ..store.source import Source
from .receipts import Keyed, key_of, read_receipt
from .stamps import check_unchanged, inputs_of


@dataclass(frozen=True)
class IndexInput(Keyed):
    path: str = field(compare=False)
    manifest: str = field(compare=False)  # the file by which rules know it
    content: str  # the key of the k-mers and figures that the job may read there
    genomes: Sequence[Genome] = ()  # the labels and metadata that it may read; none if this is empty

    def open(self) -> Source:
        """It shows no label and no metadata that the key leaves out. The genomes' kinds are part of the content."""
        source = Source(self.path, check_files=False)
        shown = self.genomes or [Genome(str(number), {}) for number in range(len(source.genomes))]
        source.genomes = [
            stored._replace(label=genome.label, meta=genome.meta | _stated_kind(stored))
            for stored, genome in zip(source.genomes, shown, strict=True)
        ]
        source.manifest = source.manifest._replace(genomes=source.genomes)
        return source


def _stated_kind(genome: Genome) -> dict[str, str]:
    return {"kind": genome.meta["kind"]} if "kind" in genome.meta else {}


def named_by(genomes: Iterable[Genome], keys: str | Sequence[str] | None) -> list[Genome]:
    """With their labels, and their values for these keys in any letter case."""
    folded = {key.casefold() for key in as_list(keys or ())}
    return [
        Genome(
            genome.label, {name: value for name, value in genome.meta.items() if name.casefold() in folded}
        )
        for genome in genomes
    ]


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
        return [self.part([number]) for number in range(len(self.samples))]

    def part(self, numbers: Sequence[int]) -> ReadsInput:
        samples = [self.samples[number] for number in numbers]
        return ReadsInput(samples, self.receipt, [self.contents[number] for number in numbers])

    def check(self) -> None:
        """That the files are as they were when their checksums were taken."""
        paths = set(self.paths)
        inputs = inputs_of(read_receipt(self.receipt).facts)
        check_unchanged(each for each in inputs if each.stamp.path in paths)
