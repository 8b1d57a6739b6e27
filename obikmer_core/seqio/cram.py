"""CRAM, which pysam turns into BAM in a child process.

The child keeps htslib's messages, its environment and any crash on a damaged file out of this process. htslib
would download a reference named by the header's UR fields or by REF_PATH, so it gets to see neither.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import ObikmerError
from ..output import PathLike, naming
from .compression import FETCH_AGAIN, decompressed
from .cram_header import end_mark, without_locations
from .streams import Stream

_CHUNK_BYTES = 1 << 18
_FIELDS = 0x1 | 0x2 | 0x200 | 0x400  # name, flag, sequence and quality
_CONVERT = "import sys, pysam; pysam.view(*sys.argv[1:], catch_stdout=False)"


@contextmanager
def as_bam(cram: Stream, reference: PathLike | None) -> Iterator[Stream]:
    """The records as uncompressed BAM."""
    last_bytes = end_mark(cram)
    header = without_locations(cram)
    with naming(cram.name), tempfile.TemporaryDirectory(prefix="obikmer-") as scratch:
        conversion = _Conversion(cram, reference, Path(scratch))
        try:
            threading.Thread(target=conversion.feed, args=(header, last_bytes), daemon=True).start()
            yield conversion.output()
        finally:
            conversion.close()


def _linked_reference(reference: PathLike, scratch: Path) -> Path:
    """htslib writes an index beside the reference if there is none: let that be in our own folder."""
    with naming(reference), open(reference, "rb"):
        link = scratch / "reference"
    for ending in ("", ".fai", ".gzi"):
        if os.path.exists(source := f"{os.fspath(reference)}{ending}"):
            Path(f"{link}{ending}").symlink_to(Path(source).absolute())
    return link


class _Conversion:
    def __init__(self, cram: Stream, reference: PathLike | None, scratch: Path) -> None:
        self._cram = cram
        self._reference = reference
        self._log = scratch / "log"
        self._failure: ObikmerError | None = None
        options = ["-u", "--no-PG", "--input-fmt-option", f"required_fields={_FIELDS}"]
        if reference is not None:
            options += ["-T", str(_linked_reference(reference, scratch))]
        nowhere = os.path.join(os.devnull, "%s")
        with open(self._log, "wb") as log:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-c", _CONVERT, *options, "-"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**os.environ, "REF_PATH": nowhere, "REF_CACHE": nowhere},
            )

    def feed(self, header: bytes, last_bytes: bytes) -> None:
        """Pass the file on. htslib only warns of one that is cut between two containers."""
        assert self._child.stdin
        with suppress(OSError), self._child.stdin as pipe:  # a child that has ended tells why itself
            try:
                pipe.write(header)
                tail = b""
                while chunk := self._cram.read(_CHUNK_BYTES):
                    tail = (tail + chunk)[-len(last_bytes) :]
                    if len(chunk) < _CHUNK_BYTES and tail != last_bytes:
                        break
                    pipe.write(chunk)
                if tail != last_bytes:
                    raise ObikmerError("the CRAM file is truncated", path=self._cram.name, remedy=FETCH_AGAIN)
            except ObikmerError as error:
                self._failure = error

    def output(self) -> Stream:
        return decompressed(Stream(self._read_some, self._cram.name))

    def _read_some(self, buffer: memoryview) -> int:
        assert self._child.stdout
        count = os.readv(self._child.stdout.fileno(), [buffer])
        if not count and (self._child.wait() or self._failure):
            raise self._failure or self._child_error()
        return count

    def _child_error(self) -> ObikmerError:
        log = self._log.read_text(errors="replace")
        name = self._cram.name
        if not any(sign in log for sign in ("reference", "fai_", "MD5")):
            return ObikmerError("the CRAM file is corrupt", path=name, remedy=FETCH_AGAIN)
        if self._reference is None:
            return ObikmerError(
                "this CRAM file needs the reference that it was written with",
                path=name,
                remedy="give its FASTA file with --reference; nothing is downloaded",
            )
        return ObikmerError(
            f"cannot be decoded with the reference {os.fspath(self._reference)}",
            path=name,
            remedy="give the FASTA file that it was written with, plain or compressed with bgzip",
        )

    def close(self) -> None:
        assert self._child.stdout
        self._child.kill()
        self._child.wait()
        self._child.stdout.close()
