"""`obikmer annotate`: change the manifest alone. Nothing here loads NumPy or a kernel."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ..errors import UsageError
from ..genomes.columns import check_label, check_metadata, unknown_label
from ..genomes.taxdump import with_taxa
from ..runtime.files import PathLike
from ..runtime.messages import warn
from ..store.folder import locked, replace_manifest
from ..store.manifest import Genome, read_manifest
from .common import reporting_errors


def with_metadata(genome: Genome, changes: Mapping[str, str | None]) -> Genome:
    check_metadata(changes)
    merged = {**genome.meta, **changes}
    return genome._replace(meta={key: value for key, value in merged.items() if value})


def _renamed(genomes: list[Genome], rename: Mapping[str, str]) -> list[Genome]:
    labels = {genome.label for genome in genomes}
    new_labels = labels - set(rename)
    for old, new in rename.items():
        if old not in labels:
            raise unknown_label(old, sorted(labels), "--rename")
        check_label(new, "--rename")
        if new in new_labels:
            raise UsageError(f"--rename: the label {new!r} is taken", remedy="choose another")
        new_labels.add(new)
    return [genome._replace(label=rename.get(genome.label, genome.label)) for genome in genomes]


@reporting_errors
def annotate(
    index: PathLike,
    *,
    csv: PathLike | None = None,
    meta: Mapping[str, Mapping[str, str | None]] | None = None,
    rename: Mapping[str, str] | None = None,
    taxdump: PathLike | None = None,
) -> list[Genome]:
    """`obikmer annotate`. Metadata comes by label from a sheet, then from `meta`; an empty value removes its key.

    Then NCBI's `taxdump` gives each genome with a `taxid` its `taxon`. Renaming comes last. The manifest is
    replaced in one step, and no other file is touched.
    """
    updates = [meta or {}]
    known_keys = {key for genome in read_manifest(index).genomes for key in genome.meta}
    if csv is not None:
        from ..genomes.sheets import read_metadata_sheet

        updates.insert(0, read_metadata_sheet(csv, known_keys))
    with locked(Path(index)):
        manifest = read_manifest(index)
        genomes = manifest.genomes
        for changes in updates:
            if unknown := sorted(set(changes) - set(manifest.labels)):
                shown = ", ".join(map(repr, unknown[:20])) + ", ..." * (len(unknown) > 20)
                warn(f"unknown labels, not in the index and ignored ({len(unknown)}): {shown}")
            genomes = [with_metadata(genome, changes.get(genome.label, {})) for genome in genomes]
        if taxdump is not None:
            genomes = with_taxa(genomes, taxdump)
        genomes = _renamed(genomes, rename or {})
        replace_manifest(Path(index), manifest._replace(genomes=genomes))
    return genomes
