"""An object file's name changes with all that the code depends on, and with nothing else."""

import shutil
import subprocess
import sys

import pytest
from test_layout import MODULES, imports_of

from obikmer_core.jit import sources


@pytest.mark.parametrize(
    "statement",
    [
        "from . import used",
        "from .import used as other",
        "from . import absent, used",
        "from . import (\n    absent,  # (a remark)\n    used,\n)",
        "from . import absent, \\\n    used",
        "from .used import *",
        "from ..group import used",
        "from ..group.used import NAME",
        "from .. import relay",
        "from ..relay import NAME",
        "from obikmer_core.group import used",
        "from obikmer_core.group.used import NAME",
        "from obikmer_core import relay",
        "import obikmer_core.group.used",
        "import math, obikmer_core.group.used as used",
        "if True:\n    from .used import NAME",
        "import math; from .used import NAME",
    ],
)
def test_every_form_of_import_is_followed(statement, tmp_path, monkeypatch):
    package = tmp_path / "obikmer_core"
    files = {
        "group/start.py": statement + "\n",
        "group/used.py": "from . import start\n",
        "group/unused.py": "",
        "relay/__init__.py": "from ..group.used import NAME\n",
    }
    for name, text in files.items():
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(text)
    monkeypatch.setattr(sources, "PACKAGE", package)
    assert {path.stem for path in sources.with_imports(package / "group/start.py")} - {"__init__"} == {
        "start",
        "used",
    }


def test_the_patterns_find_what_a_parser_does():
    for module in (module for module in MODULES if module[0] == "kernels"):
        parsed = {MODULES[other] for other in imports_of(module) if other[0] != "jit"}
        assert parsed <= set(sources.with_imports(MODULES[module]))


def test_only_an_edit_that_can_change_the_code_renames_it(tmp_path):
    package = shutil.copytree(sources.PACKAGE, tmp_path / "obikmer_core")
    script = (
        "from obikmer_core.jit import cache; print(cache.object_name('obikmer_core.kernels.common.bitpack'))"
    )

    def name_after_editing(*names):
        for name in names:
            with open(package / name, "a") as file:
                file.write("# edited\n")
        return subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path)

    first = name_after_editing()
    assert name_after_editing("jit/loader.py", "jit/plain_python.py", "jit/cache.py", "errors.py") == first
    assert len({first, *map(name_after_editing, ["jit/views.py", "kernels/common/dna.py"])}) == 3
