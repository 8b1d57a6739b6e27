"""`obikmer init`: a config and a sheet, or a host workflow, to start from."""

from __future__ import annotations

import shlex
from pathlib import Path

from ..errors import ObikmerError
from ..runtime.files import naming, replacing, write_all
from ..runtime.machine import thread_count
from ..runtime.messages import notice
from . import bundle


def init(folder: str, example: bool = False, module: bool = False, threads: int | None = None) -> None:
    thread_count(threads)
    source = bundle.EXAMPLE if example else bundle.TEMPLATES / "module" if module else bundle.TEMPLATES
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
