checksum_cost = lambda w: costs.checksum(sum(map(costs.bases_in_file, plan.reads[w.reads])))


checkpoint checksum:
    """Take the checksums of the reads of a query or a profile, so that a new date alone redoes nothing."""
    input:
        reads=lambda w: plan.as_inputs(plan.reads[w.reads]),
        due=due_unless(lambda w: plan.are_checksums_current(w.reads)),
    output:
        receipt=out("work/checksum/{reads}.{key}"),
    params:
        site=plan.site,
        reads=lambda w: plan.reads[w.reads],
    log:
        logs("checksum-{reads}.{key}.log"),
    benchmark:
        logs("checksum-{reads}.{key}.tsv")
    threads: threads_for(checksum_cost)
    resources:
        mem_mb=memory_for(checksum_cost),
        runtime=minutes_for(checksum_cost),
    conda:
        ENVIRONMENT
    message:
        sized("take the checksums of {wildcards.reads}")
    script:
        "../../scripts/checksum.py"


split_cost = lambda w: costs.split(plan.queries[w.query].bases)


rule split:
    """Cut a query's reads into superkmers, grouped by partition."""
    input:
        checksums=lambda w: after_checksum(w.query),
        reads=lambda w: ancient(plan.as_inputs(plan.reads[w.query])),
    output:
        superkmers=out("work/split/{query}.{key}"),
    params:
        site=plan.site,
        query=lambda w, input: plan.queries[w.query].query,
        groups=lambda w: plan.queries[w.query].groups,
    log:
        logs("split-{query}.{key}.log"),
    benchmark:
        logs("split-{query}.{key}.tsv")
    threads: threads_for(split_cost)
    resources:
        mem_mb=memory_for(split_cost),
        runtime=minutes_for(split_cost),
    conda:
        ENVIRONMENT
    message:
        sized("split the reads of query {wildcards.query}")
    script:
        "../../scripts/split.py"


lookup_cost = lambda w: plan.queries[w.query].lookup_cost(w.partitions)


rule lookup:
    """Look the superkmers up in a group of partitions, opening no others."""
    input:
        superkmers=lambda w: plan.queries[w.query].split,
        manifest=wait_for(lambda w: plan.queries[w.query].index.target, "work/lookup/{query}.{partitions}.{key}"),
    output:
        hits=out("work/lookup/{query}.{partitions}.{key}"),
    params:
        site=plan.site,
        query=lambda w, input: plan.queries[w.query].query,
        source=lambda w: plan.queries[w.query].index.path,
        groups=lambda w: plan.queries[w.query].groups,
        numbers=lambda w: numbers_in(w.partitions),
    log:
        logs("lookup-{query}.{partitions}.{key}.log"),
    benchmark:
        logs("lookup-{query}.{partitions}.{key}.tsv")
    threads: threads_for(lookup_cost)
    resources:
        mem_mb=memory_for(lookup_cost),
        runtime=minutes_for(lookup_cost),
    conda:
        ENVIRONMENT
    message:
        sized("look up query {wildcards.query} in partitions {wildcards.partitions}")
    script:
        "../../scripts/lookup.py"


gather_cost = lambda w: plan.queries[w.query].gather_cost()


rule gather:
    """Write a query's answers in input order, and their summary."""
    input:
        checksums=lambda w: after_checksum(w.query),
        reads=lambda w: ancient(plan.as_inputs(plan.reads[w.query])),
        hits=lambda w: plan.queries[w.query].hits,
        due=due_if_damaged("work/gather/{query}.{key}"),
    output:
        staged=directory(out("work/gather/{query}.{key}")),
    params:
        site=plan.site,
        query=lambda w, input: plan.queries[w.query].query,
        source=lambda w: plan.queries[w.query].index.path,
    log:
        logs("gather-{query}.{key}.log"),
    benchmark:
        logs("gather-{query}.{key}.tsv")
    threads: threads_for(gather_cost)
    resources:
        mem_mb=memory_for(gather_cost),
        runtime=minutes_for(gather_cost),
    conda:
        ENVIRONMENT
    message:
        sized("gather the answers of query {wildcards.query}")
    script:
        "../../scripts/gather.py"


rule publish_answers:
    """Put a query's reads in the place of the old ones. They are too large for `--report`."""
    input:
        partition_keys=after_partition_keys,
        checksums=lambda w: after_checksum(query_of(f"{w.file}.gz")),
        staged=staged("queries/{file}.gz"),
        due=due_unless_published("queries/{file}.gz"),
    output:
        out("queries/{file}.gz"),
    params:
        file=staged_file,
    log:
        logs("publish/queries/{file}.gz.log"),
    wildcard_constraints:
        file=files_under("queries", ".gz"),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {output}"
    shell:
        PUBLISH


rule publish_summary:
    """Put a query's summary, stats or Kraken report in the place of the old one."""
    input:
        partition_keys=after_partition_keys,
        checksums=lambda w: after_checksum(query_of(w.file)),
        staged=staged("queries/{file}"),
        due=due_unless_published("queries/{file}"),
    output:
        report(out("queries/{file}"), category="Queries", labels={"file": "{file}"}),
    params:
        file=staged_file,
    log:
        logs("publish/queries/{file}.log"),
    wildcard_constraints:
        file=files_under("queries", unless=".gz"),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {output}"
    shell:
        PUBLISH
