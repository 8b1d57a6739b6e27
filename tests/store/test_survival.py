"""Whenever a writing command fails or is killed, its output is the old one or the new one, and nothing between."""

import errno
import itertools
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from cases import build, dna, files_of, write_fasta
from conftest import COMMAND
from writers import FILE_WRITERS, INDEX_WRITERS

import obikmer_core as obk
from obikmer_core.formats.output import open_output
from obikmer_core.store.folder import writing_index
from obikmer_core.superkmers.partition_buffers import Budget

# The forked children below use no thread of their parent's.
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")

SCENARIOS = [*itertools.product([*INDEX_WRITERS, *FILE_WRITERS], [False, True]), ("annotate", True)]
CHANGING_CALLS = {"open", "mkdir", "write", "truncate", "fsync", "chmod", "replace", "unlink", "rmdir"}


class Scenario:
    """A command, and an output that may exist beforehand."""

    def __init__(self, name, exists, given, folder):
        self._name, self._exists, self._given, self._folder = name, exists, given, folder
        self.out = folder / "out"
        self.reset()
        self.old, self.old_files = self.state(), files_of(folder)
        self.run()
        self.new, self.new_files = self.state(), files_of(folder)
        assert self.old != self.new

    def reset(self):
        shutil.rmtree(self._folder)
        self._folder.mkdir()
        if self._exists and self._name in FILE_WRITERS:
            self.out.write_text("old")
        elif self._exists:
            shutil.copytree(self._given / "a", self.out)

    def run(self):
        if self._name in FILE_WRITERS:
            FILE_WRITERS[self._name](self._given, self.out)
        elif self._name in INDEX_WRITERS:
            INDEX_WRITERS[self._name](self._given, self.out, force=self._exists, threads=1)
        else:
            obk.annotate(self.out, rename={"a0": "renamed"})

    def state(self):
        """What a reader finds: a file's bytes, the manifest of a sound index, or None."""
        if self.out.is_file():
            return self.out.read_bytes()
        if not (self.out / "manifest.json").exists():
            return None
        obk.verify(self.out, threads=1)
        return (self.out / "manifest.json").read_bytes()

    def check_failure(self):
        """A command that lives to report its failure has also taken back what it wrote."""
        files = {name: data for name, data in files_of(self._folder).items() if not name.endswith("-lock")}
        assert files == self.old_files or self.state() == self.new

    def check_recovery(self):
        if self.state() != self.new:
            assert self.state() == self.old
            self.run()
            assert files_of(self._folder) == self.new_files


def run_interrupted(work, point, interrupt, calls=CHANGING_CALLS):
    """Call `interrupt` just before the system call of this number. Returns whether `work` got that far."""
    seen = itertools.count()

    def watch(frame, event, function):
        is_io = event == "c_call" and function.__name__ in calls
        if is_io and getattr(function, "__self__", None) is not sys.stderr and next(seen) == point:
            interrupt()

    sys.setprofile(watch)
    try:
        work()
    finally:
        sys.setprofile(None)
    return next(seen) > point


def in_child(work):
    """The exit status of a forked process: 0, 1 for an ObikmerError, 3 for another error, or minus a signal."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    status = 3
    try:
        work()
        status = 0
    except obk.ObikmerError:
        status = 1
    finally:
        os._exit(status)


def fill_the_disk():
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.fixture(params=SCENARIOS, ids=str)
def scenario(request, given, tmp_path):
    obk.set_quiet(True)
    return Scenario(*request.param, given, tmp_path)


def test_a_failure_of_each_system_call_in_turn(scenario):
    failures = 0
    for point in itertools.count():
        scenario.reset()
        try:
            if not run_interrupted(scenario.run, point, fill_the_disk):
                break
            assert scenario.state() == scenario.new
        except obk.ObikmerError as error:
            assert "No space left" in str(error)
            scenario.check_failure()
            failures += 1
    assert failures >= 5


def test_a_kill_before_each_change_to_the_disk(scenario):
    def run_until(point):
        calls = {"mkdir", "write", "replace", "unlink"}
        run_interrupted(scenario.run, point, lambda: os.kill(os.getpid(), signal.SIGKILL), calls)

    for point in itertools.count():
        scenario.reset()
        status = in_child(lambda point=point: run_until(point))
        if status != -signal.SIGKILL:
            break
        scenario.check_recovery()
    assert (status, scenario.state()) == (0, scenario.new)
    assert point >= 3


def test_a_limit_on_file_sizes(scenario):
    def run_limited(size):
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        scenario.run()

    for size in (0, len(scenario.new) - 1):
        scenario.reset()
        assert in_child(lambda size=size: run_limited(size)) == 1
        assert files_of(scenario.out.parent) == scenario.old_files


@pytest.mark.parametrize("memory", [4 << 20, 1 << 30], ids=["spilling", "in memory"])
def test_a_full_disk_under_several_threads(memory, given, tmp_path, monkeypatch):
    out = shutil.copytree(given / "a", tmp_path / "out")
    reads = write_fasta(tmp_path / "in.fa", [dna(random.Random(0), 50_000)])
    monkeypatch.setenv("OBIKMER_BLOCK_BYTES", "10000")
    monkeypatch.setattr(Budget, "of", lambda threads, _, folder: Budget(threads, memory, Path(folder)))

    def work():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3800, 3800))
        obk.build(reads, out, n_bits=4, threads=3, force=True)

    assert in_child(work) == 1
    assert files_of(out) == files_of(given / "a")


def test_a_failure_after_publishing_keeps_the_new_index(given, tmp_path):
    """Even when no file can be read any more, so that the new manifest cannot tell what to keep."""
    out = shutil.copytree(given / "b", tmp_path / "out")

    def watch(frame, event, function):
        is_published = (out / "manifest.json").stat().st_ino != old_manifest
        if event == "c_call" and function.__name__ == "open" and is_published:
            sys.addaudithook(lambda event, _: event == "open" and fill_the_disk())

    def work():
        sys.setprofile(watch)
        obk.rebuild(given / "a", out, force=True, threads=1)

    old_manifest = (out / "manifest.json").stat().st_ino
    assert in_child(work) == 1
    obk.verify(out)
    assert obk.Index(out).labels == ["a0", "a1"]


@pytest.mark.parametrize("leftover", ["data/", ".manifest.json.partial", ".obikmer-lock"])
def test_what_a_dead_writer_left_is_no_obstacle(leftover, given, tmp_path):
    (tmp_path / leftover).mkdir() if leftover.endswith("/") else (tmp_path / leftover).touch()
    obk.rebuild(given / "a", tmp_path)
    assert files_of(tmp_path) == files_of(given / "a")


@pytest.mark.parametrize("name", INDEX_WRITERS)
@pytest.mark.parametrize(
    "held", ["out", "out/notes.txt", "out/manifest.json", "out/data", "out/data/reads.fa"]
)
def test_force_replaces_nothing_but_an_index(name, held, given, tmp_path):
    (tmp_path / held).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / held).write_text('{"precious": true}')
    with pytest.raises(obk.ObikmerError, match="not an index"):
        INDEX_WRITERS[name](given, tmp_path / "out", force=True)
    assert files_of(tmp_path) == {held: b'{"precious": true}'}


@pytest.mark.parametrize("name", INDEX_WRITERS)
def test_an_index_is_replaced_only_by_force_and_other_files_in_it_stay(name, given, tmp_path):
    out, notes = shutil.copytree(given / "b", tmp_path / "out"), {"notes": b"1", "data/notes": b"2"}
    for path, content in notes.items():
        (out / path).write_bytes(content)
    with pytest.raises(obk.ObikmerError, match="--force"):
        INDEX_WRITERS[name](given, out)
    assert files_of(out) == files_of(given / "b") | notes
    INDEX_WRITERS[name](given, out, force=True)
    assert files_of(out) == files_of(INDEX_WRITERS[name](given, tmp_path / "fresh")) | notes


def test_force_mends_a_damaged_copy_of_the_same_index(given, tmp_path):
    out = shutil.copytree(given / "a", tmp_path / "out")
    for file in out.rglob("*.*"):
        file.write_bytes(bytes(file.stat().st_size))
    assert files_of(obk.rebuild(given / "a", out, force=True)) == files_of(given / "a")


@pytest.mark.parametrize("name", sorted({*INDEX_WRITERS, *FILE_WRITERS} - {"index", "superkmer"}))
def test_an_output_in_or_around_a_source_is_refused(name, given, tmp_path):
    copy = shutil.copytree(given, tmp_path / "copy")
    (tmp_path / "link").symlink_to(copy / "a")
    for place in ("copy", "copy/a", "copy/a/new", "copy/b/../a/manifest.json", "link", "link/data/new"):
        with pytest.raises(obk.UsageError):
            if name in FILE_WRITERS:
                FILE_WRITERS[name](copy, tmp_path / place)
            else:
                INDEX_WRITERS[name](copy, tmp_path / place, force=True)
    assert files_of(copy) == files_of(given)


def test_a_second_writer_is_refused_and_disturbs_nothing(scenario):
    scenario.reset()
    is_file = scenario.out.name in scenario.new_files
    with open_output(scenario.out) if is_file else writing_index(scenario.out, force=True):
        before = files_of(scenario.out.parent)
        with pytest.raises(obk.ObikmerError, match="another process is writing"):
            scenario.run()
        assert files_of(scenario.out.parent) == before


def test_long_names_that_end_alike_are_different_outputs(given, tmp_path):
    one, other = (tmp_path / (start + "é" * 125) for start in "ab")
    obk.distance(given / "a", one, shared_kmers=other)
    assert one.read_text() != other.read_text()


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGKILL, -9), (signal.SIGTERM, 143), (signal.SIGINT, 130)]
)
def test_a_real_process_that_is_stopped(number, status, given, tmp_path, obikmer):
    out = shutil.copytree(given / "a", tmp_path / "out")
    os.mkfifo(tmp_path / "pipe")
    command = [*COMMAND, "index", "-o", out, "--force", "-T", "2", tmp_path / "pipe"]
    allow_interrupts = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stderr=subprocess.PIPE, preexec_fn=allow_interrupts) as first:
        # Opening returns once the command, which by then holds the lock, reads. The pipe then stalls.
        with open(tmp_path / "pipe", "wb"):
            assert "another process" in obikmer("annotate", out, "--rename", "a0=x", status=1).stderr
            first.send_signal(number)
            assert first.wait(60) == status
        assert b"Traceback" not in first.stderr.read()
    assert files_of(out) == files_of(given / "a") | ({".obikmer-lock": b""} if status < 0 else {})
    obk.annotate(out, rename={"a0": "x"})


def test_many_partitions_and_genomes_with_few_descriptors(tmp_path):
    rng = random.Random(0)
    genomes = {f"g{n}": [dna(rng, 60)] for n in range(40)} | {"large": [dna(rng, 700_000)]}

    def work():
        most = max(map(int, os.listdir("/dev/fd"))) + 12
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        index = build(tmp_path / "index", genomes, n_bits=5, threads=2, hybrid=True)
        assert min(file.stat().st_size for file in index.path.glob("data/*.part")) > 32 << 10  # so, mapped
        assert index.query(genomes["large"]).kmer_count[0] == 700_000 - 30
        small = build(tmp_path / "small", {"g": genomes["g0"]}, n_bits=0)
        assert len(obk.merge([small] * 40, tmp_path / "merged", rename_duplicates=True).genomes) == 40
        obk.verify(index, threads=2)

    assert in_child(work) == 0
