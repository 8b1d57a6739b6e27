"""How much of a sample waits in memory for its partitions, and where the rest goes."""

from __future__ import annotations

from pathlib import Path

from ..formats.output import is_stdout, is_stream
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
    if tmp_dir is None and output is not None and not is_stdout(output) and not is_stream(output):
        tmp_dir = Path(output).absolute().parent
    if tmp_dir is None:
        import tempfile

        tmp_dir = tempfile.gettempdir()
    budget = Budget.of(threads, max_memory, tmp_dir)
    return budget._replace(memory=min(budget.memory, _DEFAULT_BYTES)) if max_memory is None else budget
