"""`obikmer reindex`: change an index's evidence."""

from __future__ import annotations

from ..options import check_choice
from ..params import EVIDENCE_KINDS, evidence_settings
from ..runtime.files import PathLike
from .common import reporting_errors
from .derived_index import derive, open_with_sequences
from .index import Index


@reporting_errors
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
    """`obikmer reindex`, to `exact`, `hybrid` or `approx` evidence. A hybrid source's z and b are the defaults."""
    check_choice("the evidence", evidence, EVIDENCE_KINDS)
    source = open_with_sequences(index, "a change of evidence")
    if evidence != "exact" and fp is None and source.params.evidence == "hybrid":
        findere_z = source.params.z if findere_z is None else findere_z
        evidence_bits = source.params.evidence_bits if evidence_bits is None else evidence_bits
    _, z, bits = evidence_settings(evidence == "approx", evidence == "hybrid", evidence_bits, findere_z, fp)
    params = source.params._replace(evidence=evidence, z=z, evidence_bits=bits).checked()
    return derive(source, output, threads, force, params=params)
