"""Where the Snakefile, scripts, profiles and example are: in the installed package, or around it in a checkout."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent

IS_CHECKOUT = not (_PACKAGE / "bundled").is_dir()
ROOT = _PACKAGE.parent if IS_CHECKOUT else _PACKAGE / "bundled"
SNAKEFILE = ROOT / "workflow" / "Snakefile"
PROFILES = ROOT / "workflow" / "profiles"
TEMPLATES = ROOT / "workflow" / "templates"
EXAMPLE = ROOT / "config"


def export_package() -> None:
    """Have jobs run this very code: a checkout's though it is not installed, and in a conda environment too."""
    os.environ["OBIKMER_PACKAGE"] = str(_PACKAGE)  # for envs/obikmer.post-deploy.sh
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no linear algebra here, and idle BLAS threads spin
    search_path = list(filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    if IS_CHECKOUT and search_path[:1] != [str(ROOT)]:
        os.environ["PYTHONPATH"] = os.pathsep.join([str(ROOT), *search_path])
