"""A query warms no more memory than its files will need, and only where a core and memory are to spare."""

import subprocess
import sys

import pytest

from obikmer_core.cli import handlers
from obikmer_core.runtime import machine
from obikmer_core.runtime.machine import GIB, MIB


@pytest.mark.parametrize(
    ("size", "options", "memory", "warmed"),
    [
        (100 * MIB, {}, 8 * GIB, [50 * MIB]),
        (GIB, {}, 8 * GIB, [120 * MIB]),
        (MIB, {}, 8 * GIB, []),
        (GIB, {"threads": 1}, 8 * GIB, []),
        (GIB, {"max_memory": "4G"}, 8 * GIB, []),
        (GIB, {}, GIB, []),
    ],
)
def test_what_is_warmed(size, options, memory, warmed, tmp_path, monkeypatch):
    with open(tmp_path / "reads.fq", "wb") as reads:
        reads.truncate(size)
    asked = []
    monkeypatch.setattr(machine, "warm_heap", asked.append)
    monkeypatch.setattr(machine, "keep_freed_memory", lambda: None)
    monkeypatch.setattr(machine, "usable_memory", lambda: memory)
    handlers._warm_batches(
        [reads.name, "-", str(tmp_path / "absent"), str(tmp_path)], **{"threads": 2} | options
    )
    assert asked == warmed


WARM_AND_FILL = """
import resource, threading
from obikmer_core.runtime import machine

machine.keep_freed_memory()
machine.warm_heap(60 << 20)
for thread in set(threading.enumerate()) - {threading.main_thread()}:
    thread.join()
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
arrays = [b"A" * (5 << 20) for _ in range(10)]
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before)
"""


def test_the_warm_pages_are_those_that_arrays_then_get():
    child = subprocess.run([sys.executable, "-c", WARM_AND_FILL], capture_output=True, check=True)
    assert int(child.stdout) < 5000
