"""The process that turns CRAM on standard input into BAM: `python cram_child.py HEADER [REFERENCE]`."""

from __future__ import annotations

import hashlib
import sys
from pathlib import Path

import pysam
import pysam.samtools

_FIELDS = 0x1 | 0x2 | 0x200 | 0x400  # name, flag, sequence and quality
_CHUNK_BASES = 1 << 22


def _checksum(fasta: pysam.FastaFile, name: str) -> str:
    digest = hashlib.md5(usedforsecurity=False)
    for start in range(0, fasta.get_reference_length(name), _CHUNK_BASES):
        digest.update(fasta.fetch(name, start, start + _CHUNK_BASES).upper().encode())
    return digest.hexdigest()


def _check_reference(header: str, reference: str) -> None:
    """htslib does not check slices that mix chromosomes: a wrong reference would give wrong reads."""
    with pysam.FastaFile(reference) as fasta:
        names = set(fasta.references)
        for line in header.split("\n"):
            tags = {field[:2]: field[3:] for field in line.split("\t")[1:]}
            if line.startswith("@SQ") and tags.get("SN") in names and "M5" in tags:
                if _checksum(fasta, tags["SN"]) != tags["M5"].lower():
                    sys.exit("the reference has another MD5")


def main(header: str, reference: str | None = None) -> None:
    options = ["-u", "--no-PG", "--input-fmt-option", f"required_fields={_FIELDS}"]
    if reference:
        _check_reference(Path(header).read_bytes().decode(errors="replace"), reference)
        options += ["-T", reference]
    try:
        pysam.samtools.view(*options, "-", catch_stdout=False)
    except pysam.SamtoolsError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main(*sys.argv[1:])
