"""Say what a sample's reads match, and why it is not listed, when its profile is empty."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..runtime.messages import warn
from ..store.manifest import Manifest
from .composition import Organism
from .depths import CLUMP, chance_seen
from .genome_figures import GenomeFigures
from .skim_sums import SampleSums
from .support import KmerFigures, Standard

_MUCH = 0.1  # of a sample's k-mers
_PILED = 1.5  # times the mean count that an even spread gives the k-mers seen
_USUAL_ERRORS = 0.01
_TO_PLACE = "`obikmer query` places single reads"


def _reason(own: KmerFigures, is_skim: bool, standard: Standard) -> str:
    share, count = own.n_seen / own.n_kmers, own.sightings / own.n_seen
    if not is_skim and standard.loss_rate(own) > 1 - standard.identity + _USUAL_ERRORS:
        return f"the reads are only about {1 - standard.loss_rate(own):.0%} identical to it; lower --min-ani"
    depth = own.sightings / own.n_kmers
    if count > _PILED * depth / chance_seen(depth):
        return (
            f"they lie on just {share:.2%} of its k-mers, {count:.1f} times each, as for a shared gene, "
            "a contaminant or an amplified cell. If its file holds many genomes, index it with --per-record; "
            f"if the reads have copies, give --dedup; or lower --min-ani. {_TO_PLACE}"
        )
    if is_skim:
        return (
            f"they are too few, or its relatives' skims lack them, as they would a contaminant. {_TO_PLACE}"
        )
    return f"they cover just {share:.2%} of it, too little to tell it from a shared gene. {_TO_PLACE}"


def warn_of_unlisted(
    sample: str,
    too_distant: Sequence[Organism],
    figures: GenomeFigures,
    skim_sums: SampleSums | None,
    manifest: Manifest,
    standard: Standard,
    n_kmers: int,
) -> None:
    """Unless next to nothing matches."""
    if too_distant:
        best = max(too_distant, key=lambda each: each.sightings)
        warn(
            f"{sample}: nothing is listed, as it is only {best.ani}% identical to {best.name!r}; lower --min-ani"
        )
        return
    whole = KmerFigures(*figures.whole.T)
    is_skim = whole.n_kmers == 0
    if skim_sums:
        sizes = np.array([genome.n_kmers for genome in manifest.genomes])
        n_seen, sightings = skim_sums.n_seen, skim_sums.all_sightings
        whole = whole._replace(n_kmers=sizes, n_seen=n_seen, sightings=sightings)
    genome = figures.best(whole.sightings)
    own = KmerFigures._make(each[genome] for each in whole)
    if own.sightings and own.sightings >= min(4 * CLUMP, _MUCH * n_kmers):
        warn(
            f"{sample}: nothing is listed, though {own.sightings / n_kmers:.2%} of its k-mers are in "
            f"{manifest.labels[genome]!r}: {_reason(own, is_skim[genome], standard)}"
        )
