"""What a profile needs of a large index as a whole is worked out once, and kept beside the compiled kernels.

A file is named by all that decides it: the index's partitions, what is known of its genomes, and the code.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from ..errors import ObikmerError
from ..formats.array_files import read_arrays, write_arrays
from ..jit import I64, cache
from ..jit.sources import file_of, source, with_imports
from ..runtime.permissions import PRIVATE
from ..store.manifest import Manifest

_MANY_KMERS = 1 << 26  # a smaller index is read in about a second
_MOST_FILES = 16
_PREFIX = "references-"


def is_worth_keeping(manifest: Manifest) -> bool:
    return manifest.n_kmers >= _MANY_KMERS


def _name(make: Callable[[], object], manifest: Manifest, facts: object) -> str:
    digest = xxhash.xxh3_128(
        repr((make.__qualname__, manifest.partitions, manifest.column_order, facts)).encode()
    )
    for path in with_imports(file_of(make.__module__)):
        digest.update(source(path))
    return _PREFIX + digest.hexdigest()


def _keep(name: str, arrays: Sequence[I64]) -> None:
    """In the first folder that takes it, where the files that were used longest ago make room."""
    for folder in cache.folders():
        with suppress(OSError, ObikmerError):
            write_arrays(folder / name, arrays, PRIVATE)
            for stale in sorted(folder.glob(f"{_PREFIX}*"), key=os.path.getmtime)[:-_MOST_FILES]:
                stale.unlink()
            return


def _recall(path: Path) -> list[I64] | None:
    try:
        arrays = read_arrays(path)
    except (OSError, ObikmerError):
        return None
    with suppress(OSError):
        os.utime(path)
    return [np.frombuffer(array, np.int64) for array in arrays]


def remembered(make: Callable[[], Sequence[NDArray[Any]]], manifest: Manifest, facts: object) -> list[I64]:
    """The arrays of `make`, as flat words. It may depend only on the index's partitions and on the `facts`."""
    name = _name(make, manifest, facts) if is_worth_keeping(manifest) else None
    for folder in cache.folders() if name else ():
        if arrays := _recall(folder / str(name)):
            return arrays
    arrays = [array.ravel().view(np.int64) for array in make()]
    if name:
        _keep(name, arrays)
    return arrays
