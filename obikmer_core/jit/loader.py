"""Load kernels from the cache, after filling it if need be."""

from __future__ import annotations

import fcntl
import functools
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import ObikmerError
from ..runtime.machine import usable_cpus
from ..runtime.messages import COMPILING, notice
from . import cache
from .elf_loader import load_object
from .sources import PACKAGE
from .target import target_machine

_MAX_COMPILERS = 4
# Many commands import these kernels, which only some formats, options or large inputs call. They wait until then.
SELDOM_CALLED = frozenset(
    "alignments common_taxa filter_filling flat_files fragment_picks gfa hit_classes kff_blocks kmer_text "
    "kraken_lines near_search needed_blocks neighbours overlay presence_bits".split()
)
_loading = threading.Lock()


def kernel_address(module: str, name: str) -> int:
    with _loading:
        return _loaded(module)(f"{module}.{name}")


@functools.cache
def _engine() -> Any:
    import llvmlite.binding as llvm

    try:
        llvm.check_jit_execution()  # or else LLVM goes on, and the first call is a segmentation fault
    except OSError:
        raise ObikmerError(
            "this host forbids executable memory, and the kernels cannot be run from a file either",
            remedy="point OBIKMER_CACHE_DIR at a writable folder that is not mounted noexec, "
            "or lift the ban (in systemd, MemoryDenyWriteExecute)",
        ) from None
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())


@functools.cache
def _loaded(module: str) -> Callable[[str], int]:
    """Gives the addresses of the module's kernels."""
    code = cache.read(module)
    while code is None:
        _fill_cache([module], usable_cpus())
        code = cache.read(module)
    if addresses := load_object(code):
        return addresses.__getitem__
    import llvmlite.binding as llvm

    _engine().add_object_file(llvm.ObjectFileRef.from_data(code))
    _engine().finalize_object()
    return _engine().get_function_address


def compile_missing(processes: int | None = None) -> None:
    """Make sure that every kernel is in the cache."""
    if missing := _missing(cache.kernel_modules()):
        _fill_cache(missing, processes or usable_cpus())


def _missing(modules: list[str]) -> list[str]:
    return [module for module in modules if cache.read(module) is None]


def _worth_compiling(wanted: list[str]) -> list[str]:
    """A compiler takes a second to start, so it also gets the other kernels that this process has imported."""
    imported = {name for name in list(sys.modules) if name.rpartition(".")[2] not in SELDOM_CALLED}
    likely = [name for name in cache.kernel_modules() if name in wanted or name in imported]
    return likely + [name for name in wanted if name not in likely]


def _fill_cache(wanted: list[str], processes: int) -> None:
    """Fill the first cache folder that takes it. Other processes wait on the lock, then find the result."""
    failure = "no folder can be written"
    for folder in cache.folders():
        try:
            with open(folder / "lock", "ab") as lock:
                with suppress(OSError):  # without locks, compiling twice is slow but safe
                    fcntl.flock(lock, fcntl.LOCK_EX)
                if _missing(wanted):
                    failure = _run_compilers(folder, wanted, processes)
        except OSError as error:
            failure = str(error)
        if not _missing(wanted):
            return
    raise ObikmerError(
        f"cannot compile the kernels: {failure}",
        remedy="point OBIKMER_CACHE_DIR at a writable folder; "
        f"`python -m {__package__}.compiler FOLDER {wanted[0]}` shows the whole error",
    )


def _run_compilers(folder: Path, wanted: list[str], processes: int) -> str:
    """Compile in child processes, which keeps numba's memory out of this one. Returns their last words."""
    import subprocess
    from concurrent.futures import ThreadPoolExecutor

    notice(COMPILING)
    missing = _missing(_worth_compiling(wanted))
    count = min(processes, len(missing), _MAX_COMPILERS)
    search_path = os.pathsep.join(filter(None, [str(PACKAGE.parent), os.environ.get("PYTHONPATH")]))

    def compile_share(share: int) -> subprocess.CompletedProcess[str]:
        command = [sys.executable, "-P", "-m", f"{__package__}.compiler", str(folder), *missing[share::count]]
        environment = {**os.environ, "PYTHONPATH": search_path}
        return subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, errors="replace"
        )

    with ThreadPoolExecutor(max(count, 1)) as pool:
        children = list(pool.map(compile_share, range(count)))
    for line in "".join(child.stdout for child in children).splitlines():
        module, _, reason = line.partition(": ")
        if module in wanted:  # another folder would not help
            raise ObikmerError(f"cannot compile {module}: {reason}")
    last_words = [child.stderr.strip().rpartition("\n")[2] for child in children]
    return max(last_words, key=len, default="") or "the compiler was stopped"
