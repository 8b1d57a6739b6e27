"""What a config says of the index, checked: its genomes and settings, from which all results are made."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..errors import ObikmerError, UsageError
from ..genomes.abundance_limits import LimitsByKind
from ..genomes.genome_tables import with_table
from ..genomes.merging import merged_genomes, merged_params
from ..genomes.metadata import warn_of_near_values
from ..genomes.sample_finder import find_samples
from ..genomes.samples import Sample, check_counting
from ..genomes.taxdump import dump_files, with_taxa
from ..genomes.unmatched import classes_by_key
from ..params import Abundance, Params, params_among
from ..runtime.files import naming
from ..runtime.machine import LEAST_MEMORY, MIB, memory_limit
from ..runtime.messages import collect_messages, counted, listed, say, warn
from ..seqio.reads import Reads
from ..store.manifest import MANIFEST, Genome, InputFacts, were_read_raw
from ..store.source import Source
from . import layout
from .stamps import Stamp

Item = TypeVar("Item")

_FLAG = re.compile(r"`obikmer [^`]*`|(?<![\w'-])--([a-z]+(?:-[a-z]+)*)")  # a quoted command keeps its flags
_IN_PLACE_OF_ANNOTATE = {  # which the next run would undo
    ", or the index with `obikmer annotate --csv`": "",
    "change it with `obikmer annotate --rename[^`]*`": "change it in the sheet",
    "with `obikmer annotate( --csv)?`": "in the sheet",
    "run `obikmer annotate (INDEX )?--taxdump DIR`( again)?": "give `taxdump` in the config",
}


class Config(NamedTuple):
    name: str  # for messages
    folder: Path
    values: dict[str, Any]

    def path(self, text: str) -> Path:
        text = layout.file_name(text)
        return self.folder / (os.path.expanduser(text) if text.startswith("~/") else text)

    @contextmanager
    def about(self, key: str) -> Iterator[None]:
        """Have the block's errors and messages name this key of the config, and keys in place of flags."""
        try:
            with collect_messages() as messages:
                yield
        except ObikmerError as error:
            kind = UsageError if isinstance(error, UsageError) else ObikmerError
            cause = ": ".join(filter(None, [error.path, error.place, as_keys(error.cause)]))
            raise kind(cause, path=self.name, place=key, remedy=as_keys(error.remedy or "")) from None
        for message in messages:
            say(message._replace(text=f"{key}: {as_keys(message.text)}"))


def as_keys(text: str) -> str:
    """A command's message for the workflow's user, who has keys in place of flags, and sheets."""
    for advice, instead in _IN_PLACE_OF_ANNOTATE.items():
        text = re.sub(advice, instead, text)
    return _FLAG.sub(lambda flag: flag[1].replace("-", "_") if flag[1] else flag[0], text)


class Archive(NamedTuple):
    """An index of `merge_with`."""

    source: Source
    manifest: Stamp
    kept: list[int] | None  # its genomes that stay, if `drop` names any of them

    def of_kept(self, by_genome: list[Item]) -> list[Item]:
        return by_genome if self.kept is None else [by_genome[genome] for genome in self.kept]

    @property
    def all_input_facts(self) -> list[InputFacts]:
        return self.of_kept(self.source.manifest.all_input_facts)


class IndexConfig:
    """Unless the workflow `is_alone`, sequence files may be missing: a host's rules may make them."""

    def __init__(self, config: Config, is_alone: bool = True) -> None:
        self.config = config
        self.is_alone = is_alone
        self.called_from = Path.cwd()
        with collect_messages() as messages:
            self._read(config)
        self.messages = messages

    def _read(self, config: Config) -> None:
        values = config.values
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
            self._check_regular(Reads([], reference=self.optional_path(self.options, "reference")))
        self.sheet = config.path(values["samples"])
        self.samples = self.samples_of(self.options | {"samples": values["samples"]}, keeps_metadata=True)
        self.limits = [LimitsByKind.of(sample, *limits) for sample in self.samples]
        with config.about("index"):
            self._label_genomes()
        self.sheet_facts: dict[str, dict[str, Any]] = {}  # by path
        self.spells_out_cwd = False
        self._note_sheet(self.sheet)
        with config.about("merge_with"):
            archives = [_archive(config.path(path)) for path in values["merge_with"]]
        with config.about("drop"):
            self.archives = _without(archives, values.get("drop", []))
        with config.about("merge_with"):
            self.params, self.genomes = self._merged()
        self.samples_index = layout.SAMPLES_INDEX if self.archives else layout.INDEX
        if metadata := self.optional_path(values, "metadata"):
            with config.about("metadata"):
                self._note_table(metadata)
                self.genomes = _annotated(self.genomes, metadata)
        if taxdump := self.optional_path(values, "taxdump"):
            with config.about("taxdump"):
                self.genomes = with_taxa(self.genomes, taxdump)
                for file in dump_files(taxdump):
                    self._note_table(file)
        with config.about("metadata" if metadata else "samples"):
            warn_of_near_values(genome.meta for genome in self.genomes)
        self.report_key: str | None = values.get("report", {}).get("by")
        if self.report_key is not None:
            with config.about("report"):
                classes_by_key(self.report_key, self.genomes, "by")

    @property
    def is_raw(self) -> bool:
        """Whether the index's genomes are read so, and new samples with them."""
        all_input_facts = [
            input_facts for archive in self.archives for input_facts in archive.all_input_facts
        ]
        return were_read_raw(
            [*all_input_facts, *[InputFacts(raw=self.options.get("raw", False))] * len(self.sample_genomes)]
        )

    def optional_path(self, entry: dict[str, Any], key: str) -> Path | None:
        return self.config.path(entry[key]) if key in entry else None

    def reads_of(self, entry: dict[str, Any], *, is_assembly: bool | None = None) -> Reads:
        reads = Reads.of(**self._file_options(entry), is_assembly=is_assembly)
        self._check_regular(reads)
        return reads

    def samples_of(self, entry: dict[str, Any], *, keeps_metadata: bool = False) -> list[Sample]:
        samples = find_samples(
            **self._file_options(entry),
            sheet=self.optional_path(entry, "samples"),
            label=entry.get("label"),
            kind=entry.get("kind"),
            keeps_metadata=keeps_metadata,
        )
        for sample in samples:
            self._check_regular(sample.reads)
        return samples

    def _check_regular(self, reads: Reads) -> None:
        for path in reads.all_files:
            if self.is_alone or os.path.exists(path):
                Stamp.of(path)

    def _file_options(self, entry: dict[str, Any]) -> dict[str, Any]:
        """As the commands take them. `paired: true` says that the `files` are the two of mates."""
        files = entry.get("files", [])
        paired = entry.get("paired") or []
        if paired is True:
            paired = files
            files = []
        if not (files or paired or "samples" in entry):
            raise UsageError("no sequences are given", remedy="add `files: [FILE]` or `paired: [R1, R2]`")
        return {
            "inputs": self._paths(files),
            "paired": self._paths(paired),
            "interleaved": entry.get("interleaved", False),
            "raw": entry.get("raw", False),
            "reference": self.optional_path(entry, "reference"),
            "may_be_missing": not self.is_alone,
        }

    def _paths(self, names: list[Any]) -> list[Any]:
        return [self._paths(name) if isinstance(name, list) else self.config.path(name) for name in names]

    def _note_table(self, path: Path) -> None:
        """Now, because it may be edited for the next run while this one lasts."""
        with naming(path), open(path, "rb") as file:
            digest = hashlib.file_digest(file, "sha256")
        self.sheet_facts[str(path)] = {"bytes": path.stat().st_size, "sha256": digest.hexdigest()}

    def _note_sheet(self, path: Path) -> None:
        """One that may name files."""
        self._note_table(path)
        self.spells_out_cwd |= os.getcwdb() + b"/" in path.read_bytes()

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

    def _label_genomes(self) -> None:
        """A genome for each sample, or with `per_record` one for each record."""
        self.sample_genomes = [Genome(sample.label, sample.meta) for sample in self.samples]
        self.widths = [1] * len(self.samples)  # by sample: its number of genomes
        self.labelled_from: Sequence[Stamp] = ()  # the files as they were when the labels were read
        renames = self.options.get("rename_duplicates", False)
        if self.per_record:
            self._label_records(renames or self.config.values["rename_duplicates"])
        elif renames:
            remedy = "add `per_record: true`; for merge_with, give it outside `index`"
            raise UsageError("rename_duplicates is for the identifiers of records", remedy=remedy)

    def _label_records(self, rename_duplicates: bool) -> None:
        """Reads the files, since filters and queries are checked against the labels before any job."""
        from ..genomes.record_genomes import RecordGenomes, repeated
        from ..superkmers.record_scatter import count_finished, identified_batches

        paths = [path for sample in self.samples for path in sample.reads.paths]
        if missing := [path for path in paths if not os.path.exists(path)]:
            cause = "per_record reads the labels when Snakemake starts, and this file is not there yet"
            raise UsageError(cause, path=missing[0], remedy="make it in a run of its own")
        self.labelled_from = [Stamp.of(path) for path in paths]
        records = RecordGenomes(rename_duplicates)
        k = self.sample_params.stored_kmer_size
        self.widths = [
            sum(count_finished(each.batch) for each in identified_batches(sample.reads, k, records.add))
            for sample in self.samples
        ]
        self.sample_genomes = records.genomes(repeated([sample.meta for sample in self.samples], self.widths))

    def _merged(self) -> tuple[Params, list[Genome]]:
        """The settings and genomes of the whole index."""
        params = self.sample_params
        genomes = self.sample_genomes
        if not self.archives:
            return params, genomes
        sources = [archive.source for archive in self.archives]
        named_genomes = [(each.source.name, each.of_kept(each.source.genomes)) for each in self.archives]
        named_genomes.append((str(self.sheet), genomes))
        return _merged_params(sources, params), merged_genomes(
            named_genomes, self.config.values["rename_duplicates"]
        )


def _archive(path: Path) -> Archive:
    source = Source(path)
    source.require_sequences("a merge")
    return Archive(source, Stamp.of(path / MANIFEST), None)


def _without(archives: list[Archive], labels: list[str]) -> list[Archive]:
    """A label is that in its own index, and goes from each that has it."""
    dropped = set(labels)
    if unknown := dropped.difference(*(archive.source.manifest.labels for archive in archives)):
        cause = f"no index of merge_with has {listed(map(repr, sorted(unknown)), 8)}"
        raise UsageError(cause, remedy="check the labels; to drop a sample, delete its row of the sheet")
    left = []
    for archive in archives:
        genomes = archive.source.genomes
        kept = [number for number, genome in enumerate(genomes) if genome.label not in dropped]
        if not kept:
            cause = "none of its genomes would be left"
            raise UsageError(cause, path=archive.source.name, remedy="take it out of merge_with")
        left.append(archive._replace(kept=kept) if len(kept) < len(genomes) else archive)
    return left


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


def _annotated(genomes: list[Genome], sheet: Path) -> list[Genome]:
    """As `obikmer annotate --csv` leaves them."""
    changed = with_table(genomes, sheet)
    overridden = [
        f"the {key} of {old.label!r} from {value!r} to {repr(new.meta[key]) if key in new.meta else 'nothing'}"
        for old, new in zip(genomes, changed, strict=True)
        for key, value in old.meta.items()
        if new.meta.get(key) != value
    ]
    if overridden:
        warn(
            f"{sheet.name} changes {counted(len(overridden), 'value')} that the genomes had: "
            f"{listed(overridden, 20)}; make the sheets agree, or keep each column in one"
        )
    return changed
