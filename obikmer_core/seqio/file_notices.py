"""Notices of how files are read, and of what they say that a command does not use."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ..formats.streams import Stream
from ..runtime.messages import notice
from .signatures import BAM, FASTA, SAM

_TEXT_BYTES, _ALIGNMENT_BYTES = 1 << 14, 1 << 20
_UNITIG_DEPTH = re.compile(rb"(?m)^>.*\s(?:k[am]:f|KC:i):\d")
# As SAM and as BAM have them.
_DUPLEX_PARENT = re.compile(rb"\tdx:i:-1|dxc\xff(?=[A-Za-z]\w[AcCsSiIfZB]|...\0)|dxi\xff{4}", re.DOTALL)
_METHYLATION = re.compile(rb"M[Mm](?::Z:|Z)[ACGTUN][-+][a-z\d]+[.?,;]")


class FileNotices:
    """For all the files of one command. Each fact is told once, of the first file that shows it."""

    def __init__(self, *, writes_reads: bool = False) -> None:
        self._writes_reads = writes_reads
        self._told: dict[str, object] = {}

    def tell(self, name: str, fact: str, *, raw: bool = False) -> None:
        """`raw` says that `--raw` would have it otherwise."""
        ticket = object()
        if self._told.setdefault(fact, ticket) is ticket:  # one step, as threads share this
            notice(f"{name}: {fact}" + "; --raw takes each record as it stands" * raw)

    def tell_of_counts(self, name: str) -> None:
        self.tell(name, "its records count as often as their titles say", raw=True)

    def look_at(self, name: str, file_format: str, content: Stream) -> None:
        """At the start of a file."""
        if file_format == FASTA and _UNITIG_DEPTH.search(content.peek(_TEXT_BYTES)):
            self.tell(
                name,
                "its titles have the counts of unitigs, but each counts once; for counts, give the reads",
            )
        if file_format in (SAM, BAM):
            for fact in self._of_tags(content.peek(_ALIGNMENT_BYTES)):
                self.tell(name, fact)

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
