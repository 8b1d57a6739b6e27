"""The index, its merge with others, and its filters: a job for the partitions that lack a receipt, then a manifest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...params import Params
from ...store.data_files import DATA_FOLDER
from ...store.manifest import Genome
from .. import layout
from ..keys import PartitionKeys
from ..leftovers import names_in
from ..receipts import key_of, read_receipt
from . import costs
from .plan import Plan, partitions_title


class Index(NamedTuple):
    """An index as it will be."""

    folder: str
    params: Params
    genomes: list[Genome]
    keys: list[str]  # by partition, like the next
    sizes: list[int]  # bytes of superkmers, which the partition's file rarely exceeds
    spectra_key: str
    needs: Sequence[str] = ()  # the job that finishes it, if it is not finished yet

    @property
    def key(self) -> str:
        columns = [(genome.label, genome.meta) for genome in self.genomes]
        return key_of(self.folder, self.params, columns, self.keys, self.spectra_key)


def plan_index(plan: Plan, keys_receipt: str) -> Index:
    project = plan.project
    partitions = PartitionKeys(*read_receipt(keys_receipt).facts["partitions"])
    folder = layout.SAMPLES_INDEX if project.archives else layout.INDEX
    keys, genomes = [key_of(folder, key) for key in partitions.keys], [s.genome for s in project.samples]
    index = Index(folder, project.sample_params, genomes, keys, partitions.sizes, key_of(keys))
    each = [costs.build(size, len(genomes)) for size in index.sizes]
    index = _finished(plan, index, _partition_jobs(plan, "build", index, each, (), keys=keys_receipt), None)
    return _merged(plan, index) if project.archives else index


def _merged(plan: Plan, samples: Index) -> Index:
    project, keys, sizes = plan.project, [], []
    manifests = [archive.source.manifest for archive in project.archives]
    for number, key in enumerate(samples.keys):
        files = [manifest.partitions[number].file for manifest in manifests]
        keys.append(key_of("merge", project.params, files, key))
        sizes.append(samples.sizes[number] + 2 * sum(file.size for file in files))
    spectra_key = key_of([manifest.spectra for manifest in manifests], samples.spectra_key)
    index = Index(layout.INDEX, project.params, project.genomes, keys, sizes, spectra_key)
    sources = [*(str(archive.source.path) for archive in project.archives), samples.folder]
    stamps = [archive.manifest for archive in project.archives]
    each = [costs.rewrite(size) for size in sizes]
    jobs = _partition_jobs(plan, "merge", index, each, samples.needs, sources=sources, stamps=stamps)
    return _finished(plan, index, jobs, sources, samples.needs)


def plan_filter(plan: Plan, name: str, source: Index) -> Index:
    folder, quorum = layout.filter_index(name), plan.project.filters[name]
    filter_key = key_of(folder, quorum)
    index = source._replace(folder=folder, keys=[key_of(filter_key, key) for key in source.keys])
    each = [costs.rewrite(size) for size in source.sizes]
    jobs = _partition_jobs(plan, "filter", index, each, source.needs, source=source.folder, quorum=quorum)
    return _finished(plan, index, jobs, [source.folder], source.needs)


def plan_unitigs(plan: Plan, name: str, index: Index) -> list[str]:
    """Gives the results' receipts, like the other functions that plan a result."""
    receipts = []
    for file in layout.unitig_files(name, plan.project.config.values["filters"][name]):
        receipts.append(layout.work_file("results", key_of(file, index.keys)))
        if plan.lacks("unitigs", receipts[-1]):
            cost = costs.unitigs(sum(index.sizes))
            arguments: dict[str, Any] = {"index": index.folder, "file": file, "receipt": receipts[-1]}
            plan.add("unitigs", f"write {file}", cost, index.needs, **arguments)
    return receipts


def _receipts(index: Index) -> list[str]:
    return [layout.work_file("partitions", key) for key in index.keys]


def _partition_jobs(
    plan: Plan, rule: str, index: Index, each: list[costs.Cost], needs: Sequence[str], **arguments: Any
) -> list[str]:
    receipts = _receipts(index)
    lacking = [number for number, receipt in enumerate(receipts) if plan.lacks(rule, receipt)]
    plan.new_partitions[index.folder] = len(lacking)
    shares, jobs = plan.pack_partitions([each[number] for number in lacking]), []
    for share in shares:
        numbers = [lacking[place] for place in share]
        jobs.append(
            plan.add(
                rule,
                f"{rule} {partitions_title(numbers)} of {index.folder}",
                costs.total(each[number] for number in numbers),
                needs,
                peers=len(shares),
                folder=index.folder,
                params=index.params,
                partitions=[(number, receipts[number]) for number in numbers],
                **arguments,
            )
        )
    return jobs


def _finished(
    plan: Plan, index: Index, jobs: list[str], spectra_from: list[str] | None, needs: Sequence[str] = ()
) -> Index:
    receipt = layout.work_file("results", index.key)
    # A run that failed may have left new partitions beside those of the manifest.
    has_strays = len(names_in(f"{index.folder}/{DATA_FOLDER}")) != len(index.keys) + 1
    if not (plan.lacks("finish", receipt) or jobs or has_strays):
        return index._replace(needs=())
    job = plan.add(
        "finish",
        f"write the manifest of {index.folder}",
        costs.finish(len(index.genomes), len(index.keys)),
        jobs or needs,
        folder=index.folder,
        params=index.params,
        genomes=index.genomes,
        partitions=_receipts(index),
        spectra_from=spectra_from,
        receipt=receipt,
    )
    return index._replace(needs=[job])
