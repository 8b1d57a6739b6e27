"""Network and FUSE mounts may have no locks, no sync and no shared mappings."""

import errno
import fcntl
import mmap
import os
import random

import pytest
from cases import build, dna, files_of
from writers import FILE_WRITERS, INDEX_WRITERS

import obikmer_core as obk
from obikmer_core.formats.output import open_output
from obikmer_core.store import folder as index_folder
from obikmer_core.store import mapped_file

WRITERS = FILE_WRITERS | INDEX_WRITERS


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.fixture
def no_locks(monkeypatch):
    monkeypatch.setattr(fcntl, "flock", failing(errno.ENOSYS))


@pytest.mark.parametrize("number", [errno.EINVAL, errno.ENOTSUP, errno.ENOSYS])
@pytest.mark.parametrize("name", ["dump", "index", "merge"])
def test_no_sync_no_advice_and_no_locks_are_no_failure(name, number, given, tmp_path, monkeypatch, no_locks):
    WRITERS[name](given, tmp_path / "usual/out")
    for call in ("fsync", "posix_fadvise"):
        monkeypatch.setattr(os, call, failing(number), raising=False)
    WRITERS[name](given, tmp_path / "odd/out")
    assert files_of(tmp_path / "odd") == files_of(tmp_path / "usual")


@pytest.mark.parametrize("name", ["dump", "index"])
def test_a_sync_that_fails_is_a_failure(name, given, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(obk.ObikmerError, match="Input/output error"):
        WRITERS[name](given, tmp_path / "out")
    assert files_of(tmp_path) == {}


@pytest.mark.parametrize("name", FILE_WRITERS)
def test_without_locks_each_writer_s_output_is_whole(name, given, tmp_path, no_locks):
    FILE_WRITERS[name](given, tmp_path / "alone/out")
    with open_output(tmp_path / "both/out") as first:
        first.write("the first")
        FILE_WRITERS[name](given, tmp_path / "both/out")
        assert (tmp_path / "both/out").read_bytes() == (tmp_path / "alone/out").read_bytes()
        first.write(" writer")
    assert files_of(tmp_path / "both") == {"out": b"the first writer"}


def test_without_locks_only_old_leftovers_of_this_output_are_removed(given, tmp_path, no_locks):
    old, recent, foreign = ".out.0123456789ab.partial", ".out.ba9876543210.partial", ".out.notes.partial"
    for name in (old, recent, foreign):
        (tmp_path / name).touch()
    for name in (old, foreign):
        os.utime(tmp_path / name, (0, 0))
    obk.dump(given / "a", tmp_path / "out")
    assert set(os.listdir(tmp_path)) == {"out", recent, foreign}


def test_without_locks_the_slower_of_two_builds_leaves_the_other_s_index(
    given, tmp_path, monkeypatch, no_locks
):
    sync, out = index_folder._sync, tmp_path / "out"

    def overtake(path):
        if path == out / "data":
            monkeypatch.setattr(index_folder, "_sync", sync)
            obk.rebuild(given / "b", out)
        sync(path)

    monkeypatch.setattr(index_folder, "_sync", overtake)
    with pytest.raises(obk.ObikmerError, match="another process"):
        obk.rebuild(given / "a", out, threads=1)
    assert files_of(out) == files_of(given / "b")


def test_an_index_is_read_where_shared_mappings_are_refused(tmp_path, monkeypatch):
    text, real, flags = dna(random.Random(0), 100_000), mapped_file._libc.mmap, []

    def map_unless_shared(*arguments):
        flags.append(arguments[3])
        return -1 if flags[-1] & mmap.MAP_SHARED else real(*arguments)

    monkeypatch.setattr(mapped_file._libc, "mmap", map_unless_shared)
    index = build(tmp_path / "index", {"g": [text]}, n_bits=0)
    assert index.query(text).kmer_count[0] == len(text) - 30
    assert flags
