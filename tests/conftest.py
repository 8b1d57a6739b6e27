import collections
import functools
import os
import random
import subprocess
import sys
from pathlib import Path

import pytest

pytest.register_assert_rewrite("cases")

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "obikmer_core"]

# Every kernel that a test reaches, in this process or a child, has its array bounds checked.
os.environ.setdefault("OBIKMER_BOUNDSCHECK", "1")
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))


def run_obikmer(*arguments, status=0, stdin=b"", **options):
    """Run the real command line and check its exit status. Its streams come back as text."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], input=stdin, capture_output=True, **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@pytest.fixture
def obikmer():
    return run_obikmer


@pytest.fixture(scope="session")
def cases(tmp_path_factory):
    """Gives the shared index of a kind, with its model. Tests must not change it."""
    from cases import build_case

    return functools.cache(lambda kind: build_case(tmp_path_factory.mktemp(kind), kind))


@pytest.fixture(scope="session")
def given(tmp_path_factory):
    """Two small indexes and reads, for `writers.py`. Tests must not change them."""
    from cases import build, dna, write_fasta

    folder, text = tmp_path_factory.mktemp("given"), dna(random.Random(0), 200)
    build(folder / "a", {"a0": [text[:100]], "a1": [text[50:150]]}, n_bits=0)
    build(folder / "b", {"b0": [text[90:]]}, n_bits=0)
    write_fasta(folder / "reads.fa", [text])
    return folder


@pytest.fixture(scope="session")
def skims(tmp_path_factory):
    """The folder of `scripts/make_skims.py`, and its index. Tests must not change them."""
    from skim_sets import build_skims

    return build_skims(tmp_path_factory.mktemp("skims"))


@pytest.fixture(autouse=True)
def _not_quiet():
    """`--quiet` is a setting of the process."""
    yield
    if messages := sys.modules.get("obikmer_core.runtime.messages"):
        messages.set_quiet(False)


def pytest_addoption(parser):
    parser.addoption("--sample", type=int, default=1, metavar="N", help="run every Nth test of each file")


def pytest_collection_modifyitems(config, items):
    seen = collections.Counter()
    chosen, others = [], []
    for item in items:
        (others if seen[item.path] % config.getoption("sample") else chosen).append(item)
        seen[item.path] += 1
    config.hook.pytest_deselected(items=others)
    items[:] = chosen


def pytest_make_parametrize_id(val, argname):
    """Bytes stay out of tests' names. Gzip data holds the time, so workers would disagree on the names."""
    return argname if isinstance(val, bytes) else None
