"""Switch an index to its new partitions, and remove those that they supersede. A filter gets its explain table.

The samples' index first gets its inventory. It then stands for their superkmers, which are removed.
"""

import shutil
from collections.abc import Iterator
from pathlib import Path

from obikmer_core.builder.derivation import advise_on_layers
from obikmer_core.builder.partition_results import PartitionResult, finish_index, warn_of_empty
from obikmer_core.builder.passing_kmers import no_sums
from obikmer_core.exports.absence import Absence
from obikmer_core.exports.explanation import Explanation
from obikmer_core.formats.output import write_file
from obikmer_core.genomes.quorums import check_counts
from obikmer_core.partition.spectrum_sums import NO_HISTOGRAM
from obikmer_core.runtime.messages import counted, notice, warn
from obikmer_core.store.description import Description, GenomeEntry
from obikmer_core.store.folder import check_replaceable, locked
from obikmer_core.store.manifest import MANIFEST
from obikmer_core.store.source import Source
from obikmer_core.workflow.build_jobs import read_results, without_dropped
from obikmer_core.workflow.job import Job, running
from obikmer_core.workflow.last_index import FoundGenomes, LastIndex, inventory_files, spectra_in
from obikmer_core.workflow.leftovers import add_to_ledger, is_keyed, names_in
from obikmer_core.workflow.planning.indexes import PlannedIndex
from obikmer_core.workflow.receipts import read_receipt
from obikmer_core.workflow.update_jobs import ReadSamples, sample_facts, write_inventory


def samples_description(job: Job, plan: PlannedIndex) -> Description:
    if not job.folder.held(plan.inventory):
        found = FoundGenomes.of_json(read_receipt(plan.checkpoint).facts)
        keys = found.sample_keys
        last = LastIndex(job.folder, plan.params)
        unknown = [number for number, key in enumerate(keys) if not last.knows(key)]
        read = ReadSamples.in_files(job, keys, unknown)
        write_inventory(
            job, plan.place, plan.params, found, last, read, lambda n: sample_facts(job, last, keys[n])
        )
    entries = list(map(GenomeEntry, plan.genomes, plan.all_input_facts, spectra_in(plan.inventory)))
    return Description(plan.params, entries, plan.column_order)


def remove_superseded(job: Job, plan: PlannedIndex) -> None:
    superkmers = [job.folder.work("genomes", name) for name in names_in(job.folder.work("genomes"))]
    for file in sorted({*inventory_files(job.folder), *filter(is_keyed, superkmers)} - {plan.inventory}):
        Path(file).unlink(missing_ok=True)


with running(PlannedIndex) as (job, plan):
    index = Path(plan.path)
    explained = no_sums(len(plan.genomes))

    def results() -> Iterator[PartitionResult]:
        for written in read_results(job, plan.keys):
            if plan.filter:
                explained[:] += written.explained
            yield written.result._replace(histogram=NO_HISTOGRAM)

    sources = [Source(source, check_files=False) for source in plan.sources]
    if sources:
        parts = (source.description() for source in without_dropped(sources, plan.archives))
        description = Description.side_by_side(plan.params, parts, plan.genomes)
    else:
        description = samples_description(job, plan)
    if plan.filter:
        check_counts(plan.filter.quorum, sources[0], plan.filter.allow_unmatched)
        description = description.after_filter(plan.filter.flags)

    check_replaceable(index)
    with locked(index):
        is_first = not (index / MANIFEST).exists()
        manifest = finish_index(index, description, results())
        copy = job.file_for(f"{plan.place}/{MANIFEST}")
        shutil.copyfile(index / MANIFEST, copy)
        if is_first:  # left to `publish_index`, as Snakemake warns of an output that is there before its job
            (index / MANIFEST).unlink()
    if not sources:
        warn_of_empty(manifest.genomes)
        remove_superseded(job, plan)
    files = [copy, *(file.path(index) for file in manifest.files)]
    if plan.filter:
        explanation = Explanation.of(explained, plan.filter.quorum, manifest.labels)
        add_to_ledger(job.folder, [plan.filter.explanation])
        table = job.file_for(plan.filter.explanation)
        write_file(table, explanation.table())
        files.insert(0, table)
        job.values = explanation.costs
        for line in explanation.notices():
            notice(line)
        for line in Absence(plan.filter.quorum, sources[0]).warnings(explained):
            warn(f"filter {plan.filter.name}: {line}")
    job.write_receipt(files)
    job.figures["headline"] = (
        f"{counted(manifest.n_kmers, 'k-mer')} in {counted(len(manifest.genomes), 'genome')}"
    )
    advise_on_layers(manifest, index.absolute())
