"""Object files of compiled kernel modules, named by their sources, the compiler, the system and the CPU."""

from __future__ import annotations

import functools
import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import llvmlite
import xxhash

from ..runtime.files import replacing_keyed, write_all
from .abi import DATA_OFFSET
from .sources import JIT, PACKAGE, file_of, source, with_imports
from .target import checks_bounds, identity

_CHECKSUM_BYTES = 8
_PRIVATE = 0o700
_NO_PART_IN_CODE = {
    "__init__",
    "cache",
    "elf_loader",
    "loader",
    "plain_python",
    "sources",
}  # of the modules of `jit/`


def kernel_modules() -> list[str]:
    """The modules that define kernels, the longest first."""
    paths = [path for path in sorted(PACKAGE.glob("kernels/**/*.py")) if b"\n@kernel" in source(path)]
    paths.sort(key=lambda path: -len(source(path)))
    return [".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in paths]


@functools.cache
def _toolchain() -> bytes:
    compiler = b"".join(
        source(path) for path in sorted(JIT.glob("*.py")) if path.stem not in _NO_PART_IN_CODE
    )
    return xxhash.xxh3_128_digest(
        repr((llvmlite.__version__, identity(), checks_bounds(), DATA_OFFSET)).encode() + compiler
    )


@functools.cache
def object_name(module: str) -> str:
    sources = b"".join(map(source, with_imports(file_of(module))))
    digest = xxhash.xxh3_64_hexdigest(_toolchain() + module.encode() + sources)
    return f"{module.rpartition('.')[2]}-{digest}.o"


def folders() -> Iterator[Path]:
    """Where the cache may be, in order of preference: a folder that the user has named, or one that is private."""
    own_name = f"obikmer-kernels-{os.getuid()}"
    if named := os.environ.get("OBIKMER_CACHE_DIR"):
        with suppress(OSError):
            os.makedirs(named, _PRIVATE, exist_ok=True)
        yield Path(named).absolute()
    else:
        home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")).absolute()
        if folder := _private(home / "obikmer") or _private(home / own_name):
            yield folder
    import tempfile

    with suppress(FileNotFoundError):  # there is no temporary folder
        if folder := _private(Path(tempfile.gettempdir(), own_name)):
            yield folder


def _private(folder: Path) -> Path | None:
    """Make it, or close it to other readers. None if anyone but the user and root could have put code there."""
    try:
        if not os.path.lexists(folder):
            folder.mkdir(_PRIVATE, parents=True, exist_ok=True)
        status = folder.stat()
        owners = {status.st_uid, folder.lstat().st_uid}
    except OSError:
        return None
    if not stat.S_ISDIR(status.st_mode) or not owners <= {os.getuid(), 0} or status.st_mode & 0o022:
        return None
    if status.st_mode & 0o077:
        with suppress(OSError):
            folder.chmod(status.st_mode & _PRIVATE)
    return folder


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
    with replacing_keyed(folder / object_name(module)) as stream:
        write_all(stream, xxhash.xxh3_64_digest(code) + code)
