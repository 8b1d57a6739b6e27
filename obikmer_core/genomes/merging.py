"""The settings and the genomes of a merge, worked out before anything is written."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import ObikmerError
from ..params import MAX_GENOMES, Params
from ..runtime.messages import notice
from ..store.manifest import Genome
from .metadata import (
    unique_labels,
)

_SETTINGS = {
    "evidence": "the evidence",
    "z": "-z",
    "evidence_bits": "--evidence-bits",
    "stored_kmer_size": "--kmer-size",
    "minimizer_size": "--minimizer-size",
    "n_bits": "--n-bits",
    "theta": "--theta",
    "level_max": "--level-max",
}
_REMEDIES = {
    **dict.fromkeys(("evidence", "evidence_bits"), "change it with `obikmer reindex`"),
    **dict.fromkeys(("minimizer_size", "n_bits"), "change it with `obikmer rebuild`"),
}


def merged_params(sources: Sequence[tuple[str, Params]], mode: str) -> Params:
    """The settings of a merge of these named sources, which must agree."""
    first_name, first = sources[0]
    for name, params in sources:
        for field, setting in _SETTINGS.items():
            value, expected = getattr(params, field), getattr(first, field)
            if value != expected and not (field == "level_max" and params.theta == 0):
                raise ObikmerError(
                    f"{setting} ({field}) is {value}, but {expected} in {first_name}",
                    path=name,
                    remedy=_REMEDIES.get(field, "index its genomes again with the same setting"),
                )
        if mode == "count" and not params.with_counts:
            remedy = "use --mode presence, or index it again --with-counts"
            raise ObikmerError("it has no counts, which --mode count needs", path=name, remedy=remedy)
    return first._replace(with_counts=mode == "count")


def merged_genomes(sources: Sequence[tuple[str, Sequence[Genome]]], rename_duplicates: bool) -> list[Genome]:
    named = [(name, genome) for name, genomes in sources for genome in genomes]
    merged = []
    for (name, genome), label in zip(
        named, unique_labels([genome.label for _, genome in named]), strict=True
    ):
        if label != genome.label:
            if not rename_duplicates:
                remedy = "give --rename-duplicates, or rename it with `obikmer annotate --rename`"
                raise ObikmerError(
                    f"the label {genome.label!r} is in an earlier source too", path=name, remedy=remedy
                )
            notice(f"{name}: {genome.label!r} becomes {label!r}")
            genome = genome._replace(label=label)
        merged.append(genome)
    if len(merged) > MAX_GENOMES:
        raise ObikmerError(f"an index holds at most {MAX_GENOMES} genomes", remedy="merge fewer")
    return merged
