"""The source files of kernel modules, and those that they import.

Every command asks this before its first kernel, so imports are found by pattern: parsing would take too long.
A false find costs only a needless compilation.
"""

from __future__ import annotations

import functools
import importlib.util
import re
from collections.abc import Iterator
from pathlib import Path

JIT = Path(__file__).parent
PACKAGE = JIT.parent
_FROM_IMPORT = re.compile(r"from *(\.*) *([\w.]*) *\bimport\b *(\((?:#.*\n|[^)#])*|.*)")
_FULL_NAME = re.compile(rf"{PACKAGE.name}\.([\w.]+)")


@functools.cache
def source(path: Path) -> bytes:
    return path.read_bytes()


def file_of(module: str) -> Path:
    spec = importlib.util.find_spec(module)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"no module named {module}")
    return Path(spec.origin)


def _named_in(path: Path) -> Iterator[Path]:
    """What may be modules or packages, as paths with no ending."""
    text = source(path).decode().replace("\\\n", " ")
    for name in _FULL_NAME.findall(text):
        yield PACKAGE.joinpath(*name.split("."))
    for dots, name, members in _FROM_IMPORT.findall(text):
        if not dots and name.partition(".")[0] != PACKAGE.name:
            continue
        start = path.parents[len(dots) - 1] if dots else PACKAGE.parent
        origin = start.joinpath(*name.split("."))
        yield origin
        if origin != JIT and origin.is_dir():
            yield from (origin / member for member in re.findall(r"\w+", members))


@functools.cache
def _imported_by(path: Path) -> frozenset[Path]:
    files = (stem / "__init__.py" if stem.is_dir() else Path(f"{stem}.py") for stem in _named_in(path))
    return frozenset(file for file in files if file.parent != JIT and file.is_file())


def with_imports(path: Path) -> list[Path]:
    """A file and all that it imports from this package, directly or not, but for `jit/` itself."""
    found, waiting = {path}, [path]
    while waiting:
        new = _imported_by(waiting.pop()) - found
        found |= new
        waiting += new
    return sorted(found)
