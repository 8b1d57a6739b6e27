"""Name the genomes that were added, changed or dropped since the last run."""

from __future__ import annotations

import json
import os
from typing import TYPE_CHECKING, Any

from ..runtime.files import replacing_keyed, write_all
from ..runtime.machine import GIB
from ..runtime.messages import counted, listed, notice
from . import layout
from .stamps import Stamp, sha256_of

if TYPE_CHECKING:
    from .planning.run_plan import RunPlan

_MOST_NAMES = 8
# Of files whose dates alone differ, to see whether they have changed. Jobs read the rest.
_MOST_READ = 2 * GIB


def remember_genomes(plan: RunPlan) -> None:
    """Once the index is theirs."""
    inputs = {each.stamp.path: each for each in plan.genomes.inputs()}
    genomes = {
        sample.label: [inputs[path] for path in sample.reads.all_files] for sample in plan.project.samples
    }
    if json.loads(content := json.dumps(genomes)) != _last_genomes(plan):
        with replacing_keyed(plan.folder.path(layout.LAST_GENOMES)) as stream:
            write_all(stream, content.encode())


def _last_genomes(plan: RunPlan) -> dict[str, Any] | None:
    """By label, the stamp and the checksum of each file."""
    try:
        with open(plan.folder.path(layout.LAST_GENOMES), "rb") as stream:
            return dict(json.load(stream))
    except (OSError, ValueError):
        return None


def say_changes(plan: RunPlan) -> None:
    last = _last_genomes(plan)
    samples = plan.project.samples
    if last is None:
        if os.path.exists(plan.folder.path(layout.INDEX)):  # it does not say what it was made from
            return
        last = {}
    labels: dict[str, list[str]] = {"added": [], "changed": [], "may have changed": []}
    n_bytes = 0
    for sample in samples:
        paths = sample.reads.all_files
        if sample.label not in last:
            labels["added"].append(sample.label)
        elif len(paths) != len(last[sample.label]):
            labels["changed"].append(sample.label)
        elif all(map(os.path.exists, paths)):  # or else a host's rule is to make them
            files = [
                (Stamp.of(path), Stamp(*old), sha256)
                for path, (old, sha256) in zip(paths, last[sample.label], strict=True)
            ]
            touched = [(stamp, sha256) for stamp, old, sha256 in files if stamp != old]
            is_resized = any(stamp.size != old.size for stamp, old, _ in files)
            n_bytes += 0 if is_resized else sum(stamp.size for stamp, _ in touched)
            if touched and not is_resized and n_bytes > _MOST_READ:
                labels["may have changed"].append(sample.label)
            elif is_resized or any(sha256_of(stamp.path) != sha256 for stamp, sha256 in touched):
                labels["changed"].append(sample.label)
    present = {sample.label for sample in samples}
    labels["dropped"] = [label for label in last if label not in present]
    for change, names in labels.items():
        if names:
            notice(f"{counted(len(names), plan.project.sample_noun)} {change}: {listed(names, _MOST_NAMES)}")
