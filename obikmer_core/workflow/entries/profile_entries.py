"""An entry of `profiles`."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...errors import UsageError
from ...genomes.columns import classes_by_key
from ...params import Params
from ...seqio.reads import Reads
from ...store.manifest import Genome
from .. import layout
from .named_files import NamedFiles


class Profile(NamedTuple):
    filter: str | None
    samples: dict[str, Reads]  # by label
    files: dict[str, dict[str, Any]]  # each with the options of `obikmer profile` that give it
    groups: dict[str, list[int]]  # the genomes that have each value of `by`

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(path for reads in self.samples.values() for path in reads.all_files))


def profile_of(
    name: str, entry: dict[str, Any], params: Params, genomes: list[Genome], named: NamedFiles
) -> Profile:
    from ...profiles.profiler import ProfileOptions, warn_of_limits

    if params.evidence == "approx":
        raise UsageError("an approximate index cannot give a profile", remedy="use index.hybrid")
    options = {key: entry[key] for key in entry if key in ProfileOptions._fields}
    ProfileOptions(**options).check()
    groups = classes_by_key(entry["by"], genomes, "by") if "by" in entry else {}
    samples = named.samples(entry)
    warn_of_limits(samples)
    # The table is written in any case, and the report shows it.
    files = {layout.profile_file(name, "tsv"): options | {"format": "tsv", "ranks": []}}
    files.setdefault(layout.profile_file(name, entry.get("format", "tsv")), options)
    return Profile(entry.get("index"), {each.label: each.reads for each in samples}, files, groups)
