"""The command line's forked workers: same bytes as threads, errors that come back, and no orphans."""

import os
import pickle
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from cases import files_of, related_genomes, write_sheet

import obikmer_core as obk

WAITING = """
import os, sys, time
from obikmer_core import ObikmerError
from obikmer_core.runtime import processes

def wait(number):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

processes.allow_forking()
try:
    list(processes.map_range(wait, 100, 2))
except ObikmerError as error:
    sys.exit(str(error))
"""

# Workers are killed in the middle of calls, and of sending results that are larger than a pipe.
FAILING = """
import multiprocessing, os, resource, threading
from obikmer_core import ObikmerError
from obikmer_core.runtime import processes

def work(number):
    if number >= first_bad:
        raise ObikmerError(str(number))
    return number, os.getpid(), bytes(number % 2 * 300_000)

processes.allow_forking()
for first_bad in range(0, 200, 7):
    results = []
    try:
        results.extend(processes.map_range(work, 200, 3))
    except ObikmerError as error:
        print(error, [result[0] for result in results] == list(range(first_bad)))
    assert os.getpid() not in [result[1] for result in results]
    assert (multiprocessing.active_children(), threading.active_count()) == ([], 1)

resource.setrlimit(resource.RLIMIT_NOFILE, (16, 16))
print(set(processes.map_range(lambda _: os.getpid(), 64, 20)) == {os.getpid()}, multiprocessing.active_children())
"""


def has_ended(pid):
    for _ in range(3000):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] == "Z":
                return True
        except (FileNotFoundError, ProcessLookupError):
            return True
        time.sleep(0.01)
    return False


@pytest.fixture
def waiting():
    with subprocess.Popen(
        [sys.executable, "-c", WAITING], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as parent:
        try:
            workers = [int(parent.stdout.readline()) for _ in range(2)]
            assert len({parent.pid, *workers}) == 3
            yield parent, workers
        finally:
            parent.kill()


def test_the_first_failure_is_all_that_is_said_and_threads_stand_in_at_a_limit():
    done = subprocess.run([sys.executable, "-c", FAILING], capture_output=True, text=True)
    assert done.stderr == ""
    assert done.stdout.splitlines() == [*(f"{number} True" for number in range(0, 200, 7)), "True []"]


def test_workers_die_with_their_parent(waiting):
    parent, workers = waiting
    parent.kill()
    assert all(map(has_ended, workers))


def test_a_killed_worker_is_one_line_and_stops_the_others(waiting):
    parent, workers = waiting
    os.kill(workers[0], signal.SIGKILL)
    assert parent.wait(60) == 1
    assert parent.stderr.read().decode() == "a worker process was killed; check that there is enough memory\n"
    assert has_ended(workers[1])


@pytest.mark.parametrize(
    "error",
    [
        obk.ObikmerError("cause", path="a", place="line 1", remedy="mend"),
        obk.UsageError("cause"),
        obk.DamagedIndexError("cause", path="a"),
    ],
)
def test_errors_come_back_whole(error):
    returned = pickle.loads(pickle.dumps(error))
    assert (type(returned), str(returned), returned.exit_code) == (type(error), str(error), error.exit_code)


def test_forked_workers_write_what_threads_do_and_name_damage(obikmer, tmp_path):
    sheet = write_sheet(tmp_path / "in", related_genomes(random.Random(1), 3))
    threaded = obk.build(output=tmp_path / "threaded", samples=sheet, n_bits=6, threads=3)
    obikmer("index", "--samples", sheet, "--n-bits", 6, "-T", 3, "-o", tmp_path / "forked")
    assert files_of(tmp_path / "forked") == files_of(threaded)
    damaged = sorted((tmp_path / "forked/data").glob("*.part"))[10::40]
    for path in damaged:
        path.write_bytes(path.read_bytes()[::-1])
    lines = obikmer("verify", tmp_path / "forked", "-T", 3, status=1).stderr.splitlines()
    assert [line.split(": ")[2] for line in lines] == list(map(str, damaged))
    failed = obikmer("rebuild", tmp_path / "forked", "-o", tmp_path / "out", "-T", 3, status=1)
    (line,) = failed.stderr.splitlines()
    assert damaged[0].name in line
    assert not (tmp_path / "out").exists()
