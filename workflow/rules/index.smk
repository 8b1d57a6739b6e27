scatter_cost = lambda w: plan.batches.cost(w.genomes)


rule scatter:
    """Cut a batch of genomes into superkmers: a file for each genome, unless its content is known."""
    input:
        genomes=lambda w: plan.as_inputs(plan.batches.paths(w.genomes)),
        due=due_unless(lambda w: w.genomes not in plan.batches.outdated),
    output:
        receipt=out("work/scatter/{genomes}.{key}"),
    params:
        site=plan.site,
        settings=lambda w, input: project.sample_params,
        how=lambda w, input: plan.batches.settings,
        samples=lambda w, input: plan.batches.samples(w.genomes),
        labelled_from=lambda w, input: project.labelled_from,
    log:
        logs("scatter-{genomes}.{key}.log"),
    benchmark:
        logs("scatter-{genomes}.{key}.tsv")
    threads: threads_for(scatter_cost)
    resources:
        mem_mb=memory_for(scatter_cost),
        runtime=minutes_for(scatter_cost),
    conda:
        ENVIRONMENT
    message:
        sized("scatter genomes {wildcards.genomes}")
    script:
        "../../scripts/scatter.py"


seat_cost = lambda w: plan.batches.seat_cost()


rule seat:
    """Seat related genomes side by side, by counting a sample of the partitions. A few genomes need no such job."""
    input:
        batches=[] if plan.is_in_job else list(plan.batches.receipts.values()),
        due=due_unless(lambda w: plan.batches.are_seats_current),
    output:
        receipt=out("work/seat/{key}"),
    params:
        site=plan.site,
        settings=project.sample_params,
        per_record=project.per_record,
        limits=lambda w, input: plan.batches.limits,
        widths=lambda w, input: plan.batches.widths,
        batches=lambda w, input: list(plan.batches.receipts.values()),
    log:
        logs("seat-{key}.log"),
    benchmark:
        logs("seat-{key}.tsv")
    threads: threads_for(seat_cost)
    resources:
        mem_mb=memory_for(seat_cost),
        runtime=minutes_for(seat_cost),
    conda:
        ENVIRONMENT
    message:
        sized("seat the genomes")
    script:
        "../../scripts/seat.py"


checkpoint partition_keys:
    """Derive each partition's key from the genomes' digests and seats. All later keys follow from these."""
    input:
        batches=[] if plan.is_in_job else list(plan.batches.receipts.values()),
        seats=[] if plan.is_in_job else plan.batches.seat_files,
        due=due_unless(lambda w: plan.batches.are_keys_current),
    output:
        receipt=out("work/partition_keys/{key}"),
    params:
        site=plan.site,
        settings=project.sample_params,
        limits=lambda w, input: plan.batches.limits,
        widths=lambda w, input: plan.batches.widths,
        batches=list(plan.batches.receipts),
    log:
        logs("partition_keys-{key}.log"),
    benchmark:
        logs("partition_keys-{key}.tsv")
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "find the partitions that changed"
    script:
        "../../scripts/partition_keys.py"


build_cost = lambda w: samples_index().cost(w.partitions)


rule build:
    """Build a group of partitions: those of them whose key is new."""
    input:
        partition_keys=after_partition_keys,
        due=due_if_damaged("work/build/{partitions}.{key}"),
    output:
        receipt=out("work/build/{partitions}.{key}"),
    params:
        site=plan.site,
        settings=project.sample_params,
        place=lambda w: samples_index().place,
        partitions=lambda w: samples_index().keys_in(w.partitions),
    log:
        logs("build-{partitions}.{key}.log"),
    benchmark:
        logs("build-{partitions}.{key}.tsv")
    threads: threads_for(build_cost)
    resources:
        mem_mb=memory_for(build_cost),
        runtime=minutes_for(build_cost),
    conda:
        ENVIRONMENT
    message:
        sized("build partitions {wildcards.partitions}")
    script:
        "../../scripts/build.py"


merge_cost = lambda w: whole_index().cost(w.partitions)


rule merge:
    """Add a group of the samples' partitions to those of `merge_with`, as one more layer."""
    input:
        manifests=wait_for(lambda w: source_manifests(whole_index()), "work/merge/{partitions}.{key}"),
        due=due_if_damaged("work/merge/{partitions}.{key}"),
    output:
        receipt=out("work/merge/{partitions}.{key}"),
    params:
        site=plan.site,
        settings=project.params,
        sources=lambda w: whole_index().sources,
        archives=lambda w, input: [archive.manifest for archive in project.archives],
        partitions=lambda w: whole_index().keys_in(w.partitions),
    log:
        logs("merge-{partitions}.{key}.log"),
    benchmark:
        logs("merge-{partitions}.{key}.tsv")
    threads: threads_for(merge_cost)
    resources:
        mem_mb=memory_for(merge_cost),
        runtime=minutes_for(merge_cost),
    conda:
        ENVIRONMENT
    message:
        sized("merge partitions {wildcards.partitions}")
    script:
        "../../scripts/merge.py"


finish_cost = lambda w: costs.finish(len(project.genomes), project.params.n_partitions)


rule finish:
    """Switch an index to its new partitions, in one step, and remove those that they supersede."""
    input:
        partitions=lambda w: plan.indexes[w.index].receipts,
        manifests=wait_for(lambda w: source_manifests(plan.indexes[w.index]), "work/finish/{index}.{key}"),
        due=due_unless(lambda w: not plan.indexes[w.index].is_displaced()),
    output:
        staged=directory(out("work/finish/{index}.{key}")),
    params:
        site=plan.site,
        planned=lambda w: plan.indexes[w.index],
        keys_file=plan.batches.keys_file,
    log:
        logs("finish-{index}.{key}.log"),
    benchmark:
        logs("finish-{index}.{key}.tsv")
    threads: threads_for(finish_cost)
    resources:
        mem_mb=memory_for(finish_cost),
        runtime=minutes_for(finish_cost),
    conda:
        ENVIRONMENT
    message:
        sized("finish {wildcards.index}")
    script:
        "../../scripts/finish.py"


# A checkpoint, because Snakemake looks at no job below one that is to run, even past an `ancient` input.
# It looks again after a checkpoint. For the same reason, only a checkpoint's output may be `ancient`.
checkpoint publish_index:
    """An index is known to other rules by its manifest."""
    input:
        partition_keys=after_partition_keys,
        staged=lambda w: plan.index_at(w.place).finished,
        due=due_unless(lambda w: plan.index_at(w.place).is_in_place()),
    output:
        # `update`, since the index must stay readable throughout. `finish` has swapped any older manifest.
        manifest=update(out("{place}/manifest.json")),
    params:
        file=staged_file,
        result=lambda w: plan.index_at(w.place).manifest,  # the output, unless that is a stand-in
    log:
        logs("publish/{place}.log"),
    wildcard_constraints:
        place=one_of(map(layout.known_as, project.index_folders())),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {params.result}"
    shell:
        "(cp {params.file:q} {params.result:q}.tmp && mv {params.result:q}.tmp {params.result:q} && touch {output:q})"
        " 2> {log:q}"
