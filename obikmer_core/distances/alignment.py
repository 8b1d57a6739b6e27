"""The variable sites of some genomes, as an alignment or as VCF.

Sites come in the order of their keys: by position on a reference, and else by their hash. An alignment is made site
by site and written genome by genome, so its blocks wait in a file.
"""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from ..errors import ObikmerError
from ..formats.output import Output
from ..formats.spool import Spool, Spooled
from ..formats.streams import input_name
from ..genomes.metadata import unique_labels
from ..jit import I64, U8
from ..kernels.common.dna import BASE_BITS, N_BASES
from ..kernels.rows.run_length import Rows
from ..kernels.sites import site_calls, site_keys
from ..kernels.sites.site_calls import ABSENT, SEVERAL, SiteKmers
from ..kernels.sites.site_keys import SitePlaces
from ..kernels.superkmers.base_codes import encode_all
from ..runtime.files import PathLike
from ..runtime.messages import warn
from ..runtime.threads import ordered_map
from ..seqio.sequences import read_records
from .comparison import Comparison
from .distance_plan import Resources, working_folder
from .site_files import SitePlan, SiteReader, reading_sites
from .site_rules import snp_rules

_LETTERS = np.frombuffer(b"ACGTN-", np.uint8)  # by call. A reference's break has the code of SEVERAL
_CELLS_AT_ONCE = 1 << 23
_STRIPE_BYTES = 1 << 25  # of the genomes that are put together at one time
_CONTIG_NAME = re.compile(r"[^\s,<>*=#][^\s,<>]*")  # what the header of a VCF file can hold


class SiteReference(NamedTuple):
    """Its records lie end to end, each followed by a break."""

    names: list[str]
    starts: I64  # by record, and then the end
    codes: U8

    @classmethod
    def read(cls, path: PathLike, *, needs_names: bool) -> SiteReference:
        names = []
        lengths = [np.zeros(1, np.int64)]
        parts = [np.empty(0, np.uint8)]
        for batch in read_records(path):
            titles = np.split(batch.titles[: batch.title_starts[-1]], batch.title_starts[1:-1])
            names += [[*title.tobytes().decode(errors="replace").split(), ""][0] for title in titles]
            lengths.append(np.diff(batch.starts))
            parts.append(np.empty(batch.starts[-1] - batch.starts[0], np.uint8))
            encode_all(batch.bases[batch.starts[0] : batch.starts[-1]], parts[-1])
        if not names:
            raise ObikmerError("the reference has no sequence", path=input_name(path), remedy="give a genome")
        if needs_names:
            _check_names(names, path)
        return cls(names, np.concatenate(lengths).cumsum(), np.concatenate(parts))

    def places(self, k: int) -> SitePlaces:
        table = SitePlaces(*np.full((2, 2 * len(self.codes) + 1), -1, np.int64))
        site_keys.note_places(self.codes, k, table)
        return table


def _check_names(names: Sequence[str], path: PathLike) -> None:
    seen = set()
    for number, name in enumerate(names, 1):
        if name in seen or not _CONTIG_NAME.fullmatch(name):
            cause = (
                f"the name {name!r} is given twice" if name in seen else f"VCF cannot hold the name {name!r}"
            )
            raise ObikmerError(
                cause, path=input_name(path), place=f"record {number}", remedy="rename the record"
            )
        seen.add(name)


class _Calls(NamedTuple):
    places: I64  # by site: its position on the reference, or its hash
    calls: U8  # by site and genome
    bases: I64  # by site: a bit for each base that is called there
    n_snps: int


def _without_spaces(labels: Sequence[str]) -> list[str]:
    """Programs cut a title of FASTA at its first space."""
    if spaced := [label for label in labels if re.search(r"\s", label)]:
        warn(f"an alignment's names cannot hold white space: {spaced[0]!r} and its like are written with _")
        plain = [label for label in labels if label not in set(spaced)]
        changed = unique_labels([*plain, *(re.sub(r"\s", "_", label) for label in spaced)])[len(plain) :]
        new_names = dict(zip(spaced, changed, strict=True))
        return [new_names.get(label, label) for label in labels]
    return list(labels)


class SnpWriter:
    def __init__(
        self, comparison: Comparison, min_frac: float, reference: SiteReference | None, resources: Resources
    ) -> None:
        self._comparison = comparison
        self._min_frac = min_frac
        self._reference = reference
        self._resources = resources
        self._plan = SitePlan.of(comparison, snp_rules(comparison))
        if reference is not None:
            self._plan = self._plan._replace(
                bucket_bits=min(self._plan.bucket_bits + 1, len(reference.codes).bit_length()),
                key_bits=len(reference.codes).bit_length() + BASE_BITS,
                places=reference.places(comparison.params.stored_kmer_size),
            )
        self.n_snps = 0

    def _call(self, sites: SiteKmers, rows: Rows, keeps_all: bool) -> _Calls:
        """With `keeps_all`, a variable site that too few are called at stays, but hides its bases."""
        n_sites = len(sites.starts) - 1
        columns = self._comparison.column_order.columns
        calls = np.empty((n_sites, len(columns)), np.uint8)
        n_called, bases = np.empty((2, n_sites), np.int64)
        site_calls.call_sites(
            sites, rows, self._plan.rules, self._plan.new_walk(), calls.ravel(), n_called, bases
        )
        places = sites.keys[sites.starts[:-1]] >> BASE_BITS
        seen = (
            bases if self._reference is None else bases | 1 << self._reference.codes[places].astype(np.int64)
        )
        varies = seen & (seen - 1) != 0
        is_snp = varies & (n_called / len(columns) >= self._min_frac)
        n_snps = int(is_snp.sum())
        if not keeps_all:
            return _Calls(places[is_snp], calls[is_snp][:, columns], bases[is_snp], n_snps)
        calls[varies & ~is_snp] = np.maximum(calls[varies & ~is_snp], SEVERAL)
        return _Calls(places, calls[:, columns], bases, n_snps)

    def _blocks(self, reader: SiteReader, keeps_all: bool) -> Generator[_Calls, None, None]:
        step = _CELLS_AT_ONCE // len(self._comparison.genomes) + 1

        def read(bucket: int) -> tuple[SiteKmers, Rows]:
            return reader.sites(bucket, only_variable=self._reference is None)

        with closing(ordered_map(read, range(self._plan.n_buckets), self._resources.threads)) as buckets:
            for sites, rows in buckets:
                for first in range(0, len(sites.starts) - 1, step):
                    some = sites._replace(starts=sites.starts[first : first + step + 1])
                    block = self._call(some, rows, keeps_all)
                    self.n_snps += block.n_snps
                    yield block

    def _write_vcf(self, output: Output, blocks: Iterator[_Calls], reference: SiteReference) -> None:
        lengths = (np.diff(reference.starts) - 1).tolist()
        output.write(
            "##fileformat=VCFv4.2\n##source=obikmer\n"
            + "".join(
                f"##contig=<ID={name},length={size}>\n"
                for name, size in zip(reference.names, lengths, strict=True)
            )
            + '##FORMAT=<ID=GT,Number=1,Type=String,Description="Genotype">\n'
            + "\t".join(["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"])
            + "".join("\t" + re.sub(r"[\t\r\n]", "_", label) for label in self._comparison.labels)
            + "\n"
        )
        for block in blocks:
            output.write(_vcf_lines(block, reference))

    def _write_alignment(self, output: Output, blocks: Iterator[_Calls]) -> None:
        reference = self._reference
        labels = _without_spaces(self._comparison.labels)
        with Spool(self._resources.tmp_dir) as spool:
            waiting: list[tuple[Spooled, Spooled]] = []
            for block in blocks:
                if len(block.places):
                    waiting.append((spool.add(block.places), spool.add(block.calls.T.ravel())))
            length = self.n_snps if reference is None else len(reference.codes)
            step = _STRIPE_BYTES // max(length, 1) + 1
            for first in range(0, len(labels), step):
                some = labels[first : first + step]
                stripe = np.full((len(some), length), ABSENT, np.uint8)
                done = 0
                for places, calls in waiting:
                    width = places.length
                    where = slice(done, done + width) if reference is None else spool.read(places)
                    stripe[:, where] = spool.read(calls, first * width, (first + len(some)) * width).reshape(
                        -1, width
                    )
                    done += width
                for label, line in zip(some, stripe, strict=True):
                    output.write(f">{label}\n".encode(errors="replace") + self._letters(line) + b"\n")

    def _letters(self, calls: U8) -> bytes:
        if self._reference is not None:
            site_calls.fill_flanks(
                calls, self._reference.codes, self._comparison.params.stored_kmer_size // 2
            )
            calls = np.delete(calls, self._reference.starts[1:] - 1)
        return _LETTERS[calls].tobytes()

    def write(self, output: Output, format: str) -> None:
        with working_folder(self._resources.tmp_dir) as folder:
            numbers = range(self._comparison.params.n_partitions)
            self._plan.write_file(folder / "sites", numbers, self._resources.threads)
            with reading_sites(self._plan, [folder / "sites"]) as reader:
                is_whole = format == "fasta" and self._reference is not None
                with closing(self._blocks(reader, is_whole)) as blocks:
                    if format == "vcf" and self._reference is not None:
                        self._write_vcf(output, blocks, self._reference)
                    else:
                        self._write_alignment(output, blocks)
        if not self.n_snps:
            warn(
                f"no site varies and is called in {self._min_frac:.0%} of the genomes; if they are not all alike, "
                "lower --min-frac, or choose relatives with --genomes"
            )


def _vcf_lines(block: _Calls, reference: SiteReference) -> bytes:
    """Genotypes are haploid. A genome that lacks the site, or has several bases there, has a dot."""
    own = reference.codes[block.places]
    is_other = (block.bases[:, None] >> np.arange(N_BASES) & 1).astype(bool) & (
        np.arange(N_BASES) != own[:, None]
    )
    digits = np.full((len(own), ABSENT + 1), ord("."), np.uint8)
    digits[:, :N_BASES] = ord("0") + is_other.cumsum(axis=1) * is_other
    genotypes = np.full((len(own), 2 * block.calls.shape[1] + 1), ord("\t"), np.uint8)
    genotypes[:, 1::2] = np.take_along_axis(digits, block.calls, axis=1)
    genotypes[:, -1] = ord("\n")
    records = reference.starts.searchsorted(block.places, "right") - 1
    positions = block.places - reference.starts[records] + 1
    others = block.bases & ~(1 << own.astype(np.int64))
    alleles = [
        ",".join(base for bit, base in enumerate("ACGT") if bits >> bit & 1) for bits in range(1 << N_BASES)
    ]
    fields = zip(records.tolist(), positions.tolist(), own.tolist(), others.tolist(), genotypes, strict=True)
    return b"".join(
        f"{reference.names[record]}\t{position}\t.\t{'ACGT'[base]}\t{alleles[bits]}\t.\t.\t.\tGT".encode()
        + line.tobytes()
        for record, position, base, bits, line in fields
    )
