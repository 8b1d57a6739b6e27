summarise_cost = lambda w: costs.matrices(len(project.genomes), len(project.distances))


rule summarise:
    """Write report.html and provenance.json."""
    input:
        results=results(p for p in project.targets() if p not in (layout.REPORT, layout.PROVENANCE)),
        checksums=ancient([plan.checksums(query) for query in plan.query_names]),
        due=due_if_damaged("work/summarise/{key}"),
    output:
        staged=directory(out("work/summarise/{key}")),
    params:
        site=plan.site,
        project=project,
        batches=lambda w, input: list(plan.batches.receipts.values()),
    log:
        logs("summarise-{key}.log"),
    benchmark:
        logs("summarise-{key}.tsv")
    threads: threads_for(summarise_cost)
    resources:
        mem_mb=memory_for(summarise_cost),
        runtime=minutes_for(summarise_cost),
    conda:
        ENVIRONMENT
    message:
        sized("write the report and the provenance")
    script:
        "../../scripts/summarise.py"


rule publish_report:
    """Put the report or the provenance in the place of the old one."""
    input:
        after_each_checksum(),
        partition_keys=after_partition_keys,
        staged=staged("{file}"),
        due=due_unless_published("{file}"),
    output:
        report(out("{file}"), category="Overview", labels={"file": "{file}"}),
    params:
        file=staged_file,
    log:
        logs("publish/{file}.log"),
    wildcard_constraints:
        file=one_of([layout.REPORT, layout.PROVENANCE]),
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "publish {output}"
    shell:
        PUBLISH


rule tidy:
    """Remove superseded working files, and the results that the config no longer asks for."""
    input:
        after_each_checksum(),
        partition_keys=after_partition_keys,
        results=results(project.targets()),
        due=due_unless(lambda w: not any(plan.leftovers())),
    output:
        touch(out("work/tidy.done")),
    params:
        site=plan.site,
        leftovers=lambda w, input: plan.leftovers(),
        kept=lambda w, input: [*project.index_folders(), *project.result_files()],
    log:
        logs("tidy.log"),
    benchmark:
        logs("tidy.tsv")
    localrule: True
    conda:
        ENVIRONMENT
    message:
        "remove superseded files"
    script:
        "../../scripts/tidy.py"
