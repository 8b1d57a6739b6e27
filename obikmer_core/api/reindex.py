"""`obikmer reindex`: change an index's evidence."""

from __future__ import annotations

from ..options import catalogue
from ..options.option import check_choice
from ..params import EVIDENCE_KINDS, evidence_settings
from ..runtime.files import PathLike
from ..runtime.messages import notice
from ..store.manifest import index_bytes, read_manifest
from .common import public
from .derived_index import derive, open_with_sequences
from .index import Index


@public(catalogue.REINDEX)
def reindex(
    index: PathLike,
    output: PathLike,
    evidence: str,
    *,
    findere_z: int | None = None,
    evidence_bits: int | None = None,
    fp: float | None = None,
    threads: int | None = None,
    force: bool = False,
) -> Index:
    """Change the evidence of an index that has its sequences, as `obikmer reindex` does, and return the new index.

    From a hybrid index, and without `fp`, `findere_z` and `evidence_bits` default to its own.

    Args:
        evidence: exact (sequences), approx (fingerprints) or hybrid (both)

    Example:
        >>> reindex("idx", "fingerprints", "approx", fp=0.001).params.evidence_bits
        10
    """
    check_choice("the evidence", evidence, EVIDENCE_KINDS)
    source = open_with_sequences(index, "a change of evidence")
    if evidence != "exact" and fp is None and source.params.evidence == "hybrid":
        findere_z = source.params.z if findere_z is None else findere_z
        evidence_bits = source.params.evidence_bits if evidence_bits is None else evidence_bits
    _, z, bits = evidence_settings(evidence == "approx", evidence == "hybrid", evidence_bits, findere_z, fp)
    params = source.params._replace(evidence=evidence, z=z, evidence_bits=bits).checked()
    copy = derive(source, output, source.description()._replace(params=params), threads=threads, force=force)
    growth = index_bytes(read_manifest(output)) / index_bytes(source.manifest)
    if evidence == "approx" and growth > 1:
        notice(
            f"the copy is {growth:.2f} times as large as its source: fingerprints save room only with few bits and "
            "few genomes, so keep the source"
        )
    return copy
