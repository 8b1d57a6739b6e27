"""Object files of compiled kernel modules, named by their sources, the compiler and the CPU."""

from __future__ import annotations

import functools
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path

import llvmlite
import xxhash

from ..runtime.files import replacing, write_all
from .abi import DATA_OFFSET
from .target import cpu

PACKAGE = Path(__file__).parent.parent
_CHECKSUM_BYTES = 8
_RELATIVE_IMPORT = re.compile(rb"^from (\.+)([\w.]+) import", re.MULTILINE)


def checks_bounds() -> bool:
    return "1" in (os.environ.get("OBIKMER_BOUNDSCHECK"), os.environ.get("NUMBA_BOUNDSCHECK"))


@functools.cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


def kernel_modules() -> list[str]:
    """The modules that define kernels, the longest first."""
    paths = [path for path in PACKAGE.glob("kernels/*/*.py") if b"\n@kernel" in _source(path)]
    paths.sort(key=lambda path: -len(_source(path)))
    return [f"{PACKAGE.name}.kernels.{path.parent.name}.{path.stem}" for path in paths]


@functools.cache
def _with_imports(path: Path) -> frozenset[Path]:
    found = {path}
    for dots, name in _RELATIVE_IMPORT.findall(_source(path)):
        imported = path.parents[len(dots) - 1] / f"{name.decode().replace('.', '/')}.py"
        if imported.is_file():
            found |= _with_imports(imported)
    return frozenset(found)


@functools.cache
def _toolchain() -> bytes:
    compiler = b"".join(_source(path) for path in sorted(PACKAGE.glob("jit/*.py")))
    return xxhash.xxh3_128_digest(
        repr((llvmlite.__version__, cpu(), checks_bounds(), DATA_OFFSET)).encode() + compiler
    )


@functools.cache
def object_name(module: str) -> str:
    stem = module.rpartition(".")[2]
    sources = b"".join(map(_source, sorted(_with_imports(PACKAGE.parent / f"{module.replace('.', '/')}.py"))))
    return f"{stem}-{xxhash.xxh3_64_hexdigest(_toolchain() + sources)}.o"


def folders() -> Iterator[Path]:
    """Where the cache may be, in order of preference."""
    if chosen := os.environ.get("OBIKMER_CACHE_DIR"):
        yield Path(chosen).absolute()
    else:
        yield Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "obikmer").absolute()
    import tempfile

    # Others can write to the temporary folder, so code is loaded only from a private folder there.
    try:
        private = Path(tempfile.gettempdir(), f"obikmer-kernels-{os.getuid()}")
        private.mkdir(mode=0o700, exist_ok=True)
        status = private.lstat()
    except OSError:
        return
    if stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o022:
        yield private


def read(module: str) -> bytes | None:
    """The module's object code from the first folder that has it undamaged."""
    for folder in folders():
        try:
            content = (folder / object_name(module)).read_bytes()
        except OSError:
            continue
        code = content[_CHECKSUM_BYTES:]
        if content[:_CHECKSUM_BYTES] == xxhash.xxh3_64_digest(code):
            return code
    return None


def write(folder: Path, module: str, code: bytes) -> None:
    with replacing(folder / object_name(module), is_keyed=True) as stream:
        write_all(stream, xxhash.xxh3_64_digest(code) + code)
