"""An index opened in place."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..genomes.quorums import FilterOptions, Quorum, resolve_quorum
from ..jit import F64, I64, U32
from ..options import QueryOptions
from ..params import Params
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..runtime.messages import notice
from ..store.manifest import Genome, Manifest, Spectrum
from ..store.source import Source
from .common import Paths, as_paths, named_options, reporting_errors

if TYPE_CHECKING:
    from ..profiles.composition import ProfileRow
    from ..queries.in_memory import MemoryQuery, QueryResult
    from ..seqio.reads import MateFiles

Letters = str | bytes


class KmerBatch(NamedTuple):
    kmers: NDArray[np.str_]  # canonical, in upper case
    values: U32  # by k-mer and genome


def quorum_of(source: Source, options: Mapping[str, Any], splits: bool = False) -> Quorum:
    chosen = named_options(FilterOptions, options)
    return resolve_quorum(chosen, source.genomes, with_counts=source.params.with_counts, splits=splits)


def _frozen(option: Any) -> Any:
    """A copy that the caller cannot change afterwards."""
    if isinstance(option, np.ndarray):
        option = option.tolist()
    return tuple(option) if isinstance(option, Iterable) and not isinstance(option, Letters) else option


def _as_bytes(sequences: Letters | Iterable[Letters]) -> Iterator[bytes]:
    for sequence in [sequences] if isinstance(sequences, Letters) else sequences:
        if not isinstance(sequence, Letters):
            raise UsageError("a sequence is not text", remedy="give str or bytes")
        yield sequence.encode("ascii", "replace") if isinstance(sequence, str) else sequence


class Index:
    """Opening reads only the manifest. A partition is mapped, and its checksum checked, when first used.

    An Index can stand wherever the path of one is expected.
    """

    def __init__(self, path: PathLike, *, threads: int | None = None) -> None:
        self._source = Source(path)
        self._threads = threads
        self._last_query: MemoryQuery | None = None

    def __fspath__(self) -> str:
        return str(self._source.path)

    def __repr__(self) -> str:
        return f"Index({self._source.name!r})"

    @property
    def path(self) -> Path:
        return self._source.path

    @property
    def params(self) -> Params:
        return self._source.params

    @property
    def kmer_size(self) -> int:
        return self.params.kmer_size

    @property
    def genomes(self) -> list[Genome]:
        """In column order; each has a `label`, its `meta`, `n_kmers` and `total_count`."""
        return [genome._replace(meta=dict(genome.meta)) for genome in self._source.genomes]

    @property
    def labels(self) -> list[str]:
        return self._source.manifest.labels

    @property
    def n_kmers(self) -> int:
        return self._source.manifest.n_kmers

    def spectra(self) -> dict[str, Spectrum]:
        """By label: pairs of an abundance and its number of distinct k-mers."""
        return dict(zip(self.labels, self._source.spectra(), strict=True))

    def lookup(self, kmers: Letters | Iterable[Letters]) -> U32:
        """The stored values, by k-mer and genome. All have the length `kmer_size`, or all the stored length."""
        kmers = [kmers] if isinstance(kmers, Letters) else list(kmers)
        if not all(isinstance(kmer, Letters) for kmer in kmers):
            raise UsageError("a k-mer is not text", remedy="give str or bytes")
        stored = self.params.stored_kmer_size
        length = stored if kmers and len(kmers[0]) == stored else self.kmer_size
        if wrong := set(map(len, kmers)) - {length}:
            raise UsageError(f"a k-mer has {min(wrong)} letters", remedy=f"give {length}, or use `query`")
        result = self.query(kmers, findere_z=length - stored + 1, strict=self.params.evidence == "hybrid")
        assert result.kmer_strict_matches is not None
        return result.kmer_strict_matches.astype(np.uint32)

    def query(self, sequences: Letters | Iterable[Letters], **options: Any) -> QueryResult:
        """Query sequences held in memory, with the fields of `QueryOptions`. Short ones are kept, with no hit."""
        from ..queries.in_memory import MemoryQuery

        chosen = named_options(QueryOptions, {name: _frozen(value) for name, value in options.items()})
        chosen.check()  # options that are refused, such as 2.0, can equal the last ones
        prepared = self._last_query
        if prepared is None or prepared.options != chosen:
            prepared = self._last_query = MemoryQuery(self._source, chosen)
        return prepared.run(
            [sequences] if isinstance(sequences, Letters) else sequences, thread_count(self._threads)
        )

    @reporting_errors
    def profile(
        self,
        inputs: Paths = (),
        *,
        sequences: Letters | Iterable[Letters] | None = None,
        paired: MateFiles | None = None,
        samples: PathLike | None = None,
        label: str | None = None,
        reference: PathLike | None = None,
        by: str | None = None,
        min_ani: float = 95.0,
    ) -> list[ProfileRow]:
        """The rows of `obikmer profile`, for files or for one sample's `sequences` held in memory."""
        from ..profiles.profiler import ProfileOptions, Profiler
        from ..profiles.sample_counts import count_files, count_sequences
        from ..profiles.sample_inputs import find_samples
        from ..profiles.spill_budget import spill_budget

        source, budget, paths = self._source, spill_budget(self._threads), as_paths(inputs)
        profiler = Profiler(source, ProfileOptions(by, min_ani))
        if (sequences is not None) == bool(paths or paired or samples):
            raise UsageError("a profile is of files or of `sequences`", remedy="give one of the two")
        if sequences is not None:
            return profiler.rows(label or "sample", count_sequences(source, _as_bytes(sequences), budget))
        return [
            row
            for sample in find_samples(paths, paired, samples, label)
            for row in profiler.rows(sample.label, count_files(source, sample.paths, budget, reference))
        ]

    def kmers(self, *, head: int | None = None, **options: Any) -> Iterator[KmerBatch]:
        """The stored k-mers that pass the fields of `FilterOptions`, in batches and in the order of `dump`."""
        from ..exports.kmer_lists import as_arrays, check_head, kmer_blocks

        check_head(head)
        self._source.require_sequences("listing k-mers")
        blocks = kmer_blocks(self._source, quorum_of(self._source, options), head)
        return (KmerBatch(*as_arrays(block, self.params.stored_kmer_size)) for block in blocks)

    def distance(self, metric: str = "jaccard", *, presence_threshold: int = 1) -> F64 | I64:
        """A square matrix, in the order of `genomes`."""
        from ..distances.metrics import check_metric, distance_matrix, sums_needed
        from ..distances.sums import sum_partitions

        check_metric(metric, self.params, presence_threshold)
        sums = sum_partitions(
            self._source, sums_needed(metric), presence_threshold, thread_count(self._threads)
        )
        return distance_matrix(metric, sums, self._source.manifest)


def finished(output: PathLike, manifest: Manifest) -> Index:
    count = len(manifest.genomes)
    notice(f"{os.fspath(output)}: {manifest.n_kmers:,} k-mers in {count:,} genome{'s' * (count != 1)}")
    return Index(output)
