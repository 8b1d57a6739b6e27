"""Notices of what a file says of its records, and a command does not use. Only the start of a file is looked at."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..formats.streams import Stream
from ..runtime.messages import notice
from .signatures import BAM, FASTA, FASTQ, SAM

_TEXT_BYTES, _ALIGNMENT_BYTES = 1 << 14, 1 << 20
_COUNT_ABOVE_ONE = re.compile(rb'(?:"count"\s*:\s*|[ ;]count=(?=\d+;)|;size=)(?!1\b)\d')
_UNITIG_DEPTH = re.compile(rb"\s(?:k[am]:f|KC:i):\d")
# As SAM and as BAM have them.
_DUPLEX_PARENT = re.compile(rb"\tdx:i:-1|dxc\xff(?=[A-Za-z]\w[AcCsSiIfZB]|...\0)|dxi\xff{4}", re.DOTALL)
_METHYLATION = re.compile(rb"M[Mm](?::Z:|Z)[ACGTUN][-+][a-z\d]+[.?,;]")


class UnusedFacts:
    """For all the files of one command, of which each kind of fact is told once."""

    def __init__(self, *, uses_counts: bool = False, writes_reads: bool = False) -> None:
        self._uses_counts = uses_counts
        self._writes_reads = writes_reads
        self._told: set[str] = set()

    def look_at(self, name: str, file_format: str, content: Stream) -> None:
        if file_format in (FASTA, FASTQ):
            facts = self._of_titles(_titles(content.peek(_TEXT_BYTES), file_format))
        elif file_format in (SAM, BAM):
            facts = self._of_tags(content.peek(_ALIGNMENT_BYTES))
        else:
            return
        for fact in facts:
            if fact not in self._told:
                self._told.add(fact)
                notice(f"{name}: {fact}")

    def _of_titles(self, titles: bytes) -> Iterator[str]:
        if not self._uses_counts and _COUNT_ABOVE_ONE.search(titles):
            yield "its titles have counts, but each record counts once; `index` and `query` use them with --use-counts"
        if _UNITIG_DEPTH.search(titles):
            yield "its titles have the counts of unitigs, but each counts once; for counts, give the reads"

    def _of_tags(self, head: bytes) -> Iterator[str]:
        if _DUPLEX_PARENT.search(head):
            yield (
                "it has duplex reads beside their parents, so such a molecule counts three times; "
                "drop the parents with `samtools view -e '[dx]!=-1'`"
            )
        if self._writes_reads and _METHYLATION.search(head):
            yield (
                "its tags, such as MM and ML for methylation, are not written; "
                "to keep them in the titles, read it through `samtools fastq -T '*'`"
            )


def _titles(head: bytes, file_format: str) -> bytes:
    if file_format == FASTQ:
        return b"\n".join(head.lstrip().split(b"\n")[::4])
    return b"\n".join(record.partition(b"\n")[0] for record in head.split(b">"))
