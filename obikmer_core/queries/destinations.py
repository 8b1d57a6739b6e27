"""Where the answers of a query go, and in which formats."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from ..errors import UsageError
from ..formats.output import is_stdout
from ..formats.output_names import choose_delimiter, choose_format
from ..formats.streams import input_name
from ..genomes.samples import Sample
from ..options.choices import QUERY_FORMATS
from ..options.option import flag_of
from ..options.query_options import QueryOptions
from ..runtime.files import PathLike
from ..seqio.reads import Reads

Formats: TypeAlias = Sequence[str]  # of the first six destinations
_MARKS = {  # in the names of a sample's files that share a folder
    "output": "",
    "output2": ".R2",
    "output_single": ".single",
    "rejected": ".rejected",
    "rejected2": ".rejected.R2",
    "rejected_single": ".rejected.single",
}


def no_second_mates() -> UsageError:
    return UsageError(
        "--output2 and --rejected2 are for second mates, and no pairs are found",
        remedy="if their names do not show them, give --paired R1 R2 or --interleaved",
    )


def no_place_for_singles(path: PathLike, of_pairs: str, of_singles: str) -> UsageError:
    return UsageError(
        f"has reads without a mate, which would put the two files of {of_pairs} out of step",
        path=input_name(path),
        remedy=f"add {of_singles} FILE for them; if they are pairs, give --paired R1 R2 or --interleaved",
    )


class Destinations(NamedTuple):
    """Without a second file, mates are interleaved in the first. Without a third, single reads follow them."""

    output: PathLike | None = None  # standard output by default
    output2: PathLike | None = None
    output_single: PathLike | None = None
    rejected: PathLike | None = None
    rejected2: PathLike | None = None
    rejected_single: PathLike | None = None
    summary: PathLike | None = None
    stats: PathLike | None = None
    kraken_report: PathLike | None = None

    def named(self) -> list[PathLike]:
        return ["-" if self.output is None else self.output, *(path for path in self[1:] if path is not None)]

    @property
    def parts_mates(self) -> bool:
        """Whether any file is for samples that have pairs."""
        return bool(self.output2 or self.rejected2 or self.output_single or self.rejected_single)

    def check_for(self, reads: Reads) -> None:
        """As far as their files show beforehand."""
        if not (self.output2 or self.rejected2):
            return
        singles = [lane[0] for lane in reads.lanes if reads.has_no_pairs_in(lane)]
        if len(singles) == len(reads.lanes):
            raise no_second_mates()
        if singles and self.output2 and not self.output_single:
            raise no_place_for_singles(singles[0], "--output2", "--output-single")

    def check(self, options: QueryOptions) -> None:
        if (self.rejected2 or self.rejected_single) and not self.rejected:
            raise UsageError(
                "--rejected2 and --rejected-single take only some reads",
                remedy="add --rejected for the first mates",
            )
        if self.rejected and not options.selects:
            remedy = "add --whitelist, --blacklist, --keep-class or --drop-class"
            raise UsageError("--rejected has nothing to receive", remedy=remedy)
        if options.format == "kraken" and (self.output2 or self.rejected2):
            raise UsageError(
                "--format kraken has one line for a pair", remedy="drop --output2 and --rejected2"
            )
        if self.kraken_report is not None and options.lca is None:
            raise UsageError("--kraken-report needs lineages", remedy="add --lca KEY")

    def check_names(self) -> None:
        choose_delimiter(self.summary, "tsv")
        choose_format(self.kraken_report, ["tsv"])
        choose_format(self.stats, ["json"])

    def check_folders(self) -> None:
        """For `--samples`, with which all but the summary are folders."""
        if self.output is None:
            raise UsageError("--samples writes a file for each sample", remedy="name their folder with -o")
        for field, folder in self._asdict().items():
            if field != "summary" and folder is not None:
                if is_stdout(folder) or (os.path.exists(folder) and not os.path.isdir(folder)):
                    cause = f"with --samples, {flag_of(field)} names a folder"
                    raise UsageError(cause, path=folder, remedy="give a folder, or a new name")
        choose_delimiter(self.summary, "tsv")

    def of_sample(self, label: str, ending: str, has_mates: bool) -> Destinations:
        """Its files in these folders. Sequences that share a folder with earlier ones are marked in their names."""
        stem = os.fsdecode(re.sub("[/\0]", "_", label).encode())
        files, taken = {}, set()
        for field, mark in _MARKS.items():
            if (folder := getattr(self, field)) is not None and (
                has_mates or field in ("output", "rejected")
            ):
                is_shared = os.path.realpath(folder) in taken
                files[field] = os.path.join(folder, f"{stem}{mark if is_shared else ''}.{ending}")
                taken.add(os.path.realpath(folder))
        for field, its_ending in (("stats", "stats.json"), ("kraken_report", "kreport")):
            if (folder := getattr(self, field)) is not None:
                files[field] = os.path.join(folder, f"{stem}.{its_ending}")
        return Destinations(**files)

    def formats(self, asked: str | None) -> Formats:
        """As `--format` has `asked`, or else by each name. A name that says nothing follows the one before."""
        output = choose_format(self.output, QUERY_FORMATS, asked)
        rejected = choose_format(self.rejected, (output, *QUERY_FORMATS), asked)
        leaders = [output] * 3 + [rejected] * 3
        return [
            choose_format(path, (leader, *QUERY_FORMATS), asked)
            for path, leader in zip(self, leaders, strict=False)
        ]


class AskedSample(NamedTuple):
    label: str
    reads: Reads
    destinations: Destinations


def asked_samples(
    samples: Sequence[Sample], folders: Destinations, options: QueryOptions, compress: str | None
) -> list[AskedSample]:
    ending = f"{options.format}.{compress}" if compress else options.format
    folders.check(options)
    asked = []
    for sample in samples:
        reads = sample.reads
        has_pairs = folders.parts_mates and any(map(reads.has_pairs_in, reads.lanes))
        destinations = folders.of_sample(sample.label, ending, has_pairs)
        destinations.check_for(reads)
        asked.append(AskedSample(sample.label, reads, destinations))
    if (folders.output2 or folders.rejected2) and not any(each.destinations.parts_mates for each in asked):
        raise no_second_mates()
    return asked
