"""Switch an index to its new partitions, and remove those that they supersede. A filter gets its explain table."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from obikmer_core.builder.from_sources import advise_on_layers
from obikmer_core.builder.partition_results import PartitionResult, finish_index
from obikmer_core.builder.passing_kmers import no_sums
from obikmer_core.exports.absence import Absence
from obikmer_core.exports.explanation import Explanation
from obikmer_core.formats.output import write_file
from obikmer_core.genomes.quorums import check_counts
from obikmer_core.runtime.messages import counted, notice, warn
from obikmer_core.store.description import Description, GenomeEntry
from obikmer_core.store.folder import check_replaceable, locked
from obikmer_core.store.manifest import MANIFEST
from obikmer_core.store.source import Source
from obikmer_core.workflow.job import running
from obikmer_core.workflow.leftovers import add_to_ledger
from obikmer_core.workflow.partition_receipts import read_results
from obikmer_core.workflow.receipts import STAGED_RECEIPT, read_receipt

with running(snakemake) as job:
    planned, entry, staged = job.task.planned, job.task.filter, Path(job.output)
    index, explained = Path(planned.path), no_sums(len(planned.genomes))

    def results() -> Iterator[PartitionResult]:
        for written in read_results(job, planned.keys):
            if entry:
                explained[:] += written.explained
            yield written.result

    if planned.sources:
        parts = (Source(source, check_files=False).description() for source in planned.sources)
        description = Description.side_by_side(planned.params, parts, planned.genomes)
        description = description.after_filter(entry.flags if entry else "")
    else:
        column_order = read_receipt(job.inputs["partition_keys"][0]).facts["column_order"]
        entries = [
            GenomeEntry(*facts) for facts in zip(planned.genomes, planned.all_input_facts, strict=True)
        ]
        description = Description(planned.params, entries, column_order)

    if entry:
        whole = Source(planned.sources[0], check_files=False)
        check_counts(entry.quorum, whole, entry.allow_unmatched)
    check_replaceable(index)
    staged.mkdir(exist_ok=True)
    with locked(index):
        is_first = not (index / MANIFEST).exists()
        manifest = finish_index(index, description, results())
        shutil.copyfile(index / MANIFEST, job.staged_file(f"{planned.place}/{MANIFEST}"))
        if is_first:  # left to `publish_index`, as Snakemake warns of an output that is there before its job
            (index / MANIFEST).unlink()
    files = [staged / MANIFEST, *(file.path(index) for file in manifest.files)]
    if entry:
        explanation = Explanation.of(explained, entry.quorum, manifest.labels)
        add_to_ledger(job.folder, [entry.explanation])
        files.append(job.staged_file(entry.explanation))
        write_file(files[-1], explanation.table())
        for line in explanation.notices():
            notice(line)
        for line in Absence(entry.quorum, whole).warnings(explained):
            warn(f"filter {entry.name}: {line}")
    job.folder.write_receipt(str(staged / STAGED_RECEIPT), None, files)
    job.figures["headline"] = (
        f"{counted(manifest.n_kmers, 'k-mer')} in {counted(len(manifest.genomes), 'genome')}"
    )
    advise_on_layers(manifest, index.absolute())
