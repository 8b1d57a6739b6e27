"""How much of a sample waits in memory for its partitions, and where the rest goes."""

from __future__ import annotations

from ..formats.output import scratch_folder
from ..runtime.files import PathLike
from ..runtime.machine import MIB
from ..superkmers.pile import Budget

_DEFAULT_BYTES = 256 * MIB  # it is read back just once, so more would gain little


def spill_budget(
    threads: int | None,
    max_memory: str | int | None = None,
    tmp_dir: PathLike | None = None,
    output: PathLike | None = None,
) -> Budget:
    budget = Budget.of(threads, max_memory, scratch_folder(tmp_dir, output))
    return budget._replace(memory=min(budget.memory, _DEFAULT_BYTES)) if max_memory is None else budget
