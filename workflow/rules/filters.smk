filter_cost = lambda w: plan.filtered(w.filter).cost(w.partitions)


rule filter:
    """Keep the k-mers that pass a filter, in those of a group of partitions whose key is new."""
    input:
        manifest=wait_for(whole_manifest, "work/filter/{filter}.{partitions}.{key}"),
        due=due_if_damaged("work/filter/{filter}.{partitions}.{key}"),
    output:
        receipt=out("work/filter/{filter}.{partitions}.{key}"),
    params:
        site=plan.site,
        entry=lambda w, input: plan.filter_entry(w.filter),
        place=lambda w: plan.filtered(w.filter).place,
        partitions=lambda w: plan.filtered(w.filter).keys_in(w.partitions),
    log:
        logs("filter-{filter}.{partitions}.{key}.log"),
    benchmark:
        logs("filter-{filter}.{partitions}.{key}.tsv")
    threads: threads_for(filter_cost)
    resources:
        mem_mb=memory_for(filter_cost),
        runtime=minutes_for(filter_cost),
    conda:
        ENVIRONMENT
    message:
        sized("filter partitions {wildcards.partitions} for {wildcards.filter}")
    script:
        "../../scripts/filter.py"


unitigs_cost = lambda w: costs.unitigs(sum(plan.filtered(w.filter).sizes))


rule unitigs:
    """Write the unitigs of a filtered index, in one format."""
    input:
        manifest=wait_for(lambda w: plan.filtered(w.filter).target, "work/unitigs/{filter}.{format}.{key}"),
        due=due_if_damaged("work/unitigs/{filter}.{format}.{key}"),
    output:
        staged=directory(out("work/unitigs/{filter}.{format}.{key}")),
    params:
        site=plan.site,
        source=lambda w: plan.filtered(w.filter).path,
        unitigs=lambda w, input: plan.filter_entry(w.filter).unitigs[w.format],
    log:
        logs("unitigs-{filter}.{format}.{key}.log"),
    benchmark:
        logs("unitigs-{filter}.{format}.{key}.tsv")
    threads: threads_for(unitigs_cost)
    resources:
        mem_mb=memory_for(unitigs_cost),
        runtime=minutes_for(unitigs_cost),
    conda:
        ENVIRONMENT
    message:
        sized("write the unitigs of {wildcards.filter} as {wildcards.format}")
    script:
        "../../scripts/unitigs.py"


searched = lambda w: project.samples[plan.regions(w.filter, w.sample).sample].reads
regions_cost = lambda w: costs.regions(costs.bases_in(searched(w)), sum(plan.filtered(w.filter).sizes))


rule regions:
    """Place the k-mers of a filtered index on one genome, as BED and as FASTA."""
    input:
        manifest=wait_for(lambda w: plan.filtered(w.filter).target, "work/regions/{filter}.{sample}.{key}"),
        genome=lambda w: ancient(plan.as_inputs(searched(w).all_files)),
        due=due_if_damaged("work/regions/{filter}.{sample}.{key}"),
    output:
        staged=directory(out("work/regions/{filter}.{sample}.{key}")),
    params:
        site=plan.site,
        source=lambda w: plan.filtered(w.filter).path,
        regions=lambda w, input: plan.regions(w.filter, w.sample),
        reads=lambda w, input: searched(w),
        batch=lambda w, input: plan.batches.receipt_of(plan.regions(w.filter, w.sample).sample),
    log:
        logs("regions-{filter}.{sample}.{key}.log"),
    benchmark:
        logs("regions-{filter}.{sample}.{key}.tsv")
    threads: threads_for(regions_cost)
    resources:
        mem_mb=memory_for(regions_cost),
        runtime=minutes_for(regions_cost),
    conda:
        ENVIRONMENT
    message:
        sized("find the regions of {wildcards.filter} on {wildcards.sample}")
    script:
        "../../scripts/regions.py"


rule publish_filtered:
    """Put a filter's explain table, unitigs or regions in the place of the old ones."""
    input:
        partition_keys=after_partition_keys,
        staged=staged("filters/{file}"),
        due=due_unless_published("filters/{file}"),
    output:
        report(out("filters/{file}"), category="Filters", labels={"file": "{file}"}),
    params:
        file=staged_file,
    log:
        logs("publish/filters/{file}.log"),
    wildcard_constraints:
        file=files_under("filters"),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {output}"
    shell:
        PUBLISH
