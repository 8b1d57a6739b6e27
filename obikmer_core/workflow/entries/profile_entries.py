"""An entry of `profiles`."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...errors import UsageError
from ...genomes.columns import classes_by_key
from ...genomes.genome_inputs import GenomeInput, label_of
from ...params import Params
from ...store.manifest import Genome
from .. import layout
from ..stamps import Sequences
from .named_files import NamedFiles


class Profile(NamedTuple):
    filter: str | None
    samples: dict[str, Sequences]  # by label
    files: dict[str, dict[str, Any]]  # each with the options of `obikmer profile` that give it
    groups: dict[str, list[int]]  # the genomes that have each value of `by`

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(path for sequences in self.samples.values() for path in sequences.paths))


def profile_of(
    name: str, entry: dict[str, Any], params: Params, genomes: list[Genome], named: NamedFiles
) -> Profile:
    from ...profiles.profiler import ProfileOptions

    if params.evidence == "approx":
        raise UsageError("an approximate index cannot give a profile", remedy="use index.hybrid")
    options = {key: entry[key] for key in entry if key in ProfileOptions._fields}
    ProfileOptions(**options).check()
    groups = classes_by_key(entry["by"], genomes, "by") if "by" in entry else {}
    reference = named.optional(entry, "reference")
    samples = {each.label: named.regular(Sequences(each.paths, reference)) for each in _samples(entry, named)}
    # The table is written in any case, and the report shows it.
    files = {layout.profile_file(name, "tsv"): options | {"format": "tsv", "ranks": []}}
    files.setdefault(layout.profile_file(name, entry.get("format", "tsv")), options)
    return Profile(entry.get("index"), samples, files, groups)


def _samples(entry: dict[str, Any], named: NamedFiles) -> list[GenomeInput]:
    from ...profiles.sample_inputs import find_samples, name_of_pair

    label, is_paired = entry.get("label"), bool(entry.get("paired"))
    if sheet := named.optional(entry, "samples"):
        return find_samples(entry.get("files", []), entry.get("paired"), sheet, label)
    files = named.reads(entry).files
    if is_paired or label:
        return [GenomeInput(label or name_of_pair(files[0]), files, {})]
    if all(file.exists() for file in files):
        return find_samples(files, None, None, None)
    if len(set(map(label_of, files))) < len(files):
        raise UsageError("two files give the same label", remedy="rename one, or pool them with label")
    return [GenomeInput(label_of(file), [file], {}) for file in files]
