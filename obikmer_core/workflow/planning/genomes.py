"""The first half of a run: scatter the genomes that changed, and derive the partitions' keys."""

from __future__ import annotations

from ..keys import genome_file, genome_key, genome_receipt, keys_receipt
from ..project import Sample
from . import costs
from .plan import Plan, counted


def _known_key(plan: Plan, sample: Sample) -> str | None:
    """None until the checksums of the genome's files have been taken."""
    checksums = [stamp.known_checksum() or "" for stamp in sample.sequences.stamps]
    return genome_key(plan.project.sample_params, checksums) if all(checksums) else None


def _keys_receipt(plan: Plan, genome_keys: list[str]) -> str:
    limits = [sample.limits for sample in plan.project.samples]
    return keys_receipt(plan.project.sample_params, genome_keys, limits)


def plan_scatter(plan: Plan) -> str | None:
    """Gives the job that derives the keys, unless they are known already."""
    samples, params = plan.project.samples, plan.project.sample_params
    keys = [_known_key(plan, sample) or "" for sample in samples]
    changed = [
        sample
        for sample, key in zip(samples, keys, strict=True)
        if not key or plan.lacks("scatter", genome_receipt(key))
    ]
    if not changed and not plan.lacks("partition_keys", _keys_receipt(plan, keys)):
        return None
    return plan.add(
        "partition_keys",
        "find the partitions that changed",
        costs.derive_keys(len(samples), params.n_partitions),
        _scatter_jobs(plan, changed),
        params=params,
        genomes=[sample.sequences for sample in samples],
        limits=[sample.limits for sample in samples],
    )


def _scatter_jobs(plan: Plan, samples: list[Sample]) -> list[str]:
    params = plan.project.sample_params
    each = [costs.scatter(costs.bases_in(sample.sequences), params.n_partitions) for sample in samples]
    shares, jobs = plan.pack(each), []
    for share in shares:
        labels = [samples[place].genome.label for place in share]
        others = f" and {counted(len(labels) - 1, 'other genome')}" if len(labels) > 1 else ""
        jobs.append(
            plan.add(
                "scatter",
                f"read {labels[0]!r}{others}",
                costs.total(each[place] for place in share),
                peers=len(shares),
                params=params,
                genomes=[(samples[place].genome.label, samples[place].sequences) for place in share],
                is_forced="scatter" in plan.site.forced_rules,
            )
        )
    return jobs


def scattered_keys(plan: Plan) -> str:
    """Once the jobs above are done: the receipt with the partitions' keys."""
    keys = [_known_key(plan, sample) or "" for sample in plan.project.samples]
    receipt = _keys_receipt(plan, keys)
    plan.needed_work.update([receipt], map(genome_receipt, keys), map(genome_file, keys))
    return receipt
