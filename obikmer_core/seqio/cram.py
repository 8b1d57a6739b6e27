"""CRAM, which pysam turns into BAM in a child process.

The child keeps htslib's messages, its environment and any crash on a damaged file out of this process.
htslib would download a reference named by the header's UR fields or by REF_PATH: it sees neither.
"""

from __future__ import annotations

import os
import select
import stat
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import ObikmerError
from ..formats.compression import FETCH_AGAIN, decompressed
from ..formats.streams import Stream
from ..runtime.files import PathLike, naming
from .cram_header import end_mark, without_locations

_CHUNK_BYTES = 1 << 18
_CHILD = Path(__file__).with_name("cram_child.py")


@contextmanager
def as_bam(cram: Stream, reference: PathLike | None) -> Iterator[Stream]:
    """The records as uncompressed BAM."""
    with naming(cram.name), tempfile.TemporaryDirectory(prefix="obikmer-") as scratch:
        with closing(_Conversion(cram, reference, Path(scratch))) as conversion:
            yield decompressed(Stream(conversion.read_some, cram.name))


def _checked_chunks(cram: Stream, last_bytes: bytes) -> Iterator[bytes]:
    """The rest of the file. htslib would only warn of one that is cut between two containers."""
    tail = b""
    while True:
        chunk = cram.read(_CHUNK_BYTES)
        tail = (tail + chunk)[-len(last_bytes) :]
        if len(chunk) < _CHUNK_BYTES and tail != last_bytes:
            raise ObikmerError("the CRAM file is truncated", path=cram.name, remedy=FETCH_AGAIN)
        if not chunk:
            return
        yield chunk


def _linked_reference(reference: PathLike, scratch: Path) -> Path:
    """htslib writes an index beside the reference if there is none: let that be in our own folder."""
    with naming(reference):
        if not stat.S_ISREG(os.stat(reference).st_mode):
            raise ObikmerError(
                "is not a regular file", path=reference, remedy="give the reference as a FASTA file"
            )
    link = scratch / "reference"
    for ending in ("", ".fai", ".gzi"):
        if os.path.exists(source := f"{os.fspath(reference)}{ending}"):
            Path(f"{link}{ending}").symlink_to(Path(source).absolute())
    return link


class _Conversion:
    def __init__(self, cram: Stream, reference: PathLike | None, scratch: Path) -> None:
        self._name = cram.name
        self._chunks = _checked_chunks(cram, end_mark(cram))
        header, container = without_locations(cram)
        self._pending = memoryview(container)
        self._reference = reference
        self._log = scratch / "log"
        arguments = [scratch / "header"]
        arguments[0].write_bytes(header)
        if reference is not None:
            arguments.append(_linked_reference(reference, scratch))
        nowhere = os.path.join(os.devnull, "%s")
        with open(self._log, "wb") as log:
            self._child = subprocess.Popen(
                [sys.executable, "-P", _CHILD, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env={**os.environ, "REF_PATH": nowhere, "REF_CACHE": nowhere},
            )
        assert self._child.stdin and self._child.stdout
        self._input, self._output = self._child.stdin, self._child.stdout
        os.set_blocking(self._input.fileno(), False)

    def read_some(self, buffer: memoryview) -> int:
        """Feed the child until it has something to say."""
        while not self._input.closed:
            pipes = select.poll()
            pipes.register(self._input, select.POLLOUT)
            pipes.register(self._output, select.POLLIN)
            if self._output.fileno() in dict(pipes.poll()):
                break
            self._feed()
        count = os.readv(self._output.fileno(), [buffer])
        if not count and self._child.wait():
            raise self._child_error()
        return count

    def _feed(self) -> None:
        self._pending = self._pending or memoryview(next(self._chunks, b""))
        if not self._pending:
            self._input.close()
            return
        try:
            self._pending = self._pending[os.write(self._input.fileno(), self._pending) :]
        except BrokenPipeError:  # the child has ended, and tells why itself
            self._input.close()

    def _child_error(self) -> ObikmerError:
        log = self._log.read_text(errors="replace")
        if not any(sign in log for sign in ("reference", "fai_", "MD5")):
            return ObikmerError("the CRAM file is corrupt", path=self._name, remedy=FETCH_AGAIN)
        if self._reference is None:
            return ObikmerError(
                "this CRAM file needs the reference that it was written with",
                path=self._name,
                remedy="give its FASTA file with --reference; nothing is downloaded",
            )
        return ObikmerError(
            f"cannot be decoded with the reference {os.fspath(self._reference)}",
            path=self._name,
            remedy="give the FASTA file that it was written with, plain or compressed with bgzip",
        )

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        self._input.close()
        self._output.close()
