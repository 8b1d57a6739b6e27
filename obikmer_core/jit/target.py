"""What kernels are compiled for: the system, the CPU, and whether bounds are checked."""

from __future__ import annotations

import functools
import itertools
import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import llvmlite.binding as llvm

_CPU_FACTS = ("vendor_id", "cpu family", "model", "flags")  # of x86, as Linux names them


def checks_bounds() -> bool:
    return "1" in (os.environ.get("OBIKMER_BOUNDSCHECK"), os.environ.get("NUMBA_BOUNDSCHECK"))


@functools.cache
def cpu() -> tuple[str, str]:
    """Its name and features: this machine's, or those of the LLVM CPU named by OBIKMER_CPU."""
    if name := os.environ.get("OBIKMER_CPU"):
        return name, ""
    import llvmlite.binding as llvm

    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot list the features on every system
        return llvm.get_host_cpu_name(), ""


def system() -> str:
    """The architecture and the operating system, such as `aarch64-unknown-linux-gnu`. A CPU's name may not say."""
    import llvmlite.binding as llvm

    return llvm.get_process_triple()


def identity() -> object:
    """Differs between machines whose kernels may. On x86-64 Linux it does not take LLVM, which is slow to load."""
    if sys.platform == "linux" and os.uname().machine == "x86_64":
        with suppress(OSError), open("/proc/cpuinfo") as lines:
            first_cpu = (line.partition(":") for line in itertools.takewhile(str.strip, lines))
            facts = [value for name, _, value in first_cpu if name.strip() in _CPU_FACTS]
            if len(facts) == len(_CPU_FACTS):
                return "x86-64 Linux", os.environ.get("OBIKMER_CPU") or facts
    return system(), cpu()


def has_fast_deposit() -> bool:
    """x86's PDEP, which AMD's CPUs before Zen 3 run in microcode."""
    name, features = cpu()
    return "+bmi2" in features.split(",") and name not in ("bdver4", "znver1", "znver2")


def target_machine() -> llvm.TargetMachine:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = cpu()
    target = llvm.Target.from_triple(system())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, 3, relocation, "jitdefault", jit=True)
