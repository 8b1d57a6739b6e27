"""Cut a batch of genomes into superkmers: a file for each, with a digest per partition."""

from pathlib import Path

from obikmer_core.jit import cache
from obikmer_core.runtime.machine import LEAST_MEMORY
from obikmer_core.runtime.messages import notice
from obikmer_core.runtime.processes import map_range
from obikmer_core.superkmers.pile import Budget
from obikmer_core.superkmers.scatter_file import scatter_to_file, stream_sizes
from obikmer_core.workflow.job import SCATTERED, running
from obikmer_core.workflow.keys import genome_files, reads_layout, vouch_for_genome
from obikmer_core.workflow.planning import costs
from obikmer_core.workflow.receipts import key_of
from obikmer_core.workflow.stamps import Checksummed, check_unchanged

with running(snakemake) as job:
    settings, samples, folder = snakemake.params.settings, snakemake.params.samples, job.folder
    if cache.read(cache.kernel_modules()[0]) is None:  # the log would hide why the first run takes longer
        print("obikmer: compiling the kernels for this CPU; this happens once", flush=True)

    def identify(number: int) -> list[Checksummed]:
        return [Checksummed.of(path, folder) for path in samples[number].reads.all_files]

    inputs = list(map_range(identify, len(samples), job.threads))
    for stamp in snakemake.params.labelled_from:
        stamp.check()
    how = snakemake.params.how
    _, per_record, dedup = how
    keys = [
        key_of(how, [file.sha256 for file in files], reads_layout(sample.reads, dedup))
        for sample, files in zip(samples, inputs, strict=True)
    ]
    is_forced = job.site.is_forced("scatter")
    new = [n for n, key in enumerate(keys) if is_forced or not folder.held(genome_files(folder, key)[0])]

    # As many genomes side by side as the memory holds. They share the threads that are left.
    cost = costs.scatter(max((costs.bases_in(samples[n].reads) for n in new), default=0), settings)
    room = int(job.memory / (LEAST_MEMORY + cost.thread_bytes + cost.shared_bytes))
    workers = max(min(job.threads, len(new), room), 1)
    budget = Budget.of(job.threads // workers, job.memory // workers, job.site.tmp_dir)

    def scatter(place: int) -> None:
        sample, key, files = samples[new[place]], keys[new[place]], inputs[new[place]]
        target = Path(genome_files(folder, key)[1])
        digests, censuses = scatter_to_file(
            sample.reads,
            settings,
            target,
            budget,
            lambda: check_unchanged(files),
            per_record,
            dedup,
        )
        vouch_for_genome(folder, key, digests, stream_sizes(target), censuses)
        notice(f"{SCATTERED}{sample.label!r}")

    list(map_range(scatter, len(new), workers))
    facts = {"genomes": keys, "inputs": [file for files in inputs for file in files]}
    folder.vouch(
        snakemake.output.receipt, facts, [file for key in keys for file in genome_files(folder, key)]
    )
