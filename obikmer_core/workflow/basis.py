"""The genomes and the settings of a config, checked: all that its results are made from."""

from __future__ import annotations

import hashlib
import os
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import ObikmerError, UsageError
from ..genomes.abundance_limits import LimitsByKind
from ..genomes.merging import merged_genomes, merged_params
from ..genomes.metadata import warn_of_near_values
from ..genomes.samples import check_counting
from ..genomes.unmatched import classes_by_key
from ..params import Abundance, Params, params_among
from ..runtime.files import naming
from ..runtime.machine import LEAST_MEMORY, MIB, memory_limit
from ..runtime.messages import collect_messages
from ..seqio.reads import Reads
from ..store.manifest import MANIFEST, Genome, InputFacts, were_read_raw
from ..store.source import Source
from . import layout
from .config import Config
from .named_files import NamedFiles
from .sample_entries import SampleGenomes, annotated
from .stamps import Stamp


class Archive(NamedTuple):
    """An index of `merge_with`."""

    source: Source
    manifest: Stamp


class Basis:
    """Unless the workflow `is_alone`, sequence files may be missing: a host's rules may make them."""

    def __init__(self, config: Config, is_alone: bool = True) -> None:
        self.config = config
        self.is_alone = is_alone
        self.called_from = Path.cwd()
        with collect_messages() as messages:
            self._read(config)
        self.messages = messages

    def _read(self, config: Config) -> None:
        values, is_alone = config.values, self.is_alone
        self.named = NamedFiles(config, is_alone)
        self.output = config.path(values["output"])
        self.options: dict[str, Any] = values["index"]
        with config.about("index"):
            self.sample_params = params_among(self.options)
            limits = self.options.get("min_abundance"), self.options.get("max_abundance")
            Abundance.of(*limits)
            self.per_record = self.options.get("per_record", False)
            self.sample_noun = "sample" if self.per_record else "genome"
            self.dedup = self.options.get("dedup", False)
            self.use_counts = self.options.get("use_counts", False)
            check_counting(self.per_record, self.dedup, self.use_counts)
            self.max_memory = self._max_memory()
            self.tmp_dir = self._tmp_dir()
            self.named.check_regular(Reads([], reference=self.named.optional(self.options, "reference")))
        self.sheet = config.path(values["samples"])
        self.samples = self.named.samples(self.options | {"samples": values["samples"]}, keeps_metadata=True)
        self.limits = [LimitsByKind.of(sample, *limits) for sample in self.samples]
        with config.about("index"):
            self.sample_genomes, self.widths, self.labelled_from = self._sample_genomes()
        self.sheet_facts: dict[str, dict[str, Any]] = {}  # by path
        with_reads = [values[section] for section in ("queries", "searches", "profiles", "distances")]
        self.spells_out_cwd = os.getcwd() + "/" in str(with_reads)
        self._note_sheet(self.sheet)
        with config.about("merge_with"):
            self.archives = [_archive(config.path(path)) for path in values["merge_with"]]
            self.params, self.genomes = self._merged()
        self.samples_index = layout.SAMPLES_INDEX if self.archives else layout.INDEX
        if metadata := self.named.optional(values, "metadata"):
            with config.about("metadata"):
                self._note_sheet(metadata)
                self.genomes = annotated(self.genomes, metadata)
        warn_of_near_values(genome.meta for genome in self.genomes)
        self.report_key: str | None = values.get("report", {}).get("by")
        if self.report_key is not None:
            with config.about("report"):
                classes_by_key(self.report_key, self.genomes, "by")

    @property
    def is_raw(self) -> bool:
        """Whether the index's genomes are read so, and new samples with them."""
        all_input_facts = [
            input_facts
            for archive in self.archives
            for input_facts in archive.source.manifest.all_input_facts
        ]
        return were_read_raw(
            [*all_input_facts, *[InputFacts(raw=self.options.get("raw", False))] * len(self.sample_genomes)]
        )

    def _note_sheet(self, path: Path) -> None:
        """Now, because it may be edited for the next run while this one lasts."""
        with naming(path):
            sheet = path.read_bytes()
        self.sheet_facts[str(path)] = {"bytes": len(sheet), "sha256": hashlib.sha256(sheet).hexdigest()}
        self.spells_out_cwd |= os.getcwdb() + b"/" in sheet

    def _tmp_dir(self) -> str | None:
        """A path that starts with a variable is left for each job to expand."""
        text = self.options.get("tmp_dir")
        return text if text is None or text.startswith("$") else str(self.config.path(text))

    def _max_memory(self) -> int | None:
        if "max_memory" not in self.options:
            return None
        limit = memory_limit(self.options["max_memory"])
        if limit < LEAST_MEMORY:
            raise UsageError("this max_memory cannot be kept", remedy=f"give {LEAST_MEMORY // MIB}M or more")
        return limit

    def _sample_genomes(self) -> SampleGenomes:
        renames = self.options.get("rename_duplicates", False)
        if self.per_record:
            renames = renames or self.config.values["rename_duplicates"]
            return SampleGenomes.of_records(self.samples, self.sample_params.stored_kmer_size, renames)
        if renames:
            remedy = "add `per_record: true`; for merge_with, give it outside `index`"
            raise UsageError("rename_duplicates is for the identifiers of records", remedy=remedy)
        return SampleGenomes.of(self.samples)

    def _merged(self) -> tuple[Params, list[Genome]]:
        """The settings and genomes of the whole index."""
        params, genomes = self.sample_params, self.sample_genomes
        if not self.archives:
            return params, genomes
        sources = [archive.source for archive in self.archives]
        named_genomes = [*((source.name, source.genomes) for source in sources), (str(self.sheet), genomes)]
        return _merged_params(sources, params), merged_genomes(
            named_genomes, self.config.values["rename_duplicates"]
        )


def _archive(path: Path) -> Archive:
    source = Source(path)
    source.require_sequences("a merge")
    return Archive(source, Stamp.of(path / MANIFEST))


def _merged_params(sources: list[Source], samples: Params) -> Params:
    named = [(source.name, source.params) for source in sources]
    merged_params(named, "presence")  # a quarrel between these has another remedy than one with the config
    if samples.with_counts and (bare := [source for source in sources if not source.params.with_counts]):
        remedy = "drop index.with_counts, or index its genomes again with counts"
        raise ObikmerError("it has no counts", path=bare[0].name, remedy=remedy)
    try:
        return merged_params(
            [*named, ("the samples", samples)], "count" if samples.with_counts else "presence"
        )
    except ObikmerError as error:
        error.remedy = "give the same value under `index`"
        raise
