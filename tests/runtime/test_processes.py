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
from obikmer_core import ObikmerError, forking

def wait(number):
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

forking.allow_forking()
try:
    list(forking.map_range(wait, 100, 2))
except ObikmerError as error:
    sys.exit(str(error))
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
        workers = [int(parent.stdout.readline()) for _ in range(2)]
        assert len({parent.pid, *workers}) == 3
        yield parent, workers
        parent.kill()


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
    assert damaged[0].name in failed.stderr
    assert not (tmp_path / "out").exists()
