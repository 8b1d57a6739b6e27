"""Result files: compressed as their names say, and in place only once they are complete."""

from __future__ import annotations

import os
import stat
import struct
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, BinaryIO, cast

from ..errors import ObikmerError, UsageError
from ..kernels.parse.bgzf_layout import END_BLOCK, HEADER
from ..runtime.files import (
    Bytes,
    PathLike,
    check_unprotected,
    identities_above,
    identity_of,
    naming,
    replacing,
    write_all,
)
from .output_names import compression_named

_GZIP_WINDOW = 31  # zlib's code for the largest window, within a gzip header and trailer
_BARE_WINDOW = -15  # the same without them
_BGZF_TEXT_BYTES = 60 << 10  # so that a block that does not shrink still fits in 64 KiB


def _compressor(method: str) -> Callable[[Bytes], bytes]:
    """For a block on its own. In each of these formats, such blocks in a row are a valid file."""
    if method == "zstd":
        from .compression import zstd_module

        zstd = zstd_module()
        return lambda block: zstd.compress(block, options={zstd.CompressionParameter.checksum_flag: 1})
    if method == "bzip2":
        import bz2

        return bz2.compress
    if method == "xz":
        import lzma

        return lambda block: lzma.compress(block, preset=1)
    from isal import isal_zlib

    return (
        _bgzf_blocks if method == "bgzf" else lambda block: isal_zlib.compress(block, 1, wbits=_GZIP_WINDOW)
    )


def _bgzf_blocks(block: Bytes) -> bytes:
    from isal import isal_zlib

    text, parts = memoryview(block).cast("B"), []
    for start in range(0, len(text), _BGZF_TEXT_BYTES):
        part = text[start : start + _BGZF_TEXT_BYTES]
        body = isal_zlib.compress(part, 1, wbits=_BARE_WINDOW) + struct.pack(
            "<II", isal_zlib.crc32(part), len(part)
        )
        block_bytes = len(HEADER) + 2 + len(body)
        parts += [HEADER, struct.pack("<H", block_bytes - 1), body]
    return b"".join(parts)


class Output:
    """A stream of blocks. Each is compressed on its own, so threads can `encode` before one of them writes."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream = stream
        self._name = name
        self._method = compression_named(name)
        self._compress = _compressor(self._method) if self._method else None
        self._is_empty = True

    def encode(self, block: Bytes) -> Bytes:
        return self._compress(block) if self._compress and len(block) else block

    def write_encoded(self, block: Bytes) -> None:
        self._is_empty &= not len(block)
        with naming(self._name):
            write_all(self._stream, block)

    def write(self, block: Bytes | str) -> None:
        self.write_encoded(self.encode(block.encode(errors="replace") if isinstance(block, str) else block))

    def finish(self) -> None:
        if self._method == "bgzf":
            self.write_encoded(END_BLOCK)
        elif self._compress and self._is_empty:
            self.write_encoded(self._compress(b""))
        with naming(self._name):
            self._stream.flush()


class _TextSink:
    """Takes bytes for a standard output that takes only text, as a notebook's does."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream
        self.flush = stream.flush

    def write(self, block: Bytes) -> int:
        self._stream.write(bytes(block).decode(errors="replace"))
        return len(block)


@contextmanager
def open_output(path: PathLike | None) -> Iterator[Output]:
    """Write to standard output (None or `-`), to a pipe or device, or safely to a file."""
    with open_stream(path) as stream:
        output = Output(stream, output_name(path))
        yield output
        output.finish()


def output_name(path: PathLike | None) -> str:
    return "standard output" if is_stdout(path) else os.fspath(path or "")


def is_stdout(path: PathLike | None) -> bool:
    return path is None or path in ("-", "/dev/stdout")


def is_stream(path: PathLike) -> bool:
    """Whether `path` is something that a rename must not replace."""
    try:
        return not stat.S_ISREG(os.stat(path).st_mode) or os.fspath(path).startswith(("/dev/fd", "/dev/std"))
    except OSError:
        return False


@contextmanager
def open_stream(path: PathLike | None) -> Iterator[BinaryIO]:
    if path is None or is_stdout(path):
        sys.stdout.flush()
        yield getattr(sys.stdout, "buffer", None) or cast(BinaryIO, _TextSink(sys.stdout))
    elif is_stream(path):
        with naming(path):
            stream = open(path, "ab", buffering=0)
        with stream:
            yield stream
    else:
        try:
            with replacing(path) as replacement:
                yield replacement
        except BrokenPipeError:  # elsewhere a quiet success, which would pass this file off as written
            cause = "not written, because the reader of another output stopped early"
            raise ObikmerError(cause, path=path, remedy="send that output to a file") from None


def scratch_folder(tmp_dir: PathLike | None, output: PathLike | None) -> Path:
    """Where to spill: as asked, or beside the output file, or in the system's temporary folder."""
    if tmp_dir is not None:
        return Path(tmp_dir)
    if output is not None and not is_stdout(output) and not is_stream(output):
        return Path(output).absolute().parent
    import tempfile

    return Path(tempfile.gettempdir())


def write_file(path: PathLike | None, content: Bytes | str) -> None:
    with open_output(path) as output:
        output.write(content)


def _names_folder(path: PathLike) -> bool:
    return not os.path.basename(path) or os.path.isdir(path)


def check_outputs(outputs: Sequence[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse now the outputs that could not be written, or not without a loss."""
    check_output_names(outputs, inputs)
    for output in outputs:
        if output is not None and not is_stdout(output):
            check_unprotected(output)


def check_output_names(outputs: Sequence[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse outputs that would overwrite each other, an input file, or anything in an input folder.

    A name that asks for a compression which we do not write is refused too.
    """
    sources = [path for path in inputs if path]
    read = {_file_behind(0) if os.fspath(path) == "-" else identity_of(path) for path in sources}
    if any(output is not None and os.path.isfile(output) for output in outputs):
        read.update(identity_of(file) for path in sources for file in _files_under(path))  # they may be links
    read.discard(None)
    seen = set()
    for output in outputs:
        compression_named(output)
        if output is not None and not is_stdout(output) and _names_folder(output):
            raise UsageError(f"the output {os.fspath(output)!r} is not a file name", remedy="name a file")
        if output is None or (not is_stdout(output) and is_stream(output)):
            continue
        target = "-" if is_stdout(output) else os.path.realpath(output)
        if target in seen:
            raise UsageError("is named for two outputs", path=output, remedy="give each its own name")
        written = {_file_behind(1)} if is_stdout(output) else identities_above(output)
        if not read.isdisjoint(written):
            raise UsageError(
                "is an input, or inside one", path=output_name(output), remedy="choose another output"
            )
        seen.add(target)


def _file_behind(descriptor: int) -> tuple[int, int] | None:
    """The identity of a standard stream, if the shell has made it a file."""
    return identity_of(descriptor) if os.path.isfile(descriptor) else None


def _files_under(path: PathLike) -> Iterator[str]:
    """Of an index. Folders of sequences have been searched before."""
    for folder in (path, os.path.join(path, "data")):
        with suppress(OSError):
            yield from (os.path.join(folder, name) for name in os.listdir(folder))
