"""`obikmer annotate`: change the manifest alone. Nothing here loads NumPy or a kernel."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

from ..errors import UsageError
from ..genomes.metadata import check_label, warn_of_near_values, with_changes
from ..genomes.taxdump import with_taxa
from ..genomes.unmatched import unknown_label
from ..options import catalogue
from ..runtime.files import PathLike
from ..store.folder import locked, replace_manifest
from ..store.manifest import Genome, read_manifest
from .common import public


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


@public(catalogue.ANNOTATE)
def annotate(
    index: PathLike,
    *,
    csv: PathLike | None = None,
    meta: Mapping[str, Mapping[str, str | None]] | None = None,
    rename: Mapping[str, str] | None = None,
    taxdump: PathLike | None = None,
) -> list[Genome]:
    """Change the metadata or the labels of an index's genomes, as `obikmer annotate` does, and return the genomes.

    Metadata comes from `csv`, then from `meta`, then from `taxdump`. Renaming comes last. The manifest is
    replaced in one step, and no other file is touched.

    Args:
        meta: by label, the keys and their new values; an empty value removes its key
        rename: the new label of each old one

    Example:
        >>> annotate("idx", meta={"alpha_1": {"host": "cat"}})[0].meta["host"]
        'cat'
    """
    with locked(Path(index)):
        manifest = read_manifest(index)
        genomes = manifest.genomes
        if csv is not None:
            from ..genomes.genome_tables import with_table

            genomes = with_table(genomes, csv)
        genomes = with_changes(genomes, meta or {})
        if taxdump is not None:
            genomes = with_taxa(genomes, taxdump)
        genomes = _renamed(genomes, rename or {})
        replace_manifest(Path(index), manifest._replace(genomes=genomes))
    if csv or meta or taxdump:
        warn_of_near_values(genome.meta for genome in genomes)
    return genomes
