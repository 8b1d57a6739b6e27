"""Where the Snakefile, scripts, profiles and example are: in the installed package, or around it in a checkout."""

import os
import shlex
from contextlib import suppress
from pathlib import Path

import xxhash

from ..errors import ObikmerError
from ..runtime.files import naming, replacing, write_all
from ..runtime.machine import thread_count
from ..runtime.messages import notice

_PACKAGE = Path(__file__).resolve().parent.parent

IS_CHECKOUT = not (_PACKAGE / "bundled").is_dir()
ROOT = _PACKAGE.parent if IS_CHECKOUT else _PACKAGE / "bundled"
SNAKEFILE = ROOT / "workflow" / "Snakefile"
PROFILES = ROOT / "workflow" / "profiles"
TEMPLATES = ROOT / "workflow" / "templates"
EXAMPLE = ROOT / "config"


def export_package() -> None:
    """Have jobs run this very code: a checkout's though it is not installed."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no linear algebra here, and idle BLAS threads spin
    search_path = list(filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)))
    if IS_CHECKOUT and search_path[:1] != [str(ROOT)]:
        os.environ["PYTHONPATH"] = os.pathsep.join([str(ROOT), *search_path])


def export_to_conda(links: Path) -> None:
    """For envs/obikmer.post-deploy.sh. The folder has the package alone, as its neighbours suit another Python."""
    folder = links / xxhash.xxh3_64_hexdigest(os.fsencode(_PACKAGE))
    folder.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        (folder / "obikmer_core").symlink_to(_PACKAGE)
    os.environ["OBIKMER_CODE"] = str(folder.absolute())


def init(folder: str, example: bool = False, module: bool = False, threads: int | None = None) -> None:
    """`obikmer init`: copy a config and a sheet, or a host workflow, to start from."""
    thread_count(threads)
    source = EXAMPLE if example else TEMPLATES / "module" if module else TEMPLATES
    names = ["Snakefile", "profiles/default/config.yaml"] if module else ["config.yaml"]
    files = [*(source / name for name in names), source / "samples.tsv", *sorted(source.glob("data/*"))]
    targets = [Path(folder, file.relative_to(source)) for file in files]
    for target in targets:
        if target.exists():
            raise ObikmerError("this file exists", path=target, remedy="remove it, or choose another folder")
    for file, target in zip(files, targets, strict=True):
        with replacing(target) as stream, naming(target):
            write_all(stream, file.read_bytes())
    command = shlex.join(["obikmer", "run", str(targets[0])])
    if module:
        notice(f"wrote a host workflow; try `cd {shlex.quote(folder)} && snakemake --cores 1`")
    elif example:
        notice(f"wrote the example; try `{command}`")
    else:
        notice(f"list your genomes in {targets[1]}, then `{command}`")
