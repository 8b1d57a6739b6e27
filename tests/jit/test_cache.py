"""Kernels are compiled once, whatever the state of their cache.

Compiling them all takes long, so each cache here is a copy of the usual one, less its smallest module.
"""

import ctypes
import os
import platform
import shutil
import stat
import subprocess
import sys

import pytest
from conftest import COMMAND, ROOT

from obikmer_core.jit import cache, loader

NOTICE = "compiling the kernels"
PR_SET_MDWE, PR_GET_MDWE = 65, 66
NEEDS_MDWE = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64")
    or ctypes.CDLL(None).prctl(PR_GET_MDWE, 0, 0, 0, 0),
    reason="it takes Linux 6.3 on x86-64",
)


@pytest.fixture(scope="module")
def warm():
    loader.compile_missing()
    return {module: cache.read(module) for module in cache.kernel_modules()}


def seed(folder, warm):
    """Returns the path of the module that is left out."""
    folder.mkdir(parents=True, mode=0o700)
    smallest = min(warm, key=lambda module: len(warm[module]))
    for module in warm.keys() - {smallest}:
        cache.write(folder, module, warm[module])
    return folder / cache.object_name(smallest)


def environment(tmp_path, **names):
    """In which no cache is found but those under `tmp_path`."""
    (tmp_path / "tmp").mkdir(exist_ok=True)
    kept = {
        name: value
        for name, value in os.environ.items()
        if name not in ("OBIKMER_CACHE_DIR", "XDG_CACHE_HOME")
    }
    return kept | {name: str(path) for name, path in {"TMPDIR": tmp_path / "tmp", **names}.items()}


def test_eight_processes_compile_once(warm, tmp_path):
    missing = seed(tmp_path / "cache", warm)
    env = environment(tmp_path, OBIKMER_CACHE_DIR=tmp_path / "cache")
    processes = [subprocess.Popen([*COMMAND, "compile"], env=env, stderr=subprocess.PIPE) for _ in range(8)]
    messages = b"".join(process.communicate()[1] for process in processes).decode()
    assert [process.returncode for process in processes] == [0] * 8
    assert messages.count(NOTICE) == len(messages.splitlines()) == 1
    assert missing.exists()
    assert len(list(missing.parent.iterdir())) == len(warm) + 1  # with the lock


def test_a_damaged_object_is_never_loaded(warm, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folders", lambda: [tmp_path])
    module, code = next(iter(warm.items()))
    cache.write(tmp_path, module, code)
    (file,) = tmp_path.iterdir()
    content = file.read_bytes()
    assert cache.read(module) == code
    for damaged in (
        b"",
        content[:5],
        content[:8],
        content[:-1],
        content + b"\0",
        content[:99] + content[:98:-1],
    ):
        file.write_bytes(damaged)
        assert cache.read(module) is None


def test_a_truncated_cache_is_mended_with_no_home_and_nothing_written_to_the_install(warm, tmp_path, obikmer):
    """Permissions do not stop root, but nobody can make a folder inside a file."""
    install = tmp_path / "install"
    shutil.copytree(
        ROOT / "obikmer_core", install / "obikmer_core", ignore=shutil.ignore_patterns("__pycache__")
    )
    before = sorted(install.rglob("*"))
    env = environment(tmp_path, HOME=os.devnull, PYTHONPATH=install, PYTHONDONTWRITEBYTECODE=1)
    truncated = seed(tmp_path / "tmp" / f"obikmer-kernels-{os.getuid()}", warm)
    truncated.write_bytes(b"cut short")
    assert NOTICE in obikmer("compile", env=env, cwd=tmp_path).stderr
    assert truncated.stat().st_size > 100
    done = obikmer(
        "index", "-o", "out", "--n-bits", 0, "--theta", 0, stdin=b">r\n" + b"AC" * 20, env=env, cwd=tmp_path
    )
    assert done.stderr == "obikmer: out: 2 k-mers in 1 genome\n"
    assert sorted(install.rglob("*")) == before


def test_with_nowhere_to_write_the_error_has_the_remedy(tmp_path, obikmer):
    env = environment(tmp_path, HOME=os.devnull)
    (tmp_path / "tmp" / f"obikmer-kernels-{os.getuid()}").touch()
    done = obikmer("index", "-o", tmp_path / "out", stdin=b">r\n" + b"AC" * 20, env=env, status=1)
    assert "OBIKMER_CACHE_DIR" in done.stderr
    assert not (tmp_path / "out").exists()


def test_a_temporary_folder_that_others_can_write_is_not_trusted(tmp_path):
    script = "from obikmer_core.jit import cache; print(len(list(cache.folders())))"
    command, env = [sys.executable, "-c", script], environment(tmp_path)
    assert subprocess.check_output(command, env=env) == b"2\n"
    (tmp_path / "tmp" / f"obikmer-kernels-{os.getuid()}").chmod(0o777)
    assert subprocess.check_output(command, env=env) == b"1\n"


@pytest.fixture
def cache_home(tmp_path, monkeypatch):
    monkeypatch.delenv("OBIKMER_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize(("mode", "is_used"), [(None, True), (0o755, True), (0o775, False), (0o757, False)])
def test_the_cache_is_private_and_never_one_that_others_could_write(mode, is_used, cache_home):
    usual = cache_home / "obikmer"
    if mode:
        usual.mkdir()
        usual.chmod(mode)
    folder = next(cache.folders())
    assert (folder.parent, folder == usual) == (cache_home, is_used)
    assert stat.S_IMODE(folder.stat().st_mode) == 0o700


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a folder away")
def test_another_user_s_folder_is_used_only_if_it_is_named(cache_home, monkeypatch):
    theirs = cache_home / "obikmer"
    theirs.mkdir(0o755)
    os.chown(theirs, 4242, 4242)
    assert theirs not in cache.folders()
    theirs.chmod(0o777)
    monkeypatch.setenv("OBIKMER_CACHE_DIR", str(theirs))
    assert next(cache.folders()) == theirs
    assert stat.S_IMODE(theirs.stat().st_mode) == 0o777


def forbid_executable_memory():
    """In this process and its children, as systemd's MemoryDenyWriteExecute does."""
    assert ctypes.CDLL(None).prctl(PR_SET_MDWE, 1, 0, 0, 0) == 0


@NEEDS_MDWE
def test_kernels_compile_and_run_without_executable_memory(warm, tmp_path, obikmer):
    missing = seed(tmp_path / "cache", warm)
    env = environment(tmp_path, OBIKMER_CACHE_DIR=tmp_path / "cache")
    settings = {"env": env, "cwd": tmp_path, "preexec_fn": forbid_executable_memory}
    obikmer("compile", **settings)
    assert missing.exists()
    done = obikmer("index", "-o", "out", "--n-bits", 6, "--theta", 0, stdin=b">r\n" + b"AC" * 20, **settings)
    assert done.stderr == "obikmer: out: 2 k-mers in 1 genome\n"
    assert len(list(missing.parent.iterdir())) == len(warm) + 1  # with the lock


@NEEDS_MDWE
def test_where_no_file_may_run_either_one_line_says_so(warm, tmp_path, obikmer):
    """A file that is open only for writing cannot be mapped, like one on a mount with noexec."""
    (tmp_path / "sitecustomize.py").write_text(
        "import os, tempfile\ntempfile.TemporaryFile = lambda **_: open(os.devnull, 'wb')\n"
    )
    env = os.environ | {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    settings = {"env": env, "preexec_fn": forbid_executable_memory, "status": 1}
    (line,) = obikmer(
        "index", "-o", tmp_path / "out", stdin=b">r\n" + b"AC" * 20, **settings
    ).stderr.splitlines()
    assert "forbids executable memory" in line
    assert not (tmp_path / "out").exists()


def test_systems_that_share_a_cache_and_a_cpu_name_do_not_share_code():
    def name_on(triple):
        script = (
            f"import llvmlite.binding as llvm; llvm.get_process_triple = lambda: {triple!r}\n"
            f"import os; os.uname = lambda: os.uname_result([''] * 4 + [{triple.partition('-')[0]!r}])\n"
            "from obikmer_core.jit import cache; print(cache.object_name('obikmer_core.kernels.parse.fasta'))"
        )
        return subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"OBIKMER_CPU": "generic"}
        )

    triples = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu", "arm64-apple-darwin23"]
    assert len({name_on(triple) for triple in triples}) == 3


@pytest.mark.skipif(
    platform.machine() != "x86_64" or sys.platform != "linux", reason="elsewhere LLVM loads them"
)
@pytest.mark.parametrize("is_declined", [False, True])
def test_kernels_load_without_llvm_or_else_with_it(is_declined):
    code = f"""
import sys, numpy
from obikmer_core.jit import loader
from obikmer_core.partition.packed_arrays import pack, unpack
if {is_declined}:
    loader.load_object = lambda code: None
print(unpack(pack(numpy.arange(4), 3), 4), "llvmlite.binding" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == f"[0 1 2 3] {is_declined}\n"
