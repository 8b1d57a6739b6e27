"""What replaces a file is never readable by more people than that file was, even while it is written."""

import errno
import os
import shutil
import stat
import struct
import sys

import pytest
from writers import FILE_WRITERS, INDEX_WRITERS

import obikmer_core as obk

ACL = "system.posix_acl_access"
OTHER_GROUP = max({*os.getgroups(), *([4242] if os.geteuid() == 0 else [])} - {os.getegid()}, default=None)
needs_group = pytest.mark.skipif(OTHER_GROUP is None, reason="the user has only one group")


@pytest.fixture(autouse=True)
def _usual_umask():
    before = os.umask(0o022)
    yield
    os.umask(before)


def mode_of(path):
    return stat.S_IMODE(path.stat().st_mode)


def modes_during(work, folder):
    """Of the files in `folder`, after each call that makes or changes one. An index's lock is empty."""
    modes = set()

    def watch(frame, event, function):
        if event == "c_return" and function.__name__ in ("open", "write", "chmod", "replace"):
            files = (file for file in folder.rglob("*") if file.is_file() and file.name != ".obikmer-lock")
            modes.update(map(mode_of, files))

    sys.setprofile(watch)
    try:
        work()
    finally:
        sys.setprofile(None)
    return modes


def old_result(folder, mode):
    (folder / "out").write_text("old")
    (folder / "out").chmod(mode)
    return folder / "out"


@pytest.mark.parametrize("name", FILE_WRITERS)
def test_a_private_result_stays_private_throughout(name, given, tmp_path):
    out = old_result(tmp_path, 0o600)
    assert modes_during(lambda: FILE_WRITERS[name](given, out), tmp_path) == {0o600}
    assert out.read_text() != "old"


@pytest.mark.parametrize("name", INDEX_WRITERS)
def test_a_private_index_stays_private_throughout(name, given, tmp_path):
    out = shutil.copytree(given / "b", tmp_path / "out")
    for file in out.rglob("*.*"):
        file.chmod(0o600)
    assert modes_during(lambda: INDEX_WRITERS[name](given, out, force=True, threads=1), out) == {0o600}


@pytest.mark.parametrize("private", ["manifest.json", "data/*.part"])
@pytest.mark.parametrize("copy", [shutil.copy, os.symlink])
def test_new_files_of_an_index_get_what_all_the_old_ones_allow(private, copy, given, tmp_path):
    original = shutil.copytree(given / "b", tmp_path / "original")
    next(original.glob(private)).chmod(0o640)
    out = shutil.copytree(original, tmp_path / "out", copy_function=copy)
    obk.rebuild(given / "a", out, force=True)
    assert set(map(mode_of, out.glob("data/*"))) == {0o640}


def test_a_new_file_follows_the_umask_and_a_shared_one_stays_shared(given, tmp_path):
    obk.dump(given / "a", tmp_path / "new")
    obk.dump(given / "a", old_result(tmp_path, 0o664))
    assert [mode_of(tmp_path / name) for name in ("new", "out")] == [0o644, 0o664]


@needs_group
def test_the_group_is_kept(given, tmp_path):
    out = old_result(tmp_path, 0o640)
    os.chown(out, -1, OTHER_GROUP)
    obk.dump(given / "a", out)
    assert (mode_of(out), out.stat().st_gid) == (0o640, OTHER_GROUP)


@pytest.mark.parametrize(
    ("refused", "old", "new"),
    [("chown", 0o640, 0o600), ("chown", 0o604, 0o600), ("chown", 0o664, 0o644), ("chmod", 0o644, 0o600)],
)
def test_what_cannot_be_kept_lets_no_one_in(refused, old, new, given, tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EPERM, os.strerror(errno.EPERM))

    out = old_result(tmp_path, old)
    monkeypatch.setattr(os, refused, refuse)
    obk.dump(given / "a", out)
    assert mode_of(out) == new


def test_a_file_keeps_its_own_access_list_and_not_its_folder_s(given, tmp_path):
    # By tag: the owner writes, user 4242 reads, the group has nothing, the mask lets read, others have nothing.
    entries = [(1, 6, -1), (2, 4, 4242), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    acl = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    out = old_result(tmp_path, 0o640)
    try:
        os.setxattr(tmp_path, "system.posix_acl_default", acl)
    except (OSError, AttributeError):
        pytest.skip("this file system has no access control lists")
    obk.dump(given / "a", out)
    assert ACL not in os.listxattr(out)
    os.removexattr(tmp_path, "system.posix_acl_default")
    os.setxattr(out, ACL, acl)
    obk.dump(given / "a", out)
    assert os.getxattr(out, ACL) == acl
