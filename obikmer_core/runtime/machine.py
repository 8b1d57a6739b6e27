"""What this process may use of the machine: CPUs and memory."""

from __future__ import annotations

import itertools
import math
import os
import re
import resource
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..errors import UsageError
from .messages import warn

MIB = 1 << 20
GIB = 1 << 30
LEAST_MEMORY = 128 * MIB  # the lowest limit that a build can keep
PROCESS_BYTES = 84 * MIB  # the interpreter, its libraries and the kernels
_HEAP_BLOCK = 30 * MIB  # the most that glibc is to take from its heap, and not to map by itself
_MEMBERSHIPS, _CGROUPS = "/proc/self/cgroup", "/sys/fs/cgroup"


def _cgroup_settings(*names: str) -> Iterator[list[str]]:
    """The words of these control files, of one controller, in each cgroup that holds this process."""
    try:
        memberships = Path(_MEMBERSHIPS).read_text().splitlines()
    except OSError:
        return
    controller = names[0].partition(".")[0]
    for membership in memberships:
        _, controllers, group = membership.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        # Version 1 mounts `cpu,cpuacct` under that name, or under the name of each.
        mounts = {controllers, controller} if controllers else {""}
        for mount, folder in itertools.product(mounts, (Path(group), *Path(group).parents)):
            try:
                yield " ".join(
                    Path(f"{_CGROUPS}/{mount}{folder}", name).read_text() for name in names
                ).split()
            except OSError:
                continue


def _from_slurm(name: str) -> int:
    """0 is no limit, for Slurm too. Where cgroups do not confine jobs, only these variables tell."""
    value = os.environ.get(f"SLURM_{name}", "")
    return int(value) if value.isdecimal() else 0


def usable_cpus() -> int:
    """The CPUs allowed by the affinity mask, by a container's quota and by Slurm."""
    cpus = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    settings = [*_cgroup_settings("cpu.max"), *_cgroup_settings("cpu.cfs_quota_us", "cpu.cfs_period_us")]
    limits = [math.ceil(int(quota) / int(period)) for quota, period in settings if quota.isdigit()]
    limits.append(_from_slurm("CPUS_PER_TASK") or _from_slurm("CPUS_ON_NODE"))
    return min([cpus, *filter(None, limits)])


def usable_memory() -> int:
    """The bytes of memory allowed by the machine and by a container's, a scheduler's or the shell's limit."""
    limits = [
        int(words[0])
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes")
        for words in _cgroup_settings(name)
        if words and words[0].isdigit()
    ]
    job_cpus = _from_slurm("CPUS_ON_NODE") or _from_slurm("CPUS_PER_TASK") or 1
    limits.append(MIB * (_from_slurm("MEM_PER_NODE") or _from_slurm("MEM_PER_CPU") * job_cpus))
    limits += [max(resource.getrlimit(kind)[0], 0) for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min([os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *filter(None, limits)])


def thread_count(requested: int | None) -> int:
    if requested is not None and requested < 1:
        raise UsageError(f"--threads is {requested}", remedy="give 1 or more")
    return requested or usable_cpus()


def memory_limit(requested: str | int | None) -> int:
    """Bytes from a number or a size such as `500M` or `1.5G`. The default is 4G, or half of what is allowed."""
    if requested is None:
        return min(4 * GIB, usable_memory() // 2)
    size = re.fullmatch(r"(\d{1,18}(?:\.\d*)?) *(?:([KMGT])I?)?B?", str(requested).strip().upper())
    if not size:
        raise UsageError(f"--max-memory {requested!r} is not a size", remedy="write it as 500M or 4G")
    return int(float(size[1]) * 1024 ** " KMGT".index(size[2] or " "))


def kept_limit(requested: str | int | None) -> int:
    """`memory_limit`, which must be one that can be kept."""
    limit = memory_limit(requested)
    if limit < LEAST_MEMORY:
        raise UsageError(
            f"a memory limit of {limit / MIB:.0f}M cannot be kept",
            remedy=f"give --max-memory {LEAST_MEMORY // MIB}M or more",
        )
    return limit


def warn_of_large_partition(enough: float) -> None:
    warn(
        "one partition of the index is too large for --max-memory, which may be exceeded; "
        f"give {enough // MIB + 1:.0f}M, or make the partitions smaller with `obikmer rebuild --n-bits`"
    )


def release_freed_memory() -> None:
    """Between two stages that use memory in different ways."""
    import ctypes

    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)


def keep_freed_memory() -> None:
    """Have glibc reuse freed arrays. By default it returns them, and each batch faults its pages in again."""
    import ctypes

    trim_threshold, mmap_threshold, most_arenas = -1, -3, -8
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(trim_threshold, GIB)
        mallopt(mmap_threshold, _HEAP_BLOCK + MIB)
        mallopt(most_arenas, 1)  # the arenas of other threads would still be returned, 64 MiB at a time


def warm_heap(n_bytes: int) -> None:
    """After `keep_freed_memory`: another thread takes the page faults of so much, while this one imports."""
    import ctypes
    import threading

    libc = ctypes.CDLL(None)
    libc.malloc.restype = ctypes.c_void_p

    def touch() -> None:
        blocks = [ctypes.c_void_p(libc.malloc(_HEAP_BLOCK)) for _ in range(n_bytes // _HEAP_BLOCK)]
        for block in filter(None, blocks):
            ctypes.memset(block, 0, _HEAP_BLOCK)  # which lets go of the GIL
        for block in blocks:
            libc.free(block)

    with suppress(RuntimeError):  # at the system's limit on threads
        threading.Thread(target=touch, daemon=True).start()
