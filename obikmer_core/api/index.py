"""An index opened in place."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from ..jit import F64, I64, U32
from ..options import catalogue
from ..options.option import record_of
from ..params import Params
from ..runtime.files import PathLike
from ..runtime.machine import thread_count
from ..runtime.messages import notice
from ..store.manifest import Genome, Manifest, Spectrum
from ..store.source import Source
from .common import FileNames, as_paths, public
from .given_sequences import Letters, as_bytes

if TYPE_CHECKING:
    from ..profiles.composition import ProfileRow
    from ..queries.in_memory import MemoryQuery, MemorySearch, QueryResult
    from ..queries.search_tables import SearchRow
    from ..seqio.reads import MateFiles


class KmerBatch(NamedTuple):
    kmers: NDArray[np.str_]  # canonical, in upper case
    values: U32  # by k-mer and genome


class Index:
    """Opening reads only the manifest. A partition is mapped when first used, and what is read of it is checked.

    An Index can stand wherever the path of one is expected.
    """

    def __init__(self, path: PathLike, *, threads: int | None = None) -> None:
        self._source = Source(path)
        self._threads = threads
        self._last_query: MemoryQuery | None = None
        self._last_search: MemorySearch | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy in another process opens the partitions anew."""
        return vars(self) | {"_last_query": None, "_last_search": None}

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
        kmers = list(as_bytes(kmers.keys() if isinstance(kmers, Mapping) else kmers))  # as of a Counter
        stored = self.params.stored_kmer_size
        length = stored if kmers and len(kmers[0]) == stored else self.kmer_size
        if wrong := set(map(len, kmers)) - {length}:
            raise UsageError(f"a k-mer has {min(wrong)} letters", remedy=f"give {length}, or use `query`")
        result = self.query(kmers, findere_z=length - stored + 1, strict=self.params.evidence == "hybrid")
        assert result.kmer_strict_matches is not None
        return result.kmer_strict_matches.astype(np.uint32)

    @public(catalogue.QUERY)
    def query(
        self,
        sequences: Letters | Iterable[Letters],
        *,
        findere_z: int | None = None,
        strict: bool = False,
        count_missing: bool = False,
        detail: bool = False,
        mismatch: bool = False,
        force_presence: bool = False,
        presence_threshold: int = 1,
        sparse: bool = False,
        no_matches: bool = False,
        keep_short: bool = False,
        classify: bool = False,
        classify_by: str | None = None,
        min_score: float = 0.0,
        margin: float = 0.0,
        whitelist: str | Sequence[str] = (),
        blacklist: str | Sequence[str] = (),
        format: str = "fasta",
        min_kmers: int | str = "auto",
        interleaved: bool = False,
        keep_titles: bool = False,
        lca: str | None = None,
        ranks: str | Sequence[str] = (),
        keep_class: str | Sequence[str] = (),
        drop_class: str | Sequence[str] = (),
        use_counts: bool = False,
        raw: bool = False,
        allow_unmatched: bool = False,
    ) -> QueryResult:
        """Query sequences that are held in memory. Those shorter than k are kept, with no hit.

        Pass many at a time: each call has a fixed cost.

        Args:
            sequences: one or many, as str or bytes

        Example:
            >>> Index("idx").query(["ACGT" * 10], classify_by="clade").classification
            [[]]
        """
        from ..options.query_options import QueryOptions
        from ..queries.in_memory import MemoryQuery

        chosen = record_of(QueryOptions, locals())
        prepared = self._last_query
        if prepared is None or prepared.options != chosen:
            prepared = self._last_query = MemoryQuery(self._source, chosen)
        return prepared.run(as_bytes(sequences), thread_count(self._threads))

    @public(catalogue.SEARCH)
    def search(
        self,
        sequences: Letters | Iterable[Letters],
        *,
        min_share: float = 0.8,
        by: str | None = None,
        presence_threshold: int = 1,
        allow_unmatched: bool = False,
    ) -> list[SearchRow]:
        """The rows of `obikmer search`, for sequences that are held in memory. Each is known by its place.

        Args:
            sequences: one or many, as str or bytes

        Example:
            >>> kmer = next(Index("idx").kmers(min_frac=1)).kmers[0]
            >>> [(row.genome, row.genomes) for row in Index("idx").search(kmer, by="clade")]
            [('alpha', 4), ('beta', 4), ('gamma', 4)]
        """
        from ..queries.in_memory import MemorySearch
        from ..queries.search_plan import SearchOptions

        chosen = record_of(SearchOptions, locals())
        prepared = self._last_search
        if prepared is None or prepared.options != chosen:
            prepared = self._last_search = MemorySearch(self._source, chosen)
        return prepared.run(as_bytes(sequences), thread_count(self._threads))

    @public(catalogue.PROFILE)
    def profile(
        self,
        inputs: FileNames = (),
        *,
        sequences: Letters | Iterable[Letters] | None = None,
        paired: MateFiles | None = None,
        samples: PathLike | None = None,
        label: str | None = None,
        interleaved: bool = False,
        dedup: bool | None = None,
        raw: bool = False,
        kind: str | None = None,
        reference: PathLike | None = None,
        by: str | None = None,
        min_ani: float = 95.0,
    ) -> list[ProfileRow]:
        """The rows of `obikmer profile`, for files or for sequences that are held in memory. Nothing is written.

        Args:
            sequences: the reads of one sample, as str or bytes, in place of files
            paired: one sample's mates, as `(R1, R2)` or a list of such lanes

        Example:
            >>> Index("idx").profile("data/reads.fastq.gz", by="clade")[0].genome
            'alpha'
        """
        from ..formats.output import scratch_folder
        from ..genomes.sample_finder import find_samples
        from ..genomes.samples import Sample
        from ..profiles.profiler import ProfileOptions, Profiler, warn_of_limits
        from ..seqio.reads import Reads
        from ..superkmers.partition_buffers import Budget

        paths = as_paths(inputs)
        budget = Budget.of(self._threads, None, scratch_folder(None, None))
        profiler = Profiler(self._source, ProfileOptions(by, min_ani, kind=kind), budget)
        if (sequences is not None) == bool(paths or paired or samples):
            raise UsageError("a profile is of files or of `sequences`", remedy="give one of the two")
        if sequences is not None:
            with profiler.counter.of_sequences(as_bytes(sequences)) as counted:
                return profiler.fit(Sample(label or "sample", Reads([]), {}), counted).rows
        found = find_samples(
            paths,
            sheet=samples,
            paired=paired,
            interleaved=interleaved,
            raw=raw,
            kind=kind,
            label=label,
            reference=reference,
        )
        warn_of_limits(found)
        return profiler.profile(found, dedup)

    @public(catalogue.DUMP)
    def kmers(
        self,
        *,
        head: int | None = None,
        ingroup: str | Sequence[str] = (),
        outgroup: str | Sequence[str] = (),
        min_count: int | None = None,
        max_count: int | None = None,
        min_frac: float | None = None,
        max_frac: float | None = None,
        min_outgroup_count: int | None = None,
        max_outgroup_count: int | None = None,
        min_outgroup_frac: float | None = None,
        max_outgroup_frac: float | None = None,
        min_total_count: int | None = None,
        max_total_count: int | None = None,
        presence_threshold: int | str = 0,
        allow_unmatched: bool = False,
    ) -> Iterator[KmerBatch]:
        """The stored k-mers that pass, with their values, in batches and in the order of `dump`.

        Example:
            >>> next(Index("idx").kmers(min_frac=1, head=1)).values.shape
            (1, 12)
        """
        from ..exports.kmer_lists import as_arrays
        from ..genomes.quorums import FilterOptions
        from .kmer_choice import passing_blocks

        options = record_of(FilterOptions, locals())
        self._source.require_sequences("listing k-mers")
        blocks = passing_blocks(self._source, options, head)
        return (KmerBatch(*as_arrays(block, self.params.stored_kmer_size)) for block in blocks)

    @public(catalogue.DISTANCE)
    def distance(
        self,
        metric: str | None = None,
        *,
        presence_threshold: int = 1,
        genomes: str | Sequence[str] = (),
        allow_unmatched: bool = False,
        inputs: FileNames = (),
        samples: PathLike | None = None,
        label: str | None = None,
        paired: MateFiles | None = None,
        interleaved: bool = False,
        dedup: bool = False,
        raw: bool = False,
        reference: PathLike | None = None,
    ) -> F64 | I64:
        """The distances between the genomes, as a square matrix in their order. With new samples, the rows are these.

        Args:
            paired: one new sample's mates, as `(R1, R2)` or a list of such lanes

        Example:
            >>> Index("idx").distance("mash", genomes="clade=beta").shape
            (4, 4)
        """
        from ..distances.distance_options import DistanceOptions
        from .distance import NewSamples, matrix_of

        options = DistanceOptions.of(locals())
        return matrix_of(self._source, options, record_of(NewSamples, locals()), thread_count(self._threads))


def finished(output: PathLike, manifest: Manifest) -> Index:
    count = len(manifest.genomes)
    notice(f"{os.fspath(output)}: {manifest.n_kmers:,} k-mers in {count:,} genome{'s' * (count != 1)}")
    return Index(output)
