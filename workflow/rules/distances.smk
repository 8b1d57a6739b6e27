sums_cost = lambda w: plan.summing(w.sums).compare_cost(w.partitions)


rule compare:
    """Sum what each pair of genomes shares in a group of partitions. Related metrics use the same sums."""
    input:
        manifest=wait_for(whole_manifest, "work/compare/{sums}.{partitions}.{key}"),
        due=due_if_damaged("work/compare/{sums}.{partitions}.{key}"),
    output:
        sums=out("work/compare/{sums}.{partitions}.{key}"),
    params:
        site=plan.site,
        distance=lambda w, input: plan.summing(w.sums).distance,
        numbers=lambda w: numbers_in(w.partitions),
    log:
        logs("compare-{sums}.{partitions}.{key}.log"),
    benchmark:
        logs("compare-{sums}.{partitions}.{key}.tsv")
    threads: threads_for(sums_cost)
    resources:
        mem_mb=memory_for(sums_cost),
        runtime=minutes_for(sums_cost),
    conda:
        ENVIRONMENT
    message:
        sized("sum {wildcards.sums} over partitions {wildcards.partitions}")
    script:
        "../../scripts/compare.py"


distance_cost = lambda w: plan.distances[w.metric].cost()


rule distance:
    """Add the sums up into a matrix and its tree, or a table of neighbours. New samples are compared here."""
    input:
        checksums=lambda w: after_new_samples(w.metric),
        reads=lambda w: ancient(plan.as_inputs(plan.distances[w.metric].distance.paths)),
        sums=lambda w: plan.distances[w.metric].sums,
        manifest=wait_for(whole_manifest, "work/distance/{metric}.{key}"),
        due=due_if_damaged("work/distance/{metric}.{key}"),
    output:
        staged=directory(out("work/distance/{metric}.{key}")),
    params:
        site=plan.site,
        distance=lambda w, input: plan.distances[w.metric].distance,
    log:
        logs("distance-{metric}.{key}.log"),
    benchmark:
        logs("distance-{metric}.{key}.tsv")
    threads: threads_for(distance_cost)
    resources:
        mem_mb=memory_for(distance_cost),
        runtime=minutes_for(distance_cost),
    conda:
        ENVIRONMENT
    message:
        sized("compute {wildcards.metric} distances")
    script:
        "../../scripts/distance.py"


rule publish_distance:
    """Put a finished matrix or tree in the place of the old one."""
    input:
        partition_keys=after_partition_keys,
        checksums=lambda w: after_new_samples(distance_of(w.file)),
        staged=staged("distances/{file}"),
        due=due_unless_published("distances/{file}"),
    output:
        report(out("distances/{file}"), category="Distances", labels={"file": "{file}"}),
    params:
        file=staged_file,
    log:
        logs("publish/distances/{file}.log"),
    wildcard_constraints:
        file=files_under("distances"),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {output}"
    shell:
        PUBLISH
