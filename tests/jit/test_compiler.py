"""What cannot be compiled is refused in one line that says why."""

import importlib
import os
import subprocess
import sys
import tomllib

import pytest
from conftest import ROOT

from obikmer_core import ObikmerError
from obikmer_core.jit.compiler import KNOWN_NUMBA

MODULE = """
import math
import numpy as np
from obikmer_core.jit import kernel

@kernel
def attempt(n: int) -> int:
    return {}
"""


@pytest.mark.parametrize(
    ("name", "expression", "reason"),
    [
        (
            "unlinked",
            "int(math.gamma(n))",
            "attempt uses numba_gamma, which the loader cannot link; write it",
        ),
        ("untyped", "len(open(n))", "untyped.py: line 8: .*'open'.*; jit/__init__.py has the rules"),
    ],
)
def test_a_kernel_outside_the_rules(name, expression, reason, tmp_path, monkeypatch):
    (tmp_path / f"{name}.py").write_text(MODULE.format(expression))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr("obikmer_core.jit.cache.kernel_modules", list)
    with pytest.raises(ObikmerError, match=f"^cannot compile {name}: {reason}"):
        importlib.import_module(name).attempt(3)


def test_an_unknown_numba(tmp_path, obikmer):
    (tmp_path / "numba.py").write_text(f"__version__ = '{KNOWN_NUMBA}1.0'")
    env = os.environ | {"OBIKMER_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
    env["PYTHONPATH"] = f"{tmp_path}{os.pathsep}{env['PYTHONPATH']}"
    (line,) = obikmer("compile", "--quiet", "-T", 1, env=env, status=1).stderr.splitlines()
    assert f"numba {KNOWN_NUMBA}1.0 is installed" in line
    assert line.endswith(f"pip install 'numba=={KNOWN_NUMBA}.*'")


def test_the_known_numba_is_the_one_required():
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    major, minor = map(int, KNOWN_NUMBA.split("."))
    assert f"numba>={KNOWN_NUMBA},<{major}.{minor + 1}" in required


def test_the_kernels_that_wait_are_real():
    from obikmer_core.jit import cache, loader

    assert loader.SELDOM_CALLED <= {name.rpartition(".")[2] for name in cache.kernel_modules()}


def test_a_first_use_compiles_only_what_is_imported():
    script = """
from obikmer_core.jit import loader
from obikmer_core.kernels.common import bitpack
print(*loader._worth_compiling(["other"]))
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script])
        == b"obikmer_core.kernels.common.bitpack other\n"
    )
