"""The source files of kernel modules, and those that they import.

Every command asks this before its first kernel, so imports are found by pattern: parsing would take too long.
A false find costs only a needless compilation.
"""

from __future__ import annotations

import functools
import importlib.util
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

JIT = Path(__file__).parent
PACKAGE = JIT.parent
_FROM_IMPORT = re.compile(r"from *(\.*) *([\w.]*) *\bimport\b *(\((?:#.*\n|[^)#])*|.*)")
_FULL_NAME = re.compile(rf"{PACKAGE.name}\.[\w.]+")


@functools.cache
def source(path: Path) -> bytes:
    return path.read_bytes()


def file_of(module: str) -> Path:
    spec = importlib.util.find_spec(module)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(f"no module named {module}")
    return Path(spec.origin)


@functools.cache
def _file_named(folder: str, name: str) -> Path | None:
    """The file of the module or package with this dotted name in `folder`."""
    stem = os.path.join(folder, *filter(None, name.split(".")))
    if f"{stem}/".startswith(f"{JIT}/"):
        return None
    return next((Path(file) for file in (f"{stem}/__init__.py", f"{stem}.py") if os.path.isfile(file)), None)


def _names_in(path: Path) -> Iterator[tuple[str, str]]:
    """What a file may import: each a folder, and a dotted name within it."""
    text, root = source(path).decode().replace("\\\n", " "), str(PACKAGE.parent)
    yield from ((root, name) for name in _FULL_NAME.findall(text))
    for dots, name, members in _FROM_IMPORT.findall(text):
        if dots or name.partition(".")[0] == PACKAGE.name:
            folder = str(path).rsplit("/", len(dots))[0] if dots else root
            yield folder, name
            if os.path.isdir(os.path.join(folder, *name.split("."))) and name != JIT.name:
                yield from ((folder, f"{name}.{member}") for member in re.findall(r"\w+", members))


@functools.cache
def _imported_by(path: Path) -> frozenset[Path]:
    return frozenset(filter(None, itertools.starmap(_file_named, _names_in(path))))


def with_imports(path: Path) -> list[Path]:
    """A file and all that it imports from this package, directly or not, but for `jit/` itself."""
    found, waiting = {path}, [path]
    while waiting:
        new = _imported_by(waiting.pop()) - found
        found |= new
        waiting += new
    return sorted(found)
